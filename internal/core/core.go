// Package core runs everything that needs no broker: links, point options and
// virtual devices. Applying a new config restarts only what changed.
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

func (c *Core) runtimes() []virtual.Runtime {
	if all := c.virtual.Load(); all != nil {
		return *all
	}
	return nil
}

// Programs is the iDo runtime, for the console. It is nil before the first Apply.
func (c *Core) Programs() *program.Runtime {
	for _, r := range c.runtimes() {
		if programs, ok := r.(*program.Runtime); ok {
			return programs
		}
	}
	return nil
}

// Apply puts a config into force. When it returns, every configured device is on the hub.
func (c *Core) Apply(next *config.Config) {
	c.Hub.SetZone(next.Zone)
	if c.runtimes() == nil {
		services := virtual.Services{Hub: c.Hub, Attach: c.engine.Attach, Store: c.Store, Broker: c.Topics, Log: c.Log}
		var all []virtual.Runtime
		for _, settings := range next.Virtual {
			all = append(all, settings.NewRuntime(services))
		}
		c.virtual.Store(&all)
	}
	ctx, cancel := context.WithTimeout(context.Background(), settleTime)
	defer cancel()
	// What leaves must end its work while its links are still open.
	for i, r := range slices.Backward(c.runtimes()) {
		r.Retire(ctx, next.Virtual[i])
	}
	c.engine.Retire(ctx, next.Points, next.Catalog)
	kept := c.stopChangedLinks(next)
	driver.ForgetOthers(c.Store, next.Catalog)

	c.engine.Apply(next.Points)
	started := c.addNewLinks(next, kept)
	for i, r := range c.runtimes() {
		r.Apply(next.Virtual[i])
	}
	c.engine.Applied()
	c.trace(next)
	for _, l := range started {
		l.start()
	}
}

// Stop ends programs and pulses, applies on_stop, and closes the links.
func (c *Core) Stop() {
	for _, stop := range []func(context.Context){c.stopVirtual, c.engine.Stop} {
		ctx, cancel := context.WithTimeout(context.Background(), settleTime)
		stop(ctx)
		cancel()
	}
	c.Halt()
	c.engine.SaveCounts()
}

func (c *Core) stopVirtual(ctx context.Context) {
	for _, r := range slices.Backward(c.runtimes()) {
		r.Stop(ctx)
	}
}

// Halt closes the links and moves nothing.
func (c *Core) Halt() {
	c.engine.Halt()
	for _, r := range slices.Backward(c.runtimes()) {
		r.Halt()
	}
	for _, l := range c.stopLinks(func(*runningLink) bool { return true }) {
		l.releaseOutputs()
	}
	c.engine.Ping()
}

// Alive reports why the hub or the programs make no progress, or nil. It is safe for concurrent use.
func (c *Core) Alive(ctx context.Context) error {
	answered := make(chan error, 1)
	go func() {
		c.engine.Ping()
		c.Hub.Value(hub.Ref{})
		var stuck error
		for _, r := range c.runtimes() {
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

func (c *Core) trace(next *config.Config) {
	for _, stop := range c.untrace {
		stop()
	}
	c.untrace = nil
	for id, traced := range next.Traced {
		if !traced {
			continue
		}
		stop, ok := c.Hub.Tap(id, func(f hub.Frame) {
			direction := "received"
			if f.Sent {
				direction = "sent"
			}
			c.Log.Info().Str("device", id).Str("bytes", f.Hex()).Str("meaning", f.Meaning).Msg(direction)
		})
		if ok {
			c.untrace = append(c.untrace, stop)
		}
	}
}
