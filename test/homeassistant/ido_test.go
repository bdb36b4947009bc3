//go:build acceptance && unix

package homeassistant

import (
	"testing"

	"iogateway/internal/testutil/testbed"
)

func TestAProgramIsADeviceWithControls(t *testing.T) {
	h := join(t)
	board := testbed.StartSim(t, "ganitor")
	const config = `devices: {vault: {type: ganitor, link: %q}}
ido:
  boiler:
    program: "prog(usr.Goal := 21, usr.Away := 0, usr.Any := #1234.567, %s, out.1 = usr.Goal > 25 && !usr.Away)"
    on_change: true
    io: vault
    controls:
      usr.Goal: {min: 5, max: 30, step: 0.5, unit: °C}
      usr.Away: {as: switch}
    points: {usr_goal: {name: Target, class: temperature}}
    failsafe: {set: {out.1: 0}}
`
	h.Run(config, board.Link(), "usr.Share = 10 / usr.Any")
	h.Await("sensor.boiler_program_state", "Run OK")
	h.Await("number.boiler_usr_goal", "21")
	h.Await("number.boiler_usr_any", "-1234.567")
	h.Expect("number.boiler_usr_goal", look{Name: "Target", Class: "temperature", Unit: "°C"})
	h.AwaitAttribute("number.boiler_usr_goal", "step", 0.5)

	h.Call("number.set_value", "number.boiler_usr_goal", "value", 26.5)
	h.Await("switch.vault_out1", "on")
	h.Await("sensor.boiler_program_result", "1")
	h.Call("switch.turn_on", "switch.boiler_usr_away")
	h.Await("switch.vault_out1", "off")

	h.Call("number.set_value", "number.boiler_usr_any", "value", 0)
	h.Await("sensor.boiler_program_state", "Run: Not a Number")
	h.Await("sensor.boiler_usr_share", "unknown")
	h.Call("number.set_value", "number.boiler_usr_any", "value", 1e9)
	h.Await("sensor.boiler_usr_share", "0.00000001")

	h.Call("switch.turn_off", "switch.boiler_running")
	h.Await("sensor.boiler_program_state", "Stopped")
	h.Await("binary_sensor.boiler_failsafe", "on")

	// The same name turns from a sensor into a control.
	h.Save(config, board.Link(), "usr.Share := 1")
	h.AwaitGone("sensor.boiler_usr_share")
	h.Entity("number.boiler_usr_share")
	h.Await("number.boiler_usr_goal", "26.5")
}
