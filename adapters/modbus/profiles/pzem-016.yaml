manufacturer: Peacefair
model: PZEM-016
poll: 2s
points:
  voltage: {input: 0, scale: 0.1, unit: V, class: voltage}
  current: {input: 1, type: uint32, word_order: low_first, scale: 0.001, unit: A, class: current}
  power: {input: 3, type: uint32, word_order: low_first, scale: 0.1, unit: W, class: power}
  energy: {input: 5, type: uint32, word_order: low_first, unit: Wh, class: energy}
  frequency: {input: 7, scale: 0.1, unit: Hz, class: frequency}
  power_factor: {input: 8, scale: 0.01, class: power_factor}
  alarm: {input: 9, bit: 0, name: Power alarm, class: problem}
