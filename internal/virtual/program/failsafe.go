package program

import (
	"context"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"iogateway/internal/hub"
	"iogateway/internal/lib/wake"
	"iogateway/internal/store"
	"iogateway/internal/virtual"
	"iogateway/internal/virtual/program/box"
)

func (p *Program) noteTrouble() {
	if p.troubleSince.IsZero() {
		p.troubleSince = time.Now()
		p.rearmFailsafe()
	}
}

func (p *Program) rearmFailsafe() {
	if !p.troubleSince.IsZero() && len(p.spec.failsafe.set) > 0 {
		p.trip.Reset(p.spec.failsafe.after - time.Since(p.troubleSince))
	}
}

func (p *Program) checkFailsafe() {
	after := p.spec.failsafe.after
	isDue := func() bool {
		return !p.troubleSince.IsZero() && time.Since(p.troubleSince) >= after && !p.tripped && len(p.spec.failsafe.set) > 0
	}
	// With so long a period, the trouble may be over and no cycle have seen it yet.
	if isDue() && p.period > after && after > 0 {
		p.runPeriod()
	}
	if isDue() {
		p.log.Warn().Str("state", p.state()).Msgf("no good run for %v; setting the failsafe outputs", after)
		p.setFailsafe(true)
		p.showPoint(failsafePoint, hub.On)
	}
}

func (p *Program) setFailsafe(durable bool) {
	for _, safe := range p.spec.failsafe.set {
		if safe.publish != "" {
			p.feeds.assume(safe.name, safe.binding, safe.level(safe.value))
		}
		if safe.name == box.LED {
			p.endBlinking(p.live)
		}
		p.tripped, p.unreleased = true, true
	}
	p.runtime.failsafes.owe(p.id, p.spec.failsafe.set, durable)
}

const retryEvery = time.Second

// debt is a safe value that its output has not confirmed yet. Its fields are part of the store's format.
type debt struct {
	Program string
	Point   hub.Ref `json:",omitzero"`
	Value   float64
	Topic   string `json:",omitempty"`
	Payload string `json:",omitempty"`
	Retain  bool   `json:",omitempty"`
}

type attempt struct {
	debt
	next   time.Time
	busy   atomic.Bool
	paid   atomic.Bool
	warned atomic.Bool
}

// failsafes keeps sending safe values until they are confirmed. It outlives the programs that owe them.
type failsafes struct {
	virtual.Services
	table store.Table[debt]
	wake  chan struct{}

	// mu is held while sending, so that nothing is sent after its release. Answers do not take it.
	mu      sync.Mutex
	owed    map[string]*attempt // by target
	changed chan struct{}       // closed and replaced after each pass
}

func newFailsafes(services virtual.Services) *failsafes {
	f := &failsafes{
		Services: services, table: store.NewTable[debt](services.Store, "failsafes"),
		wake: make(chan struct{}, 1), owed: map[string]*attempt{}, changed: make(chan struct{}),
	}
	for _, target := range f.table.Keys() {
		if d, ok := f.table.Get(target); ok {
			f.owed[target] = &attempt{debt: d}
		}
	}
	return f
}

func (f *failsafes) owe(program string, values []safeValue, durable bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	for _, safe := range values {
		d := debt{Program: program, Point: safe.ref, Value: safe.value}
		if !safe.isPoint() {
			d.Topic, d.Payload, d.Retain = safe.publish, safe.payload(safe.value), safe.retain
		}
		if f.owed[safe.target()] = (&attempt{debt: d}); durable {
			f.table.Put(safe.target(), d)
		}
	}
	f.pass()
}

// release gives outputs back to a program that runs well.
func (f *failsafes) release(claims []claim) {
	f.mu.Lock()
	defer f.mu.Unlock()
	for _, c := range claims {
		f.drop(c.target)
	}
}

// forgetOthers gives up on the points that have left the config.
func (f *failsafes) forgetOthers(catalog hub.Catalog) {
	f.mu.Lock()
	defer f.mu.Unlock()
	for target, a := range f.owed {
		if _, _, err := catalog.Resolve(target); a.Topic == "" && err != nil {
			if !a.paid.Load() {
				f.Log.Error().Str("device", a.Program).Str("output", target).Msg("an output left the config before it confirmed its failsafe")
			}
			f.drop(target)
		}
	}
}

func (f *failsafes) drop(target string) {
	delete(f.owed, target)
	f.table.Delete(target)
}

func (f *failsafes) run(quit <-chan struct{}) {
	var retry <-chan time.Time
	for {
		select {
		case <-quit:
			return
		case <-f.wake:
		case <-retry:
		}
		f.mu.Lock()
		f.pass()
		if retry = nil; len(f.owed) > 0 {
			retry = time.After(retryEvery)
		}
		f.mu.Unlock()
	}
}

// pass drops what is confirmed, and sends what is due in one batch.
func (f *failsafes) pass() {
	var commands []hub.Command
	for _, target := range slices.Sorted(maps.Keys(f.owed)) {
		a := f.owed[target]
		if a.busy.Load() {
			continue
		}
		if a.paid.Load() {
			f.drop(target)
			continue
		}
		if time.Now().Before(a.next) {
			continue
		}
		a.next = time.Now().Add(retryEvery)
		a.busy.Store(true)
		if a.Topic != "" {
			f.Broker.Publish(a.Topic, []byte(a.Payload), a.Retain, func(err error) { f.answer(target, a, err) })
			continue
		}
		device, _ := f.Hub.Device(a.Point.Device)
		var point hub.Point
		if device.Description != nil {
			point, _ = device.Point(a.Point.Point)
		}
		commands = append(commands, hub.Command{Ref: a.Point, Value: valueFor(point.Kind, a.Value), Done: func(r hub.Result) { f.answer(target, a, r.Err) }})
	}
	f.Hub.Submit(commands...)
	close(f.changed)
	f.changed = make(chan struct{})
}

func (f *failsafes) answer(target string, a *attempt, err error) {
	if err == nil {
		f.Log.Info().Str("device", a.Program).Str("output", target).Msg("failsafe confirmed")
	} else if !a.warned.Swap(true) {
		f.Log.Error().Err(err).Str("device", a.Program).Str("output", target).Msg("failsafe not confirmed; trying until it is")
	}
	a.paid.Store(err == nil)
	a.busy.Store(false)
	wake.Signal(f.wake)
}

// settle waits until everything that was sent has its answer. What is refused, such as for an offline device, holds nothing up.
func (f *failsafes) settle(ctx context.Context) {
	for {
		f.mu.Lock()
		busy, changed := false, f.changed
		for _, a := range f.owed {
			busy = busy || a.busy.Load() || a.paid.Load()
		}
		f.mu.Unlock()
		if !busy {
			return
		}
		select {
		case <-changed:
		case <-ctx.Done():
			return
		}
	}
}
