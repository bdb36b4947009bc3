//go:build acceptance && unix

package homeassistant

import (
	"testing"

	"iogateway/internal/testutil/testbed"
)

func TestGPIOLinesAreSensorsSwitchesAndLights(t *testing.T) {
	h := join(t)
	chip := testbed.StartSim(t, "gpio")
	chip.Do("out2 high", "led busy")
	h.Run(`devices:
  header:
    type: gpio
    chip: %s
    poll: 100ms
    points:
      in1: {line: 17, bias: pull-up, class: door}
      out1: {line: 27, direction: output}
      lamp: {line: 26, direction: output, invert: true, as: light, name: Lamp}
      led: {line: 16, direction: output}
`, chip.Link())
	h.Await("binary_sensor.header_in1", "on")
	h.Expect("binary_sensor.header_in1", look{Name: "Input 1", Class: "door"})
	chip.Do("in1 low")
	h.Await("binary_sensor.header_in1", "off")

	h.Await("switch.header_out1", "off")
	h.Call("switch.turn_on", "switch.header_out1")
	h.Await("switch.header_out1", "on")
	h.Await("light.header_lamp", "off")
	h.Call("light.turn_on", "light.header_lamp")
	h.Await("light.header_lamp", "on")
	if got := chip.Moves.String(); got != "+out1 -out2" {
		t.Errorf("the lines did %q", got)
	}

	h.Await("switch.header_led", "unknown")
	chip.Do("led free")
	h.Await("switch.header_led", "off")

	chip.Unplug()
	h.Await("switch.header_out1", "unavailable")
	chip.Replug()
	h.Await("switch.header_out1", "on")
}
