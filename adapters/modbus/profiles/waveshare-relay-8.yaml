manufacturer: Waveshare
model: Modbus RTU Relay
points:
  out1: {coil: 0, timer_coil: 0x0200}
  out2: {coil: 1, timer_coil: 0x0201}
  out3: {coil: 2, timer_coil: 0x0202}
  out4: {coil: 3, timer_coil: 0x0203}
  out5: {coil: 4, timer_coil: 0x0204}
  out6: {coil: 5, timer_coil: 0x0205}
  out7: {coil: 6, timer_coil: 0x0206}
  out8: {coil: 7, timer_coil: 0x0207}
