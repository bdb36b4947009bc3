//go:build acceptance && unix

package homeassistant

import (
	"testing"

	"iogateway/internal/testbed"
)

func TestAServiceCallMovesTheRelay(t *testing.T) {
	h := join(t)
	board := testbed.StartSim(t, "ganitor")
	h.Run("devices: {porch: {type: ganitor, link: %q}}", board.Link())
	h.Await("switch.porch_out1", "off")
	h.Call("switch.turn_on", "switch.porch_out1")
	h.Await("switch.porch_out1", "on")
	h.Expect("switch.porch_out1", look{Name: "Output 1"})
	if got := board.Moves.String(); got != "+out1" {
		t.Errorf("the relays did %q", got)
	}
}
