package app

import (
	"context"
	"errors"
	"time"

	"iogateway/internal/config"
)

// errRestart is the cause of a stop that another start follows.
var errRestart = errors.New("restarting")

// Run runs the gateway until ctx ends.
//
// A restart stays inside the process, so that it needs no supervisor. One that fails goes back to
// the settings that ran, since whoever asked for it may have no other way in than the console.
func Run(ctx context.Context, o Options) error {
	var ranFirst, ranLast *config.Config
	for {
		a := &app{Options: o, started: time.Now()}
		c, err := a.load()
		if err == nil {
			err = a.runOnce(ctx, c, c)
		}
		if err != nil && ranFirst != nil && ctx.Err() == nil {
			a = &app{Options: o, started: time.Now(), restartErr: err}
			_, _ = a.load() // only to watch the files
			err = a.runOnce(ctx, ranFirst, ranLast)
		}
		if err != nil || ctx.Err() != nil {
			return err
		}
		ranFirst, ranLast = a.first, a.current.Load()
	}
}

// runOnce runs until ctx ends or a.restart is called.
func (a *app) runOnce(ctx context.Context, first, current *config.Config) error {
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	a.restart = func() { stop(errRestart) }
	a.first = first
	a.current.Store(current)
	return a.run(ctx, first)
}

func (a *app) reportFailedRestart() {
	if a.restartErr != nil {
		const outcome = "the restart failed, so the gateway runs with its earlier settings"
		a.log.Error().Err(a.restartErr).Msg(outcome)
		a.reportReload(outcome + ": " + a.restartErr.Error())
	}
}
