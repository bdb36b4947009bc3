program_file: boiler.ido
timezone: Europe/Prague
time: 2026-01-12 12:00
period: 10s
steps:
  - name: power is dear, and the water is warm enough
    set: {price: 4.2, tm.Heater.Temp: 45}
    wait: 1h
    always: {out.1: off}
  - name: cheap power fills the tank
    set: {price: 1.1}
    expect: {out.1: on, usr.Goal: 65}
  - set: {tm.Heater.Temp: 64.9}
    expect: {out.1: on}
  - set: {tm.Heater.Temp: 65}
    expect: {out.1: off}
  - name: it does not cycle on every lost degree
    set: {tm.Heater.Temp: 62.5}
    wait: 1h
    always: {out.1: off}
  - name: a bath empties it, so it heats at any price
    set: {price: 6, tm.Heater.Temp: 35}
    expect: {out.1: on}
  - name: but only to the minimum
    set: {tm.Heater.Temp: 45}
    expect: {out.1: off}
  - name: the price feed dies, and it waits for the night
    set: {price: undefined}
    until: "00:59:50"
    always: {out.1: off}
  - until: "04:59:50"
    always: {out.1: on}
  - expect: {out.1: off}
