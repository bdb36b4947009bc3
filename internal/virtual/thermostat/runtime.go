package thermostat

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"iogateway/internal/hub"
	"iogateway/internal/lib/tasks"
	"iogateway/internal/store"
	"iogateway/internal/virtual"
)

const (
	// longestSleep bounds how late a schedule notices that the wall clock has been set.
	longestSleep = time.Minute
	stuckAfter   = 10 * time.Second
	// The integral is stored when it has moved by this much, which spares the disk.
	integralWorthStoring = 0.05
)

// runtime runs the thermostats of one gateway.
type runtime struct {
	virtual.Services
	requests  store.Table[request]      // by thermostat
	integrals store.Table[float64]      // by thermostat
	relays    store.Table[storedOutput] // by point

	queue        tasks.Queue // a round follows each of its tasks
	stopWatching func()
	watched      atomic.Pointer[map[string][]string] // points by device
	changed      atomic.Bool                         // a round has been asked for, since one of them changed
	lastRound    atomic.Pointer[time.Time]

	// Only tasks touch the rest.
	timer    tasks.Timer
	halted   bool
	zones    map[string]*zone
	outputs  map[hub.Ref]*output
	stopping bool
	settled  chan struct{} // closed once the released relays have answered
}

// NewRuntime makes a runtime with no thermostats.
func (*Settings) NewRuntime(services virtual.Services) virtual.Runtime {
	r := &runtime{
		Services:  services,
		requests:  store.NewTable[request](services.Store, "thermostats"),
		integrals: store.NewTable[float64](services.Store, "thermostat_integrals"),
		relays:    store.NewTable[storedOutput](services.Store, "thermostat_relays"),
		zones:     map[string]*zone{}, outputs: map[hub.Ref]*output{},
	}
	r.queue.AfterEach = r.round
	r.lastRound.Store(new(time.Now()))
	r.watched.Store(&map[string][]string{})
	r.stopWatching = r.Hub.Watch(r.see)
	return r
}

func (r *runtime) see(c hub.Change) {
	points := (*r.watched.Load())[c.Device.ID]
	if points != nil && c.Kind != hub.Counted && (c.Point == "" || slices.Contains(points, c.Point)) && !r.changed.Swap(true) {
		r.queue.Do(func() { r.changed.Store(false) })
	}
}

// round looks at every point, decides for every zone, and sets the timer for the next round.
func (r *runtime) round() {
	if r.halted {
		return
	}
	c := &clock{now: time.Now()}
	c.wakeAt = c.now.Add(longestSleep)
	outputs := slices.SortedFunc(maps.Values(r.outputs), func(a, b *output) int { return strings.Compare(a.key, b.key) })
	for _, o := range outputs {
		var reading [1]hub.Reading
		r.Hub.Read([]hub.Ref{o.ref}, reading[:])
		o.observe(c, reading[0])
	}
	var zones []*zone
	var saved []*saving
	for _, id := range slices.Sorted(maps.Keys(r.zones)) {
		if z := r.zones[id]; z.output != nil {
			zones, saved = append(zones, z), append(saved, z.takeSaved(c)...)
			r.followSchedule(c, z)
			z.observe(c, r.Hub)
			z.decide(c)
		}
	}
	r.drive(c, outputs)
	for _, z := range zones {
		z.show()
		if math.Abs(z.pi.integral-z.storedIntegral) >= integralWorthStoring {
			r.storeIntegral(z)
		}
	}
	for _, s := range saved {
		s.answer()
	}
	r.timer.Set(&r.queue, c.wakeAt, func() {})
	r.lastRound.Store(&c.now)
}

func (r *runtime) storeIntegral(z *zone) {
	if z.storedIntegral != z.pi.integral {
		z.storedIntegral = z.pi.integral
		r.integrals.Put(z.id, z.pi.integral)
	}
}

// drive sends what the zones want in one batch, and forgets the released relays that are off.
func (r *runtime) drive(c *clock, outputs []*output) {
	var commands []hub.Command
	awaited := false
	for _, o := range outputs {
		if value, send := o.command(c); send {
			commands = append(commands, hub.Command{Ref: o.ref, Value: value, Standing: true, By: o.stored.Owner, Done: func(result hub.Result) {
				r.queue.Do(func() { o.answered(value, result.Err) })
			}})
		}
		released := o.released()
		o.stored.Stopped = released && r.stopping
		if released && !r.stopping {
			r.forget(o)
		} else if o.stored != o.saved {
			o.saved = o.stored
			r.relays.Put(o.key, o.stored)
		}
		awaited = awaited || !o.owned && o.inFlight > 0
	}
	r.Hub.Submit(commands...)
	if !awaited && r.settled != nil {
		close(r.settled)
		r.settled = nil
	}
}

func (r *runtime) forget(o *output) {
	delete(r.outputs, o.ref)
	r.relays.Delete(o.key)
}

// release runs a task that takes relays from their zones, and waits until those have answered the switch-off.
func (r *runtime) release(ctx context.Context, task func()) {
	settled := make(chan struct{})
	r.queue.Do(func() { task(); r.settled = settled })
	select {
	case <-settled:
	case <-ctx.Done():
	}
	r.queue.Wait(func() {
		for _, o := range r.outputs {
			if !o.owned && !o.released() && (o.on() || o.asked == hub.On) {
				r.Log.Error().Err(o.failure).Str("output", o.key).Msgf("an output of the %s has not confirmed that it is off, and may stay on until the gateway next reaches it", o.stored.Owner)
			}
		}
	})
}

// Alive says whether the rounds go on.
func (r *runtime) Alive() error {
	if late := time.Since(*r.lastRound.Load()) - longestSleep; late > stuckAfter {
		return fmt.Errorf("the thermostats are %v overdue", late.Round(time.Second))
	}
	return nil
}
