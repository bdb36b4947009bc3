# A config to copy and cut down. `gateway check -c FILE` checks it, and
# docs/configuration.md lists every key. Paths are relative to this file.

name: house                    # unique per broker; also the root of the topics
timezone: Europe/Prague        # default: the host's
data_dir: data

mqtt:
  url: mqtt://localhost:1883   # without it, the embedded broker runs
  # username: gateway
  # password_file: mqtt.secret

devices:
  hall:
    type: ganitor
    model: 30/3
    link: tcp://192.168.1.254:502
    area: Přízemí
    points:
      in1: {name: Front door, class: door}
      in2: {name: Doorbell, gestures: true}
      in3:
        name: Water meter
        count: {name: Water, scale: 0.001, unit: m³, class: water}
      out1: {name: Gate, as: button, pulse: 500ms}
      out2: {name: Fan slow, interlock: fan}
      out3: {name: Fan fast, interlock: fan, max_on: 30m}

interlocks:
  fan: {pause: 200ms}
