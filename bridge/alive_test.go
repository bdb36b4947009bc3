package bridge

import (
	"testing"
	"testing/synctest"
	"time"
)

func TestOnlyOneEndlessPieceOfWorkIsAHang(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := &session{Bridge: &Bridge{}}
		expectAfter := func(pause time.Duration, alive bool) {
			t.Helper()
			_ = s.Alive()
			if time.Sleep(pause); (s.Alive() == nil) != alive {
				t.Errorf("after %s: %v", pause, s.Alive())
			}
		}
		expectAfter(time.Hour, true)
		slow := job{task: func() { expectAfter(stuckAfter-time.Second, true) }}
		s.work([]job{slow, slow, {task: func() { expectAfter(stuckAfter, false) }}})
		s.progress.step(false)
		expectAfter(time.Hour, true)
	})
}
