// Package core runs everything that needs no broker: links, behaviours and
// programs. Applying a new config restarts only what changed.
package core

import (
	"context"
	"errors"
	"slices"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"iogateway/internal/config"
	"iogateway/internal/driver"
	"iogateway/internal/driver/link"
	"iogateway/internal/hub"
	"iogateway/internal/points"
	"iogateway/internal/store"
	"iogateway/internal/virtual"
	"iogateway/internal/virtual/program"
)

// settleTime is how long a stop or a reload waits for relays to confirm that they are off.
const settleTime = 3 * time.Second

// Options is what a Core works with.
type Options struct {
	Hub    *hub.Hub
	Store  *store.Store
	Topics virtual.Broker
	Open   link.Opener
	Uptime points.Uptime
	Log    zerolog.Logger
}

// Core is the running site. Apply, Stop and Halt are for one goroutine at a time.
type Core struct {
	Options
	engine  *points.Engine
	links   map[string]*runningLink
	virtual atomic.Pointer[[]virtual.Runtime] // by the index of Config.Virtual; nil before the first Apply
	untrace []func()
}

// New makes a core with nothing in it.
func New(o Options) *Core {
	return &Core{Options: o, engine: points.New(o.Hub, o.Store, o.Uptime, o.Log), links: map[string]*runningLink{}}
}

func (p *Core) runtimes() []virtual.Runtime {
	if all := p.virtual.Load(); all != nil {
		return *all
	}
	return nil
}

// Programs is the iDo runtime, for the console. It is nil before the first Apply.
func (p *Core) Programs() *program.Runtime {
	for _, r := range p.runtimes() {
		if programs, ok := r.(*program.Runtime); ok {
			return programs
		}
	}
	return nil
}

// Apply puts a config into force. When it returns, every configured device is on the hub.
func (p *Core) Apply(c *config.Config) {
	p.Hub.SetZone(c.Zone)
	if p.runtimes() == nil {
		services := virtual.Services{Hub: p.Hub, Attach: p.engine.Attach, Store: p.Store, Broker: p.Topics, Log: p.Log}
		var all []virtual.Runtime
		for _, settings := range c.Virtual {
			all = append(all, settings.NewRuntime(services))
		}
		p.virtual.Store(&all)
	}
	ctx, cancel := context.WithTimeout(context.Background(), settleTime)
	defer cancel()
	// What leaves must end its work while its links are still open.
	for i, r := range slices.Backward(p.runtimes()) {
		r.Retire(ctx, c.Virtual[i])
	}
	p.engine.Retire(ctx, func(ref hub.Ref) bool {
		_, _, err := c.Catalog.Resolve(ref.String())
		return err != nil
	})
	kept := p.stopChangedLinks(c)
	driver.ForgetOthers(p.Store, c.Catalog)

	p.engine.Apply(c.Points)
	started := p.addNewLinks(c, kept)
	for i, r := range p.runtimes() {
		r.Apply(c.Virtual[i])
	}
	p.trace(c)
	for _, l := range started {
		l.start()
	}
}

// Stop ends programs and pulses, applies on_stop, and closes the links.
func (p *Core) Stop() {
	for _, stop := range []func(context.Context){p.stopVirtual, p.engine.Stop} {
		ctx, cancel := context.WithTimeout(context.Background(), settleTime)
		stop(ctx)
		cancel()
	}
	p.Halt()
}

func (p *Core) stopVirtual(ctx context.Context) {
	for _, r := range slices.Backward(p.runtimes()) {
		r.Stop(ctx)
	}
}

// Halt closes the links and moves nothing.
func (p *Core) Halt() {
	p.engine.Halt()
	for _, r := range slices.Backward(p.runtimes()) {
		r.Halt()
	}
	for _, l := range p.stopLinks(func(*runningLink) bool { return true }) {
		l.releaseOutputs()
	}
	p.engine.Ping()
}

// Alive reports why the hub or the programs make no progress, or nil. It is safe for concurrent use.
func (p *Core) Alive(ctx context.Context) error {
	answered := make(chan error, 1)
	go func() {
		p.engine.Ping()
		p.Hub.Value(hub.Ref{})
		var stuck error
		for _, r := range p.runtimes() {
			stuck = errors.Join(stuck, r.Alive())
		}
		answered <- stuck
	}()
	select {
	case err := <-answered:
		return err
	case <-ctx.Done():
		return errors.New("the hub does not answer")
	}
}

func (p *Core) trace(c *config.Config) {
	for _, stop := range p.untrace {
		stop()
	}
	p.untrace = nil
	for id, traced := range c.Traced {
		if !traced {
			continue
		}
		stop, ok := p.Hub.Tap(id, func(f hub.Frame) {
			direction := "received"
			if f.Sent {
				direction = "sent"
			}
			p.Log.Info().Str("device", id).Str("bytes", f.Hex()).Str("meaning", f.Meaning).Msg(direction)
		})
		if ok {
			p.untrace = append(p.untrace, stop)
		}
	}
}
