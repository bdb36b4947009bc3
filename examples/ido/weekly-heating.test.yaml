program_file: weekly-heating.ido
timezone: Europe/Prague
time: 2026-03-27 # the Friday before the clocks go forward
period: 1m
steps:
  - {set: {tm.Inside.Temp: 19}, until: "05:29", always: {out.1: off, usr.Goal: 17}}
  - {until: "07:59", always: {out.1: on, usr.Goal: 21}}
  - {until: "12:00", always: {out.1: off}}
  - name: a boost lasts an hour, through a restart too
    set: {usr.Boost: on}
    wait: 30m
    always: {out.1: on}
  - {restart: true, wait: 30m, always: {out.1: on}}
  - expect: {usr.Boost: off, out.1: off}
  - until: "22:30"
  - name: Saturday starts later
    until: "06:59"
    always: {out.1: off}
  - {until: "22:59", always: {out.1: on}}
  - name: and Sunday at 7:00 of summer time
    wait: 7h
    always: {out.1: off}
  - expect: {out.1: on}
