manufacturer: Waveshare
model: Modbus RTU Relay 16CH
# This board may send its coil bytes in reverse order, as the larger one does. One byte at a time has no order.
max_bits: 8
points:
  out1: {coil: 0, timer_coil: 0x0200}
  out2: {coil: 1, timer_coil: 0x0201}
  out3: {coil: 2, timer_coil: 0x0202}
  out4: {coil: 3, timer_coil: 0x0203}
  out5: {coil: 4, timer_coil: 0x0204}
  out6: {coil: 5, timer_coil: 0x0205}
  out7: {coil: 6, timer_coil: 0x0206}
  out8: {coil: 7, timer_coil: 0x0207}
  out9: {coil: 8, timer_coil: 0x0208}
  out10: {coil: 9, timer_coil: 0x0209}
  out11: {coil: 10, timer_coil: 0x020A}
  out12: {coil: 11, timer_coil: 0x020B}
  out13: {coil: 12, timer_coil: 0x020C}
  out14: {coil: 13, timer_coil: 0x020D}
  out15: {coil: 14, timer_coil: 0x020E}
  out16: {coil: 15, timer_coil: 0x020F}
