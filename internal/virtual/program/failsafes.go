package program

import (
	"context"
	"errors"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"iogateway/internal/hub"
	"iogateway/internal/lib/wake"
	"iogateway/internal/store"
	"iogateway/internal/virtual"
	"iogateway/internal/virtual/feed"
)

const retryEvery = time.Second

// safeRecord is a safe value that its output has not confirmed yet. Its fields are part of the store's format.
type safeRecord struct {
	Program string
	Point   hub.Ref `json:",omitzero"`
	Value   float64
	Topic   string `json:",omitempty"`
	Payload string `json:",omitempty"`
	Retain  bool   `json:",omitempty"`
	// With a State, the broker's word is not enough: that topic must show the payload too.
	State  feed.Source `json:",omitzero"`
	Format string      `json:",omitempty"`
	Name   string      `json:",omitempty"`
}

func (r *safeRecord) binding() binding {
	return binding{ref: r.Point, Source: r.State, publish: r.Topic, format: r.Format}
}

// safeRequest is a safeRecord with the progress of sending it.
type safeRequest struct {
	safeRecord
	// outdated says that the State topic has yet to answer an earlier message, so its present value proves nothing.
	outdated bool
	unfollow func()
	retryAt  time.Time
	repeats  backOff

	inFlight, accepted, shown, warned atomic.Bool
}

func newSafeRequest(program string, safe safeValue, outdated bool) *safeRequest {
	r := &safeRequest{safeRecord: safeRecord{Program: program, Point: safe.ref, Value: safe.value}, outdated: outdated}
	if !safe.isPoint() {
		r.Topic, r.Payload, r.Retain = safe.publish, safe.payload(safe.value), safe.retain
		r.State, r.Format, r.Name = safe.Source, safe.format, safe.name
	}
	return r
}

func (r *safeRequest) isConfirmed() bool {
	return r.accepted.Load() && (r.State.Topic == "" || r.shown.Load())
}

// failsafes keeps sending safe values until they are confirmed. It outlives the programs that set them.
type failsafes struct {
	virtual.Services
	topics  *topics
	program func(id string) *Program
	table   store.Table[safeRecord]
	wake    chan struct{}

	// mu is held while sending, so that nothing is sent after its release. Answers do not take it.
	mu      sync.Mutex
	pending map[string]*safeRequest // by target
	changed chan struct{}           // closed and replaced after each pass
}

func newFailsafes(runtime *Runtime) *failsafes {
	f := &failsafes{
		Services: runtime.Services, topics: runtime.topics, program: runtime.Program,
		table: store.NewTable[safeRecord](runtime.Store, "failsafes"),
		wake:  make(chan struct{}, 1), pending: map[string]*safeRequest{}, changed: make(chan struct{}),
	}
	for _, target := range f.table.Keys() {
		if record, ok := f.table.Get(target); ok {
			f.enter(target, &safeRequest{safeRecord: record})
		}
	}
	return f
}

func (f *failsafes) add(requests []*safeRequest, durable bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	for _, r := range requests {
		target := r.binding().target()
		if f.enter(target, r); durable {
			f.table.Put(target, r.safeRecord)
		}
	}
	f.pass()
}

func (f *failsafes) enter(target string, r *safeRequest) {
	if r.unfollow = func() {}; r.State.Topic != "" {
		r.unfollow = f.topics.follow(r.State, func(state reading) {
			r.shown.Store(r.binding().shows(state, r.Payload))
			wake.Signal(f.wake)
		})
	}
	if r.outdated {
		r.shown.Store(false)
	}
	if old := f.pending[target]; old != nil {
		old.unfollow()
	}
	f.pending[target] = r
}

// release gives outputs back to a program that runs well.
func (f *failsafes) release(claims []claim) {
	f.mu.Lock()
	defer f.mu.Unlock()
	for _, c := range claims {
		f.drop(c.target())
	}
}

// forgetOthers gives up on the points that have left the config.
func (f *failsafes) forgetOthers(catalog hub.Catalog) {
	f.mu.Lock()
	defer f.mu.Unlock()
	for target, r := range f.pending {
		if _, _, err := catalog.Resolve(target); r.Topic == "" && err != nil {
			if !r.isConfirmed() {
				f.Log.Error().Str("device", r.Program).Str("output", target).Msg("an output left the config before it confirmed its failsafe")
			}
			f.drop(target)
		}
	}
}

