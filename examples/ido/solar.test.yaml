program_file: solar.ido
steps:
  - {set: {tm.Device.Temp: 40, tm.Output.Temp: 47}, expect: {out.1: off}}
  - {set: {tm.Output.Temp: 48}, expect: {out.1: on}}
  - {set: {tm.Output.Temp: 44}, expect: {out.1: on}}
  - name: a restart keeps it running between the two thresholds
    restart: true
    expect: {out.1: on}
  - {set: {tm.Output.Temp: 43}, expect: {out.1: off}}
  - set: {tm.Output.Temp: 100, tm.Device.Temp: 85.5}
    wait: 1h
    always: {out.1: off}
    messages: [The tank is full at 85.5 °C]
  - {set: {tm.Device.Temp: 80}, expect: {out.1: on}}
