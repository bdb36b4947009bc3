program_file: heating.ido
steps:
  - name: a warm room needs nothing
    set: {tm.Inside.Low: 7, tm.Heater.High: 80, tm.Inside.Temp: 21, tm.Heater.Temp: 30, in.1: on}
    wait: 1h
    always: {out.1: off, out.2: off, LED: 2}
    result: 0
  - name: cheap power raises the goal
    set: {in.2: on}
    expect: {out.1: on, out.2: on}
    result: 1
  - name: it heats on through the band
    set: {tm.Inside.Temp: 22.4}
    wait: 1h
    always: {out.1: on}
  - name: the pump runs on for three minutes
    set: {tm.Inside.Temp: 22.5}
    wait: 179s
    always: {out.1: off, out.2: on}
  - expect: {out.2: off}

  - name: an open window stops it
    set: {in.1: off, tm.Inside.Temp: 15}
    expect: {out.1: off}
  - name: and so does being away
    set: {in.1: on, dip.1: on}
    expect: {out.1: off}
  - name: but not when frost is near
    set: {tm.Inside.Temp: 7.5}
    expect: {out.1: on}

  - name: the water gets too hot
    set: {tm.Heater.Temp: 80}
    expect: {out.1: off, LED: 1}
    result: 2
  - name: the pump runs while it cools
    set: {tm.Heater.Temp: 70.1}
    wait: 1h
    always: {out.1: off, out.2: on}
  - set: {tm.Heater.Temp: 70}
    expect: {out.1: on, LED: 2}

  - name: a leak stops both at once
    set: {in.3: on, dip.2: on}
    expect: {out.1: off, out.2: off, LED: 1}
    result: 3
  - name: the second switch keeps the pump running
    set: {in.3: off, tm.Inside.Temp: 12}
    wait: 1h
    always: {out.1: off, out.2: on}
  - name: a failed thermometer reads 0, but the boiler does not follow
    set: {tm.Inside.Temp: undefined}
    wait: 1m
    always: {out.1: off}
    state: "Run: Undefined variable required"
