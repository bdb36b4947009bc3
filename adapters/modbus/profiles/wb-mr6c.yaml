manufacturer: Wiren Board
model: WB-MR6C
points:
  out1: {coil: 0}
  out2: {coil: 1}
  out3: {coil: 2}
  out4: {coil: 3}
  out5: {coil: 4}
  out6: {coil: 5}
  in1: {discrete: 0}
  in2: {discrete: 1}
  in3: {discrete: 2}
  in4: {discrete: 3}
  in5: {discrete: 4}
  in6: {discrete: 5}
  in0: {discrete: 7}
