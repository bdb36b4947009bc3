package app

import (
	"context"
	"errors"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/rs/zerolog"

	"iogateway/internal/testutil/record"
)

func TestWatchdogIsFedOnlyWhileThereIsProgress(t *testing.T) {
	for name, stall := range map[string]func(context.Context) error{
		"a program is stuck": func(context.Context) error { return errors.New("stuck") },
		"the hub is silent":  func(ctx context.Context) error { <-ctx.Done(); return errors.New("stuck") },
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				var stalled atomic.Bool
				var fed, killed atomic.Int32
				var log record.Text
				go watchdog{
					period: 30 * time.Second, log: zerolog.New(&log),
					feed: func() { fed.Add(1) }, kill: func(error) { killed.Add(1) },
					alive: func(ctx context.Context) error {
						if stalled.Load() {
							return stall(ctx)
						}
						return nil
					},
				}.run(t.Context())
				pass := func(d time.Duration, stall bool, wantFed, wantKilled int32) {
					t.Helper()
					stalled.Store(stall)
					time.Sleep(d)
					if fed, killed := fed.Swap(0), killed.Load(); fed != wantFed || killed != wantKilled {
						t.Errorf("fed %d times and killed %d, want %d and %d", fed, killed, wantFed, wantKilled)
					}
				}
				pass(61*time.Second, false, 13, 0)
				pass(20*time.Second, true, 0, 0)
				pass(20*time.Second, false, 4, 0)
				pass(25*time.Second, true, 0, 0)
				pass(10*time.Second, true, 0, 1)
				if log.Count("stuck") != 2 || log.Count("progress again") != 1 {
					t.Errorf("each stall and each recovery should be logged once:\n%s", &log)
				}
			})
		})
	}
}

func TestWithoutSystemdAHungGatewayEndsItself(t *testing.T) {
	t.Setenv("NOTIFY_SOCKET", "")
	t.Setenv("WATCHDOG_PID", "")
	t.Setenv("WATCHDOG_USEC", "30000000")
	synctest.Test(t, func(t *testing.T) {
		defer func() {
			if said, _ := recover().(string); !strings.Contains(said, "no progress for 30s: heating is stuck") {
				t.Errorf("it ended with %q", said)
			}
		}()
		ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
		defer cancel()
		reportToSupervisor(ctx, func(context.Context) error { return errors.New("heating is stuck") }, zerolog.Nop())
	})
}
