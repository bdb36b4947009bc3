program_file: staircase.ido
steps:
  - name: a button that is down at the start is no press
    set: {in.1: on}
    expect: {out.1: off}
  - set: {in.1: off}
  - name: a press lights it for two minutes, however long it is held
    set: {in.1: on}
    wait: 2m
    always: {out.1: on}
  - expect: {out.1: off}
  - set: {in.1: off}
  - set: {in.1: on}
  - {set: {in.1: off}, wait: 1m}
  - name: a second press starts the time again
    set: {in.1: on}
    wait: 2m
    always: {out.1: on}
  - expect: {out.1: off}
