package points_test

import (
	"fmt"
	"strings"
	"testing"

	"iogateway/internal/store"
	"iogateway/internal/testutil/house"
)

func TestAProgramHandsOverBetweenTwoBoardsInOneRun(t *testing.T) {
	const program = "\nido: {p: {period: 1h, on_change: true, program: 'prog(x = s, y = 1 - s)', variables: {x: a/out1, y: b/out1, s: a/in1}}}"
	house.Run(t, fan+program, func(h *house.House) {
		h.Lag(lag)
		h.Play("5s", "a/in1 on", "5s", "a/in1 off", "5s")
		h.Expect("moves", h.Moves.String(), "+b/out1 -b/out1 +a/out1 -a/out1 +b/out1")
		if errors := h.History("p/program_error"); strings.Contains(errors, "holds it on") {
			t.Errorf("program_error was %q", errors)
		}
	})
}

func TestUnreadableTimersAreLoggedOnce(t *testing.T) {
	house.Run(t, house.Config("", "", ""), func(h *house.House) {
		h.Do("a/out1", `{"state":"ON","for":"1h"}`)
		h.Do("b/out1", `{"state":"ON","for":"1h"}`)
		timers := store.NewTable[string](h.Store, "timers")
		for _, address := range timers.Keys() {
			timers.Put(address, "not a timer")
		}
		h.Kill()
		h.Restart()
		h.AwaitOnline("a", "b")
		h.Expect("warnings", fmt.Sprint(strings.Count(h.Log.String(), "may have been running")), "1")
	})
}
