# A winter's day, from midnight to midnight.
program_file: thermostat.ido
timezone: Europe/Prague
steps:
  - name: 19 °C is warm enough at night
    set: {tm.Inside.Temp: 19}
    until: "05:59:59"
    always: {out.1: off}
  - name: the setback ends at six
    expect: {out.1: on, goal: 21}
  - name: it heats on through the band
    set: {tm.Inside.Temp: 21.4}
    wait: 1h
    always: {out.1: on}
  - set: {tm.Inside.Temp: 21.5}
    expect: {out.1: off}
  - name: and rests on the way down
    set: {tm.Inside.Temp: 20.6}
    wait: 2h
    always: {out.1: off}
  - set: {tm.Inside.Temp: 20.5}
    expect: {out.1: on, usr.Heating: 1}
  - name: an open window stops it
    set: {in.1: on}
    expect: {out.1: off}
  - name: a failed thermometer reads 0, but the relay does not follow
    set: {in.1: off, tm.Inside.Temp: undefined}
    wait: 1m
    always: {out.1: off}
    state: "Run: Undefined variable required"
  - name: the target is turned up
    set: {tm.Inside.Temp: 22, usr.Target: 23}
    until: "21:59:59"
    always: {out.1: on}
  - name: night again
    until: "23:59:59"
    always: {out.1: off, goal: 20}
