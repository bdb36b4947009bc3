program_file: fan.ido
steps:
  - name: a damp day is no shower
    set: {rh: 70}
    wait: 1h
    always: {out.1: off}
  - name: a shower is
    set: {rh: 95}
    wait: 15m
    always: {out.1: on}
  - name: it runs on for five minutes
    set: {rh: 72}
    wait: 5m
    always: {out.1: on}
  - expect: {out.1: off}
  - {set: {rh: 40}, wait: 5h}
  - name: it gives up after an hour
    set: {rh: 99}
    wait: 65m
    always: {out.1: on}
  - expect: {out.1: off, wet: 1}
