# A Raspberry Pi in place of an iDo box. README.md has the wiring.

name: boiler                       # the box's Device Name
timezone: Europe/Prague

mqtt:
  url: mqtt://192.168.0.2:1883     # without it, the embedded broker runs

log:
  syslog: udp://192.168.0.3:514    # the box's Syslog Server

devices:
  board:
    type: gpio
    chip: pinctrl-bcm2711          # a Pi 4; pinctrl-rp1 on a Pi 5, pinctrl-bcm2835 on the others
    points:
      # A closed contact pulls its line to ground, and reads as 1.
      in1: {line: 17, bias: pull-up, invert: true, debounce: 20ms, name: Window shut}
      in2: {line: 22, bias: pull-up, invert: true, debounce: 20ms, name: Cheap power}
      in3: {line: 23, bias: pull-up, invert: true, debounce: 20ms, name: Leak, class: moisture}
      in4: {line: 24, bias: pull-up, invert: true, debounce: 20ms}
      dip1: {line: 5, bias: pull-up, invert: true, name: Away}
      dip2: {line: 6, bias: pull-up, invert: true, name: Pump always on}
      # For a relay board that switches on a low level, add `invert: true`.
      out1: {line: 27, direction: output, name: Boiler}
      out2: {line: 26, direction: output, name: Pump}
      # Disabled in Home Assistant, which would record every blink.
      led: {line: 16, direction: output, enabled: false}

  bus:
    type: onewire
    link: w1:///sys/bus/w1/devices
    chips:
      # Addresses can be pasted from the box's table of thermometers.
      room: {address: "28:30:C7:45:92:15:02:29", role: inside, low: 7, high: 30}
      water: {address: "28:5D:E9:55:01:00:00:A1", role: heater, high: 80}

ido:
  heating:
    program_file: heating.ido
    period: 1000                   # the box's Run Period, in milliseconds
    on_change: true
    io: board
    controls:
      usr.Target: {min: 10, max: 26, step: 0.5, unit: °C}
    # The pump is left as it is, to carry the heat away.
    failsafe: {after: 1m, set: {out.1: 0, LED: 0}}
