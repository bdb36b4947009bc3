// Package points stands between the hub and every source of a device. It
// gives points their options: timers, interlocks, gestures, counts, scaling.
// All state passes through it one way and all commands the other, so nothing gets round them.
package points

import (
	"context"
	"maps"
	"slices"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"iogateway/internal/hub"
	"iogateway/internal/store"
)

// Engine runs the behaviours of all devices. Its state is touched only by tasks of its serial.
type Engine struct {
	serial
	hub    *hub.Hub
	store  *store.Store
	log    zerolog.Logger
	uptime Uptime

	settings atomic.Pointer[Settings]
	devices  map[string]*device
	groups   map[string]*group
	covers   map[string]*cover
	coversOf map[hub.Ref][]*cover
	counts   *countKeeper
	unsent   []*device // have commands for their drivers when the present task ends
	stopping bool
	draining []*drain

	deadlines  store.Table[storedLimit]
	lastValues store.Table[string]
	positions  store.Table[span]
}

// New makes an engine with no settings.
func New(h *hub.Hub, s *store.Store, uptime Uptime, log zerolog.Logger) *Engine {
	e := &Engine{
		hub: h, store: s, log: log, uptime: uptime,
		devices: map[string]*device{}, groups: map[string]*group{}, covers: map[string]*cover{},
		deadlines:  store.NewTable[storedLimit](s, "deadlines"),
		lastValues: store.NewTable[string](s, "outputs"),
		positions:  store.NewTable[span](s, "covers"),
	}
	e.serial = serial{log: log, afterEach: e.sendCommands}
	e.counts = newCountKeeper(e)
	e.settings.Store(&Settings{})
	return e
}

// Attach is a hub.Attach. It must not be called from a command's Done.
func (e *Engine) Attach(description hub.Description, driver hub.Handler) hub.Port {
	var d *device
	e.wait(func() { d = e.attach(description, driver) })
	return port{d}
}

func (e *Engine) attach(description hub.Description, driver hub.Handler) *device {
	d := e.devices[description.ID]
	if d == nil {
		d = &device{engine: e, id: description.ID, log: e.log.With().Str("device", description.ID).Logger()}
		e.devices[d.id] = d
	}
	d.driver = driver
	d.describe(description)
	return d
}

// Apply puts new settings into force. Timers run on, and no relay moves unless they ask.
func (e *Engine) Apply(settings *Settings) {
	e.wait(func() {
		e.settings.Store(settings)
		e.applyGroups(settings.Interlocks)
		for _, d := range e.devices {
			d.describe(d.raw)
		}
		e.applyCovers(settings.Covers)
	})
}

// Remove takes a device off the hub. What it has stored is kept, in case it returns.
func (e *Engine) Remove(id string) {
	e.wait(func() {
		if d := e.devices[id]; d != nil {
			d.remove()
		}
	})
}

// Ping returns once the engine has got through all the work given to it so far.
func (e *Engine) Ping() { e.wait(func() {}) }

// Retire ends the timers of the outputs that are about to leave the config, and waits for their relays.
func (e *Engine) Retire(ctx context.Context, leaves func(hub.Ref) bool) {
	e.drainOutputs(ctx, func(p *point, _ *drain) bool {
		if p.output == nil || !leaves(p.ref()) {
			return false
		}
		p.output.dropWaiting(hub.Refusef("%s has left the config", p.ref()))
		p.output.leaving = true
		p.output.enforce()
		return true
	})
}

// Stop ends running pulses, applies on_stop, and waits for the relays. Later commands are refused.
func (e *Engine) Stop(ctx context.Context) {
	e.do(func() { e.stopping = true })
	e.drainOutputs(ctx, func(p *point, wait *drain) bool {
		if p.output != nil {
			p.output.dropWaiting(errStopping)
			p.output.enforce()
		}
		p.applyOnStop(wait)
		return p.output != nil
	})
	e.wait(e.counts.saveAll)
}

// Halt cancels every timer. The engine does nothing more by itself.
func (e *Engine) Halt() { e.wait(func() { e.halted = true }) }

var errStopping = hub.Refusef("the gateway is stopping")

// drain waits for outputs to be rid of the timers that have to end.
type drain struct {
	outputs  []*output
	commands int
	done     chan struct{}
}

func (e *Engine) drainOutputs(ctx context.Context, begin func(*point, *drain) bool) {
	wait := &drain{done: make(chan struct{})}
	e.do(func() {
		for _, id := range slices.Sorted(maps.Keys(e.devices)) {
			for _, p := range e.devices[id].points {
				if begin(p, wait) {
					wait.outputs = append(wait.outputs, p.output)
				}
			}
		}
		e.draining = append(e.draining, wait)
	})
	select {
	case <-wait.done:
	case <-ctx.Done():
	}
	e.wait(func() {
		e.draining = slices.DeleteFunc(e.draining, func(other *drain) bool { return other == wait })
		for _, o := range wait.outputs {
			if o.overdue() {
				o.device.log.Error().Str("point", o.raw.ID).Msg("a timed output could not be switched off, and may still be on; it will be when the gateway next reaches it")
			}
		}
	})
}

// sendCommands runs after each task, so that the commands of one task share a frame.
func (e *Engine) sendCommands() {
	for len(e.unsent) > 0 {
		d := e.unsent[0]
		e.unsent = e.unsent[1:]
		commands := d.unsent
		d.unsent = nil
		d.driver.Handle(commands)
	}
	e.draining = slices.DeleteFunc(e.draining, func(wait *drain) bool {
		busy := func(o *output) bool { return o.device.online && (o.overdue() || len(o.closing) > 0) }
		if wait.commands > 0 || slices.ContainsFunc(wait.outputs, busy) {
			return false
		}
		close(wait.done)
		return true
	})
}

// output finds a relay that exists at present.
func (e *Engine) output(ref hub.Ref) *output {
	if d := e.devices[ref.Device]; d != nil && d.byID[ref.Point] != nil {
		return d.byID[ref.Point].output
	}
	return nil
}

// Uptime names the machine's present boot, or gives "", and tells how long ago it was.
// It measures time across a restart of the gateway on a machine whose wall clock jumps.
type Uptime func() (boot string, since time.Duration)
