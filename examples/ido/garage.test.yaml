program_file: garage.ido
steps:
  - name: a shut door is left alone
    set: {in.1: on}
    wait: 1h
    always: {out.1: off, out.2: off}
  - name: the wall button gives one push, however long it is held
    set: {in.3: on}
    expect: {out.1: on}
  - set: {in.1: off}
    wait: 5s
    always: {out.1: off}
  - name: a car in the beam keeps the door open
    set: {in.3: off, in.2: on}
    wait: 30m
    always: {out.1: off, out.2: off}
  - set: {in.2: off}
    wait: 9m50s
    always: {out.1: off, out.2: off}
  - name: ten seconds of warning
    wait: 10s
    always: {out.1: off, out.2: on}
  - name: then one push
    expect: {out.1: on, out.2: off}
  - name: a jammed door is reported, and not pushed again
    wait: 1h
    always: {out.1: off}
    expect: {usr.Stuck: 1}
  - set: {in.1: on}
    expect: {usr.Stuck: 0}
  - name: the door is left open again
    set: {in.1: off}
    wait: 9m55s
    expect: {out.2: on}
  - name: after a power cut it does not move at once
    restart: 1h
    wait: 9m
    always: {out.1: off, out.2: off}
