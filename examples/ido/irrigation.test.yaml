program_file: irrigation.ido
location: {latitude: 50.08, longitude: 14.42}
timezone: Europe/Prague
time: 2026-06-21
period: 10s
steps:
  - {until: "04:51", always: {out.1: off}}
  - name: the sun rises at 4:52
    until: "04:54"
    expect: {out.1: on}
  - {until: "05:11", always: {out.1: on}}
  - {until: "05:14", expect: {out.1: off}}
  - name: a clock that is set back does not water again
    clock: -1h
    until: "23:00"
    always: {out.1: off}
  - name: nor does a rainy morning
    set: {in.1: on}
    until: "12:00"
    always: {out.1: off}
