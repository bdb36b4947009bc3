program_file: mixing-valve.ido
steps:
  - name: five degrees short opens it by a fifth at once
    set: {tm.Outside.Temp: 0, tm.Output.Temp: 33}
    expect: {usr.Goal: 38, valve: 20}
  - name: and by another in five minutes
    wait: 5m
    expect: {valve: 39..41}
  - {wait: 3h, always: {valve: 39..100}, expect: {valve: 100}}
  - name: hours wide open leave no wind-up, so it closes as soon as the water is too warm
    set: {tm.Output.Temp: 40}
    expect: {valve: 70..74}
  - name: a cold front takes hours to tell
    set: {tm.Outside.Temp: -5}
    wait: 2h
    expect: {usr.Goal: 40.4..40.6}
