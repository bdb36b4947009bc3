//go:build acceptance && unix

package homeassistant

import (
	"testing"

	"iogateway/internal/testutil/testbed"
)

func TestModbusProfilesFitTheEnergyDashboard(t *testing.T) {
	h := join(t)
	line := testbed.StartSim(t, "modbus", "--profile=generic,sdm630,pzem-016,xy-md02")
	h.Run(`devices:
  mbrelays: {type: modbus, link: %q, profile: waveshare-relay-8d, points: {limit: {holding: 40, type: int16, scale: 0.1, direction: output, min: 0, max: 60}}}
  mbmeter: {type: modbus, link: %[1]q, address: 2, profile: sdm630}
  mbpzem: {type: modbus, link: %[1]q, address: 3, profile: pzem-016}
  mbair: {type: modbus, link: %[1]q, address: 4, profile: xy-md02}`, line.Link())
	h.Await("sensor.mbmeter_energy_import", "1234.5")
	h.Await("sensor.mbair_temperature", "21.5")
	h.Await("sensor.mbpzem_energy", "1234500")
	h.Expect("sensor.mbmeter_energy_import", look{Name: "Imported energy", Class: "energy", Unit: "kWh", StateClass: "total_increasing"})
	h.Expect("sensor.mbmeter_power_l2", look{Name: "Power L2", Class: "power", Unit: "W", StateClass: "measurement"})
	h.Expect("sensor.mbpzem_energy", look{Name: "Energy", Class: "energy", Unit: "Wh", StateClass: "total_increasing"})
	if d := h.Entity("sensor.mbmeter_frequency").Device; d.Model != "SDM630" || d.Manufacturer != "Eastron" {
		t.Errorf("the device is %+v", d)
	}

	h.Await("switch.mbrelays_out2", "off")
	h.Call("switch.turn_on", "switch.mbrelays_out2")
	h.Await("switch.mbrelays_out2", "on")
	line.Do("in1 on", "holding40 215", "3/energy 0")
	h.Await("binary_sensor.mbrelays_in1", "on")
	h.Await("number.mbrelays_limit", "21.5")
	h.Await("sensor.mbpzem_energy", "unknown")
	if got := line.Moves.String(); got != "+out2" {
		t.Errorf("the relays did %q", got)
	}
}
