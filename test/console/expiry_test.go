//go:build unix

package console

import (
	"fmt"
	"testing"
)

func TestARequestThatWasHeldUpDoesNothing(t *testing.T) {
	s := start(t, "")
	sentAgo := func(milliseconds int64) []string {
		var system struct{ Clock int64 }
		s.read("/api/v1/system", &system)
		return []string{"X-IOGateway-Sent", fmt.Sprint(system.Clock - milliseconds)}
	}
	s.expect(lampOn, "ON", 409, "has expired", sentAgo(10_000)...)
	s.expect(lampOn, "ON", 409, "has expired", sentAgo(-3_600_000)...)
	s.expect(lampOn, "ON", 400, "whole number", "X-IOGateway-Sent", "yesterday")
	s.expect("POST /api/v1/programs/timer/run", `{"source":"out.2 = 1"}`, 409, "has expired", sentAgo(20_000)...)
	if got := s.board.Moves.String(); got != "" {
		t.Errorf("the relays did %q", got)
	}
	s.expect(lampOn, "ON", 200, `"ok":true`, sentAgo(0)...)
}
