package transport

import (
	"errors"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
)

func TestTheAgeIsBoundedByTheLastAnsweredPing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		h := NewHeartbeat()
		var lag atomic.Int64
		ended := make(chan error)
		go func() {
			ended <- h.Run(t.Context(), func([]byte) { time.AfterFunc(time.Duration(lag.Load()), h.Pong) })
		}()
		expectAge := func(after, want time.Duration) {
			t.Helper()
			if time.Sleep(after); time.Since(h.NotBefore()) != want {
				t.Errorf("the age is %s, want %s", time.Since(h.NotBefore()), want)
			}
		}
		const half = time.Second / 2
		expectAge(time.Minute+half, half)

		lag.Store(int64(12 * time.Second))
		expectAge(12*time.Second, 12*time.Second+half)
		lag.Store(0)
		// The late answer has come, and vouches only for the time of its ping.
		expectAge(time.Second, 12*time.Second+half)
		expectAge(time.Second, half)

		lag.Store(int64(time.Hour))
		if err := <-ended; !errors.Is(err, errSilent) {
			t.Error(err)
		}
	})
}