func (f *failsafes) drop(target string) {
	if r := f.pending[target]; r != nil {
		r.unfollow()
		delete(f.pending, target)
		f.tellProgram(r)
	}
	f.table.Delete(target)
}

// unfollow ends the subscriptions when the gateway stops.
func (f *failsafes) unfollow() {
	f.mu.Lock()
	defer f.mu.Unlock()
	for _, r := range f.pending {
		r.unfollow()
	}
	clear(f.pending)
}

func (f *failsafes) tellProgram(r *safeRequest) {
	if p := f.program(r.Program); p != nil {
		p.post(p.showError)
	}
}

// problem describes a program's safe value that has had to be repeated for a device on MQTT, or is "".
func (f *failsafes) problem(program string) string {
	f.mu.Lock()
	defer f.mu.Unlock()
	for _, target := range slices.Sorted(maps.Keys(f.pending)) {
		if r := f.pending[target]; r.Program == program && r.repeats.sends > 1 {
			return unconfirmed(r.Name, r.State.Topic, r.Payload)
		}
	}
	return ""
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
		if retry = nil; len(f.pending) > 0 {
			retry = time.After(retryEvery)
		}
		f.mu.Unlock()
	}
}

// pass drops what is confirmed, and sends what is due in one batch.
func (f *failsafes) pass() {
	var commands []hub.Command
	for _, target := range slices.Sorted(maps.Keys(f.pending)) {
		switch r := f.pending[target]; {
		case r.inFlight.Load():
		case r.isConfirmed():
			f.Log.Info().Str("device", r.Program).Str("output", target).Msg("failsafe confirmed")
			f.drop(target)
		case time.Now().Before(r.retryAt), r.accepted.Load() && !r.repeats.isDue():
		case r.Topic != "":
			f.publish(r)
		default:
			commands = append(commands, f.command(r))
		}
	}
	f.Hub.Submit(commands...)
	close(f.changed)
	f.changed = make(chan struct{})
}

func (f *failsafes) publish(r *safeRequest) {
	// The back-off is for a device that does not listen, not for a broker that is away.
	if ignored := r.accepted.Load(); r.State.Topic != "" && (ignored || r.repeats.sends == 0) {
		if r.repeats.noteSend(); ignored {
			f.warn(r, errors.New(unconfirmed(r.Name, r.State.Topic, r.Payload)))
			f.tellProgram(r)
		}
	}
	f.Broker.Publish(r.Topic, []byte(r.Payload), r.Retain, f.send(r))
}

func (f *failsafes) command(r *safeRequest) hub.Command {
	var point hub.Point
	if device, ok := f.Hub.Device(r.Point.Device); ok {
		point, _ = device.Point(r.Point.Point)
	}
	answered := f.send(r)
	return hub.Command{Ref: r.Point, Value: valueFor(point.Kind, r.Value), By: actor(r.Program), Done: func(result hub.Result) { answered(result.Err) }}
}

// send marks a request as in flight, until the returned function is told its answer.
func (f *failsafes) send(r *safeRequest) (answered func(error)) {
	r.retryAt = time.Now().Add(retryEvery)
	r.inFlight.Store(true)
	return func(err error) {
		if err != nil {
			f.warn(r, err)
		}
		r.accepted.Store(err == nil)
		r.inFlight.Store(false)
		wake.Signal(f.wake)
	}
}

func (f *failsafes) warn(r *safeRequest, err error) {
	if !r.warned.Swap(true) {
		f.Log.Error().Err(err).Str("device", r.Program).Str("output", r.binding().target()).Msg("failsafe not confirmed; trying until it is")
	}
}

// settle waits until everything that was sent has its answer. What is refused, such as for an offline device, holds nothing up.
func (f *failsafes) settle(ctx context.Context) {
	for {
		f.mu.Lock()
		busy, changed := false, f.changed
		for _, r := range f.pending {
			busy = busy || r.inFlight.Load() || r.isConfirmed()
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
