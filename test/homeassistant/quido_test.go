//go:build acceptance && unix

package homeassistant

import (
	"testing"

	"iogateway/internal/testutil/testbed"
)

func TestAQuidoShowsWhatItsModelHas(t *testing.T) {
	h := join(t)
	board := testbed.StartSim(t, "quido", "--model=ETH 2/2")
	h.Run("devices: {quido: {type: quido, link: %q, poll: 1s, points: {counter1: {scale: 0.001, unit: kWh, class: energy}}}}", board.Link())
	h.Await("sensor.quido_temperature", "21.5")
	h.Expect("sensor.quido_temperature", look{Name: "Temperature", Class: "temperature", Unit: "°C", StateClass: "measurement"})
	h.Expect("sensor.quido_counter1", look{Name: "Counter 1", Class: "energy", Unit: "kWh", StateClass: "total_increasing"})
	if d := h.Entity("switch.quido_out2").Device; d.Model != "Quido ETH 2/2" || d.Manufacturer != "Papouch" || h.Entities()["switch.quido_out3"].ID != "" {
		t.Errorf("the device is %+v, with %v", d, h.Entities())
	}

	h.Await("switch.quido_out2", "off")
	h.Call("switch.turn_on", "switch.quido_out2")
	h.Await("switch.quido_out2", "on")
	board.Do("in1 on", "temperature none")
	h.Await("binary_sensor.quido_in1", "on")
	h.Await("sensor.quido_counter1", "0.001")
	h.Await("sensor.quido_temperature", "unknown")
	if got := board.Moves.String(); got != "+out2" {
		t.Errorf("the relays did %q", got)
	}
}
