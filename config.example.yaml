# yaml-language-server: $schema=config.schema.json
#
# A config to copy and cut down. `gateway check -c FILE` checks it, and
# docs/reference/configuration.md leads to every key. Paths are relative to this file.

name: house                    # unique per broker; also the root of the topics
timezone: Europe/Prague        # default: the host's
data_dir: data

mqtt:
  url: mqtt://localhost:1883   # without it, the embedded broker runs
  # username: gateway
  # password_file: mqtt.secret

http:
  listen: 127.0.0.1:8080       # the console; on any other address it has a password

log:
  level: info
  # syslog: udp://192.168.0.3:514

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

  shed:
    type: quido
    link: tcp://192.168.1.60:10001
    points:
      out1: {name: Sprinkler, max_on: 20m}

  rack:
    type: powerant
    link: /dev/serial/by-id/usb-FTDI-port0
    id: 3
    points:
      a: {name: Boiler}
      k_voltage: {name: Battery}

  pumps:
    type: ammi
    link: tcp://192.168.1.70:2000
    points:
      pwm15: {name: Cellar light, as: light}
      adc0: {name: Pressure, scale: 0.01, unit: bar, class: pressure}

  meter:
    type: modbus
    link: tcp://192.168.1.80:4196
    framing: rtu                 # a plain serial server; leave it out for Modbus TCP
    address: 2
    profile: sdm630

  bus:
    type: onewire
    link: tcp://127.0.0.1:4304   # owserver; or w1:///sys/bus/w1/devices
    chips:
      living: {address: 28.551DDF030000, role: inside, low: 10, high: 26}

  board:
    type: gpio
    chip: pinctrl-bcm2711
    points:
      in1: {line: 17, bias: pull-up, invert: true, debounce: 20ms}
      out1: {line: 27, direction: output}

interlocks:
  fan: {pause: 200ms}

covers:
  blind: {up: rack/b, down: rack/c, up_time: 24s, down_time: 22s, up_button: rack/i, down_button: rack/j}

ido:
  heating:
    program: |                   # or program_file: heating.ido
      prog(
        usr.Target := 21,
        boiler = tm.Inside.Temp < usr.Target + iif(boiler, 0.5, -0.5)
      )
    variables: {boiler: rack/a}
    controls:
      usr.Target: {min: 5, max: 30, step: 0.5, unit: °C}
    failsafe: {after: 5m, set: {boiler: 0}}
