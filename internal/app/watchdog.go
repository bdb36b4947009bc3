package app

import (
	"context"
	"errors"
	"fmt"
	"os"
	"runtime/debug"
	"time"

	"github.com/coreos/go-systemd/v22/daemon"
	"github.com/rs/zerolog"
)

// checksPerPeriod leaves room for a few slow answers before the watchdog ends the process.
const checksPerPeriod = 6

// reportToSupervisor says that the gateway is ready, feeds the watchdog for as long as alive
// returns nil, and says that it is stopping when ctx ends.
//
// Docker restarts a container that exits, but not one that is unhealthy. So where
// WATCHDOG_USEC is set and no systemd listens, the process ends itself.
func reportToSupervisor(ctx context.Context, alive func(context.Context) error, log zerolog.Logger) {
	notify := func(state string) {
		if _, err := daemon.SdNotify(false, state); err != nil {
			log.Warn().Err(err).Msg("cannot reach systemd")
		}
	}
	notify(daemon.SdNotifyReady)
	defer func() {
		// Told of a stop, systemd would wait for the process to end, and then kill it.
		if !errors.Is(context.Cause(ctx), errRestart) {
			notify(daemon.SdNotifyStopping)
		}
	}()

	period, err := daemon.SdWatchdogEnabled(false)
	if err != nil {
		log.Warn().Err(err).Msg("there is no watchdog; set WATCHDOG_USEC to a number of microseconds, such as 30000000")
	}
	if period == 0 {
		<-ctx.Done()
		return
	}
	// With every goroutine in the dump that ends the process, the log shows what hung.
	debug.SetTraceback("all")
	w := watchdog{period: period, alive: alive, log: log, feed: func() { notify(daemon.SdNotifyWatchdog) }}
	if os.Getenv("NOTIFY_SOCKET") == "" {
		w.kill = func(cause error) { panic(fmt.Sprintf("watchdog: no progress for %s: %v", period, cause)) }
	}
	w.run(ctx)
}

type watchdog struct {
	period time.Duration
	alive  func(context.Context) error
	feed   func()
	kill   func(cause error) // nil where systemd does it
	log    zerolog.Logger
}

// run counts checks rather than time, so that a machine that wakes from sleep is not taken for hung.
func (w watchdog) run(ctx context.Context) {
	every := w.period / checksPerPeriod
	tick := time.NewTicker(max(every, time.Millisecond))
	defer tick.Stop()
	for missed := 0; ; {
		check, cancel := context.WithTimeout(ctx, every)
		err := w.alive(check)
		cancel()
		switch {
		case ctx.Err() != nil:
			return
		case err == nil:
			if missed > 0 {
				w.log.Info().Msg("the gateway makes progress again")
			}
			missed = 0
			w.feed()
		default:
			if missed++; missed == 1 {
				w.log.Error().Err(err).Stringer("within", w.period).Msg("no progress; unless it resumes, the watchdog restarts the gateway")
			}
			if missed == checksPerPeriod && w.kill != nil {
				w.kill(err)
			}
		}
		select {
		case <-ctx.Done():
			return
		case <-tick.C:
		}
	}
}
