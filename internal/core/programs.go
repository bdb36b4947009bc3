package core

import (
	"context"
	"time"

	"iogateway/internal/config"
	"iogateway/internal/virtual/program"
)

// programGrace is how late a cycle may be before its program counts as stuck.
const programGrace = 10 * time.Second

// programs joins the iDo runtime to the core.
type programs struct{ *program.Runtime }

func newPrograms(p *Core) *programs {
	return &programs{program.New(program.Services{Hub: p.Hub, Attach: p.engine.Attach, Store: p.Store, Broker: p.Topics, Log: p.Log})}
}

// Programs is the iDo runtime, for the console.
func (p *Core) Programs() *program.Runtime { return p.programs.Runtime }

// retire ends the programs that c no longer has, and waits for their failsafes.
func (p *programs) retire(ctx context.Context, c *config.Config) { p.Retire(ctx, c.Programs.Settings) }

// apply starts the new programs and updates the changed ones.
func (p *programs) apply(c *config.Config) { p.Apply(c.Programs.Settings) }

// stop ends every program, and waits for their failsafes.
func (p *programs) stop(ctx context.Context) { p.Stop(ctx) }

// halt ends every program and sets no failsafe.
func (p *programs) halt() { p.Halt() }

// alive names a program that makes no progress.
func (p *programs) alive() error { return p.Stalled(programGrace) }
