// Package core runs everything that needs no broker: links, behaviours and
// programs. Applying a new config restarts only what changed.
package core

import (
	"context"
	"errors"
	"time"

	"github.com/rs/zerolog"

	"iogateway/internal/config"
	"iogateway/internal/driver"
	"iogateway/internal/driver/link"
	"iogateway/internal/hub"
	"iogateway/internal/points"
	"iogateway/internal/store"
)

// settleTime is how long a stop or a reload waits for relays to confirm that they are off.
const settleTime = 3 * time.Second

// Options is what a Core works with.
type Options struct {
	Hub    *hub.Hub
	Store  *store.Store
	Topics Topics
	Open   link.Opener
	Uptime points.Uptime
	Log    zerolog.Logger
}

// Topics is how programs reach topics that are not the gateway's own. The bridge documents it.
type Topics interface {
	Subscribe(topic string, see func(payload []byte, retained bool)) (cancel func())
	Publish(topic string, payload []byte, retain bool, done func(error))
}

// Core is the running site. Apply, Stop and Halt are for one goroutine at a time.
type Core struct {
	Options
	engine   *points.Engine
	links    map[string]*runningLink
	programs *programs
	untrace  []func()
}

// New makes a core with nothing in it.
func New(o Options) *Core {
	p := &Core{Options: o, engine: points.New(o.Hub, o.Store, o.Uptime, o.Log), links: map[string]*runningLink{}}
	p.programs = newPrograms(p)
	return p
}

// Apply puts a config into force. When it returns, every configured device is on the hub.
func (p *Core) Apply(c *config.Config) {
	p.Hub.SetZone(c.Zone)
	ctx, cancel := context.WithTimeout(context.Background(), settleTime)
	defer cancel()
	// What leaves must end its work while its links are still open.
	p.programs.retire(ctx, c)
	p.engine.Retire(ctx, func(ref hub.Ref) bool {
		_, _, err := c.Catalog.Resolve(ref.String())
		return err != nil
	})
	kept := p.stopChangedLinks(c)
	driver.ForgetOthers(p.Store, c.Catalog)

	p.engine.Apply(c.Points)
	started := p.addNewLinks(c, kept)
	p.programs.apply(c)
	p.trace(c)
	for _, l := range started {
		l.start()
	}
}

// Stop ends programs and pulses, applies on_stop, and closes the links.
func (p *Core) Stop() {
	for _, stop := range []func(context.Context){p.programs.stop, p.engine.Stop} {
		ctx, cancel := context.WithTimeout(context.Background(), settleTime)
		stop(ctx)
		cancel()
	}
	p.Halt()
}

// Halt closes the links and moves nothing.
func (p *Core) Halt() {
	p.engine.Halt()
	p.programs.halt()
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
		answered <- p.programs.alive()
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
