// Package points stands between the hub and every source of a device. It
// gives points their options: timers, interlocks, gestures, counts, scaling.
// All state passes through it one way and all commands the other, so nothing gets round them.
//
// It takes no lock. All its work is tasks of one queue, which call the hub, the store and the drivers.
package points

import (
	"context"
	"maps"
	"runtime/debug"
	"slices"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"

	"iogateway/internal/hub"
	"iogateway/internal/lib/tasks"
	"iogateway/internal/points/relay"
	"iogateway/internal/store"
)

// Engine applies the point options of all devices. Only tasks of its queue touch its state.
type Engine struct {
	queue tasks.Queue
	hub   *hub.Hub
	store *store.Store
	log   zerolog.Logger

	settings atomic.Pointer[Settings]
	devices  map[string]*device
	unsent   []*device // have commands for their drivers when the present task ends
	stopping bool
	waits    []*wait

	relays     *relay.Machine
	relayTimer tasks.Timer
	timers     *timerStore
	counts     *countStore
	lastValues store.Table[string] // for on_start: restore
}

// New makes an engine with no settings.
func New(h *hub.Hub, s *store.Store, uptime Uptime, log zerolog.Logger) *Engine {
	e := &Engine{
		hub: h, store: s, log: log, devices: map[string]*device{},
		relays: relay.New(), lastValues: store.NewTable[string](s, "outputs"),
	}
	e.queue.AfterEach = e.afterTask
	e.queue.Crashed = func(cause any) {
		log.Error().Str("stack", string(debug.Stack())).Msgf("applying a point's options crashed: %v; please report this", cause)
	}
	e.timers, e.counts = newTimerStore(e, uptime), newCountStore(e)
	e.settings.Store(&Settings{})
	return e
}

// Attach is a hub.Attach. It must not be called from a command's Done.
func (e *Engine) Attach(description hub.Description, driver hub.Handler) hub.Port {
	var d *device
	e.queue.Wait(func() {
		if d = e.devices[description.ID]; d == nil {
			d = &device{engine: e, id: description.ID}
			e.devices[d.id] = d
		}
		d.driver = driver
		d.describe(description)
	})
	return port{d, description.Link != ""}
}

// Retire ends the timers of the relays that the next config does not reach, and waits for them to go off.
func (e *Engine) Retire(ctx context.Context, next *Settings, catalog hub.Catalog) {
	staying := map[relay.Output]bool{}
	for id, plan := range catalog {
		for _, p := range plan.Points {
			if p.IsRelay() {
				staying[outputOf(&plan.Description, &p, next.device(id).point(p.ID))] = true
			}
		}
	}
	e.awaitRelays(ctx, func(w *wait) {
		for p := range e.allPoints {
			if p.raw.IsRelay() && !staying[outputOf(&p.device.raw, p.raw, p.options)] {
				e.relays.Retire(p.ref())
				w.relays = append(w.relays, p.ref())
			}
		}
	})
}

// Apply puts new settings into force. No relay moves unless they demand it.
func (e *Engine) Apply(settings *Settings) {
	e.queue.Wait(func() {
		e.settings.Store(settings)
		for _, d := range e.devices {
			d.describe(d.raw)
		}
		e.relays.SetInterlocks(slices.Collect(maps.Values(settings.Interlocks)))
	})
}

// Remove takes a device off the hub. What it has stored is kept, in case it returns.
func (e *Engine) Remove(id string) {
	e.queue.Wait(func() {
		if d := e.devices[id]; d != nil {
			d.remove()
		}
	})
}

// Applied ends a reload, once every device of the new config is attached.
func (e *Engine) Applied() { e.queue.Wait(e.relays.Prune) }

// Ping returns once the engine has got through all the work given to it so far.
func (e *Engine) Ping() { e.queue.Wait(func() {}) }

// Stop ends running pulses, applies on_stop, and waits for the relays. Later commands are refused.
func (e *Engine) Stop(ctx context.Context) {
	e.awaitRelays(ctx, func(w *wait) {
		e.stopping = true
		e.relays.Stop()
		for p := range e.allPoints {
			if p.applyOnStop(w); p.raw.IsRelay() {
				w.relays = append(w.relays, p.ref())
			}
		}
	})
}

// SaveCounts is for the end of a clean stop, when the links are closed and no pulse can follow.
func (e *Engine) SaveCounts() { e.queue.Wait(e.counts.saveAll) }

// Halt cancels every timer. The engine does nothing more by itself.
func (e *Engine) Halt() { e.queue.Wait(e.queue.Halt) }

// wait is a stop or a reload that waits for relays to come to rest, and for other commands to be answered.
type wait struct {
	relays   []hub.Ref
	commands int
	done     chan struct{}
}

func (e *Engine) allPoints(yield func(*point) bool) {
	for _, id := range slices.Sorted(maps.Keys(e.devices)) {
		for _, p := range e.devices[id].points {
			if !yield(p) {
				return
			}
		}
	}
}

// awaitRelays runs begin as a task, and then waits for what that has put into its wait.
func (e *Engine) awaitRelays(ctx context.Context, begin func(*wait)) {
	w := &wait{done: make(chan struct{})}
	e.queue.Do(func() {
		begin(w)
		e.waits = append(e.waits, w)
	})
	select {
	case <-w.done:
	case <-ctx.Done():
	}
	e.queue.Wait(func() {
		e.waits = slices.DeleteFunc(e.waits, func(other *wait) bool { return other == w })
		for _, ref := range w.relays {
			if e.relays.Overdue(time.Now(), ref) {
				e.logFor(e.log.Error(), ref).Msg("a timed output could not be switched off, and may still be on; it will be when the gateway next reaches it")
			}
		}
	})
}

// afterTask lets the relays be judged on all that a task has reported, and the commands of one task share a frame.
func (e *Engine) afterTask() {
	e.stepRelays()
	for len(e.unsent) > 0 {
		d := e.unsent[0]
		e.unsent = e.unsent[1:]
		d.handOver()
	}
	e.waits = slices.DeleteFunc(e.waits, func(w *wait) bool {
		if w.commands > 0 || slices.ContainsFunc(w.relays, func(ref hub.Ref) bool { return e.relays.Busy(time.Now(), ref) }) {
			return false
		}
		close(w.done)
		return true
	})
}

func (e *Engine) logFor(line *zerolog.Event, ref hub.Ref) *zerolog.Event {
	return line.Str("device", ref.Device).Str("point", ref.Point)
}

// diskWarning is for the result of a command whose effect could not be stored.
func diskWarning(what string, err error) string {
	if err == nil {
		return ""
	}
	return what + " is kept in memory only, and a restart would lose it: " + err.Error()
}
