//go:build acceptance && unix

package homeassistant

import "testing"

func TestAProgramsButtonBoostAndMessage(t *testing.T) {
	h := join(t)
	h.Run(`ido:
  veranda:
    program: |
      prog(
        usr.Boost := 0, t = 4.5,
        usr.Boost = usr.Boost && !usr.Ring,
        notify(usr.Ring, "<b>Kůlna</b> \"{t}\" {{ 7 * 7 }}")
      )
    controls: {usr.Ring: {as: button}, usr.Boost: {as: switch, writable: true}}
`)
	h.Await("sensor.veranda_program_error", "No error")
	h.Await("event.veranda_event", "unknown")
	h.Await("switch.veranda_usr_boost", "off")
	h.Call("switch.turn_on", "switch.veranda_usr_boost")
	h.Await("switch.veranda_usr_boost", "on")

	h.Call("button.press", "button.veranda_usr_ring")
	h.AwaitFired("event.veranda_event", "message")
	h.AwaitAttribute("event.veranda_event", "text", `<b>Kůlna</b> "4.5" {{ 7 * 7 }}`)
	h.Await("switch.veranda_usr_boost", "off")
}
