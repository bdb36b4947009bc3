program_file: hall-light.ido
steps:
  - wait: 1m
    always: {out.1: off}
  - name: a press lights it
    set: {in.1: on}
    expect: {out.1: on}
  - name: for two minutes
    set: {in.1: off}
    wait: 2m
    always: {out.1: on}
  - expect: {out.1: off}

  - name: a second press starts the time again
    set: {in.1: on}
  - {set: {in.1: off}, wait: 100s}
  - set: {in.1: on}
  - set: {in.1: off}
    wait: 2m
    always: {out.1: on}
  - expect: {out.1: off}

  - name: switched on from Home Assistant, it is timed too
    set: {out.1: on, usr.Seconds: 30}
    wait: 31s
    always: {out.1: on}
  - expect: {out.1: off}

  - name: a long press puts it out
    set: {in.1: on}
    wait: 3s
    expect: {out.1: off}
