model: R4D3B16
points:
  out1: {holding: 1, direction: output, on_value: 0x0100, off_value: 0x0200}
  out2: {holding: 2, direction: output, on_value: 0x0100, off_value: 0x0200}
  out3: {holding: 3, direction: output, on_value: 0x0100, off_value: 0x0200}
  out4: {holding: 4, direction: output, on_value: 0x0100, off_value: 0x0200}
  out5: {holding: 5, direction: output, on_value: 0x0100, off_value: 0x0200}
  out6: {holding: 6, direction: output, on_value: 0x0100, off_value: 0x0200}
  out7: {holding: 7, direction: output, on_value: 0x0100, off_value: 0x0200}
  out8: {holding: 8, direction: output, on_value: 0x0100, off_value: 0x0200}
  out9: {holding: 9, direction: output, on_value: 0x0100, off_value: 0x0200}
  out10: {holding: 10, direction: output, on_value: 0x0100, off_value: 0x0200}
  out11: {holding: 11, direction: output, on_value: 0x0100, off_value: 0x0200}
  out12: {holding: 12, direction: output, on_value: 0x0100, off_value: 0x0200}
  out13: {holding: 13, direction: output, on_value: 0x0100, off_value: 0x0200}
  out14: {holding: 14, direction: output, on_value: 0x0100, off_value: 0x0200}
  out15: {holding: 15, direction: output, on_value: 0x0100, off_value: 0x0200}
  out16: {holding: 16, direction: output, on_value: 0x0100, off_value: 0x0200}
