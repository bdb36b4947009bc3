//go:build acceptance && unix

package homeassistant

import (
	"testing"

	"iogateway/internal/testutil/testbed"
)

func TestAnAMMIDimsMeasuresAndCounts(t *testing.T) {
	h := join(t)
	board, mute := testbed.StartSim(t, "ammi"), testbed.StartSim(t, "ammi", "--silent")
	board.Do("adc0 312", "encoder_count 7")
	h.Run(`devices:
  ammi: {type: ammi, link: %q, points: {pwm1: {as: light}, pwm2: {}, adc0: {scale: 0.01, unit: bar, class: pressure}, encoder_count: {}}}
  mute: {type: ammi, link: %q, optimistic: true}`, board.Link(), mute.Link())
	h.Await("sensor.ammi_adc0", "3.12")
	h.Expect("sensor.ammi_adc0", look{Name: "ADC 0", Class: "pressure", Unit: "bar", StateClass: "measurement"})

	h.Await("light.ammi_pwm1", "off")
	h.Call("light.turn_on", "light.ammi_pwm1", "brightness", 77)
	h.AwaitAttribute("light.ammi_pwm1", "brightness", 77)
	h.Call("number.set_value", "number.ammi_pwm2", "value", 200)
	h.Await("number.ammi_pwm2", "200")
	if got := board.Get("pwm1") + " " + board.Get("pwm2"); got != "77 200" {
		t.Errorf("the duties are %s", got)
	}
	h.Call("light.turn_off", "light.ammi_pwm1")
	h.Await("light.ammi_pwm1", "off")

	h.Await("sensor.ammi_encoder_count", "7")
	h.Call("button.press", "button.ammi_encoder_reset")
	h.Await("sensor.ammi_encoder_count", "0")

	h.Await("switch.mute_out0", "unknown")
	h.AwaitAttribute("switch.mute_out0", "assumed_state", true)
	h.Call("switch.turn_on", "switch.mute_out0")
	if !mute.Moves.Reach("+out0") {
		t.Errorf("the relays did %q", mute.Moves)
	}
}
