//go:build acceptance && unix

package console

import "testing"

func TestARelayShowsItsTimeLeftAndWhoSwitchedIt(t *testing.T) {
	s := start(t, "")
	b := browse(t, s.url)
	const row = `[data-point="hall/out1"]`
	b.click(row+" button", "On for")
	b.click("dialog button", "1h")
	b.see(row, "Off in 59 min")
	b.click(row+" button", "On for")
	b.write("dialog input", "0,5 s\r")
	if !s.board.Moves.Reach("+out1 -out1") {
		t.Fatalf("the relays did %q", s.board.Moves)
	}
	b.until("!" + find(row, "Off in"))

	b.click("nav a", "Activity")
	b.see("tbody tr:nth-child(1)", "Its timer")
	b.see("tbody tr:nth-child(2)", "Console")
	b.inspect("activity")
	b.click("tbody a", "Lamp: ON")
	b.click(".tabs a", "Hour")
	b.see(".readout", "Off since")
	b.inspect("history-binary")

	b.click("nav a", "Overview")
	s.expect("POST /api/v1/devices/hall/points/out2", `{"state":"ON","for":"3h"}`, 200, "ok")
	b.see(".pins", "Output 2: off in 2 h 59 min")
}
