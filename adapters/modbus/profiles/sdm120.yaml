manufacturer: Eastron
model: SDM120
poll: 5s
# The meter can miss a request that closely follows another unit's reply.
pause: 200ms
max_gap: 4
points:
  voltage: {input: 0x00, type: float32, unit: V, class: voltage}
  current: {input: 0x06, type: float32, unit: A, class: current}
  power: {input: 0x0C, type: float32, unit: W, class: power}
  apparent_power: {input: 0x12, type: float32, unit: VA, class: apparent_power}
  reactive_power: {input: 0x18, type: float32, unit: var, class: reactive_power}
  power_factor: {input: 0x1E, type: float32, class: power_factor}
  frequency: {input: 0x46, type: float32, unit: Hz, class: frequency}
  energy_import: {input: 0x48, type: float32, name: Imported energy, unit: kWh, class: energy}
  energy_export: {input: 0x4A, type: float32, name: Exported energy, unit: kWh, class: energy}
  energy_total: {input: 0x156, type: float32, name: Total energy, unit: kWh, class: energy}
