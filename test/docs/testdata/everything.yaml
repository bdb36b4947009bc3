# Opens every kind of section, with a point of every kind, so that the config reader asks for every key that it knows.
log: {syslog: {url: "udp://127.0.0.1:514"}}
history: {enabled: true}
devices:
  ganitor:
    type: ganitor
    link: tcp://127.0.0.1:1
    model: 2/16
    points:
      in1: {count: {name: Count}}
      out1: {interlock: fan}
      out2: {interlock: fan}
      out3: {name: Up}
      out4: {name: Down}
  quido:
    type: quido
    link: /dev/quido
    board_debounce: 20ms
    points: {counter1: {}, temperature: {}}
  powerant:
    type: powerant
    link: /dev/powerant
    rebooter: {timeout: 2m, then: {a: off}}
    points: {k_voltage: {}}
  ammi:
    type: ammi
    link: /dev/ammi
    points: {pwm0: {}}
  onewire:
    type: onewire
    link: tcp://127.0.0.1:2
    chips:
      thermometer: {address: 28.551DDF030000}
      switch: {address: 29.066418000000, alarm: {por: por}}
    points:
      free: {path: /29.076418000000/PIO.0}
      level: {path: /29.086418000000/PIO.BYTE, direction: output, min: 0, max: 15}
  gpio:
    type: gpio
    chip: gpiochip0
    points: {in1: {line: 17}}
  modbus:
    type: modbus
    link: /dev/modbus
    points:
      run: {coil: 0}
      fault: {discrete: 0}
      energy: {input: 0, total: true}
      limit: {holding: 0, direction: output}
interlocks:
  fan: {}
covers:
  blind: {up: ganitor/out3, down: ganitor/out4, up_time: 24s}
location: {latitude: 50.08, longitude: 14.42}
thermostats:
  room: {sensor: {topic: room}, heater: ganitor/out5}
ido:
  heating:
    program: plug = usr.Limit > price
    variables:
      price: {topic: price}
      plug: {publish: plug}
    controls: {usr.Limit: {}}
    failsafe: {set: {plug: 0}}
