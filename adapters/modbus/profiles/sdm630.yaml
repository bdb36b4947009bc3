manufacturer: Eastron
model: SDM630
poll: 5s
# The meter can miss a request that closely follows another unit's reply.
pause: 200ms
max_registers: 80
max_gap: 6
points:
  voltage_l1: {input: 0x00, type: float32, name: Voltage L1, unit: V, class: voltage}
  voltage_l2: {input: 0x02, type: float32, name: Voltage L2, unit: V, class: voltage}
  voltage_l3: {input: 0x04, type: float32, name: Voltage L3, unit: V, class: voltage}
  current_l1: {input: 0x06, type: float32, name: Current L1, unit: A, class: current}
  current_l2: {input: 0x08, type: float32, name: Current L2, unit: A, class: current}
  current_l3: {input: 0x0A, type: float32, name: Current L3, unit: A, class: current}
  power_l1: {input: 0x0C, type: float32, name: Power L1, unit: W, class: power}
  power_l2: {input: 0x0E, type: float32, name: Power L2, unit: W, class: power}
  power_l3: {input: 0x10, type: float32, name: Power L3, unit: W, class: power}
  apparent_power_l1: {input: 0x12, type: float32, name: Apparent power L1, unit: VA, class: apparent_power}
  apparent_power_l2: {input: 0x14, type: float32, name: Apparent power L2, unit: VA, class: apparent_power}
  apparent_power_l3: {input: 0x16, type: float32, name: Apparent power L3, unit: VA, class: apparent_power}
  reactive_power_l1: {input: 0x18, type: float32, name: Reactive power L1, unit: var, class: reactive_power}
  reactive_power_l2: {input: 0x1A, type: float32, name: Reactive power L2, unit: var, class: reactive_power}
  reactive_power_l3: {input: 0x1C, type: float32, name: Reactive power L3, unit: var, class: reactive_power}
  power_factor_l1: {input: 0x1E, type: float32, name: Power factor L1, class: power_factor}
  power_factor_l2: {input: 0x20, type: float32, name: Power factor L2, class: power_factor}
  power_factor_l3: {input: 0x22, type: float32, name: Power factor L3, class: power_factor}
  power: {input: 0x34, type: float32, unit: W, class: power}
  apparent_power: {input: 0x38, type: float32, unit: VA, class: apparent_power}
  reactive_power: {input: 0x3C, type: float32, unit: var, class: reactive_power}
  power_factor: {input: 0x3E, type: float32, class: power_factor}
  frequency: {input: 0x46, type: float32, unit: Hz, class: frequency}
  energy_import: {input: 0x48, type: float32, name: Imported energy, unit: kWh, class: energy}
  energy_export: {input: 0x4A, type: float32, name: Exported energy, unit: kWh, class: energy}
  energy_total: {input: 0x156, type: float32, name: Total energy, unit: kWh, class: energy}
