program_file: alarm.ido
steps:
  - name: there is time to leave
    set: {usr.Armed: on, in.1: on}
    wait: 50s
  - {set: {in.1: off}, wait: 1h, always: {out.1: off}, messages: []}
  - name: and time to disarm
    set: {in.1: on}
    wait: 25s
    always: {out.1: off}
  - {set: {usr.Armed: off, in.1: off}, wait: 1h, always: {out.1: off}, messages: []}

  - {set: {usr.Armed: on}, wait: 1h}
  - set: {in.1: on}
  - {set: {in.1: off}, wait: 9s}
  - name: pulling the plug does not end the entry delay
    restart: 10s
    wait: 10s
    always: {out.1: off}
  - wait: 3m
    always: {out.1: on}
    messages: ["Alarm: the door was opened"]
  - name: it sounds and reports only once
    restart: true
    wait: 1h
    always: {out.1: off}
    messages: []
