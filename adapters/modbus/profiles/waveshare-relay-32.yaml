manufacturer: Waveshare
model: Modbus RTU Relay 32CH
coil_bytes: reversed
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
  out17: {coil: 16, timer_coil: 0x0210}
  out18: {coil: 17, timer_coil: 0x0211}
  out19: {coil: 18, timer_coil: 0x0212}
  out20: {coil: 19, timer_coil: 0x0213}
  out21: {coil: 20, timer_coil: 0x0214}
  out22: {coil: 21, timer_coil: 0x0215}
  out23: {coil: 22, timer_coil: 0x0216}
  out24: {coil: 23, timer_coil: 0x0217}
  out25: {coil: 24, timer_coil: 0x0218}
  out26: {coil: 25, timer_coil: 0x0219}
  out27: {coil: 26, timer_coil: 0x021A}
  out28: {coil: 27, timer_coil: 0x021B}
  out29: {coil: 28, timer_coil: 0x021C}
  out30: {coil: 29, timer_coil: 0x021D}
  out31: {coil: 30, timer_coil: 0x021E}
  out32: {coil: 31, timer_coil: 0x021F}
