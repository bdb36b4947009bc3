//go:build acceptance && unix

package homeassistant

import (
	"testing"

	"iogateway/internal/testutil/testbed"
)

func TestAThermostatIsAClimateEntity(t *testing.T) {
	h := join(t)
	board := testbed.StartSim(t, "quido")
	const config = `devices: {manifold: {type: quido, link: %q, poll: 100ms}}
thermostats:
  fridge: {sensor: {topic: nowhere}, cooler: manifold/out2, min: 0, max: 10}
%s`
	h.Run(config, board.Link(), "  snug: {sensor: manifold/temperature, heater: manifold/out1, presets: {eco: 17, comfort: 23}}")
	const snug = "climate.snug"
	h.Await(snug, "heat")
	h.AwaitAttribute(snug, "current_temperature", 21.5)
	h.AwaitAttribute(snug, "hvac_action", "idle")
	h.AwaitAttribute(snug, "preset_modes", "[none eco comfort]")
	h.Await("climate.fridge", "cool")
	h.AwaitAttribute("climate.fridge", "min_temp", 0)

	h.Call("climate.set_preset_mode", snug, "preset_mode", "comfort")
	h.AwaitAttribute(snug, "temperature", 23)
	h.AwaitAttribute(snug, "hvac_action", "heating")
	h.Call("climate.set_temperature", snug, "temperature", 24.5)
	h.AwaitAttribute(snug, "preset_mode", "none")
	h.Call("climate.turn_off", snug)
	h.AwaitAttribute(snug, "hvac_action", "off")
	h.Call("climate.turn_on", snug)
	h.Await("switch.manifold_out1", "on")

	board.Unplug()
	h.AwaitAttribute(snug, "current_temperature", nil)
	h.AwaitAttribute(snug, "hvac_action", nil)
	h.Await("binary_sensor.snug_problem", "on")
	h.Save(config, board.Link(), "")
	h.AwaitGone(snug)
}
