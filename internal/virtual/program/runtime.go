// Package program runs iDo programs in the gateway. Each is a device on the hub,
// with a goroutine of its own that waits for neither disk, broker nor wire.
//
// Locks are taken in this order: the runtime, a program, the failsafes, the topics, one
// topic, a program's feeds, its inbox. The hub's lock comes after the failsafes' and before the inbox's.
// A program's refusals and tasks come last.
package program

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"iogateway/ido"
	"iogateway/internal/lib/wake"
	"iogateway/internal/store"
	"iogateway/internal/virtual"
	"iogateway/internal/virtual/feed"
)

// stuckAfter is how late a cycle may be before its program counts as stuck.
const stuckAfter = 10 * time.Second

// Runtime runs the programs of one gateway.
type Runtime struct {
	virtual.Services
	started   time.Time
	controls  store.Table[float64]    // by program/variable
	stopped   store.Table[bool]       // by program
	memories  store.Table[ido.Memory] // by program
	topics    *topics
	failsafes *failsafes
	quit      context.CancelFunc
	workers   sync.WaitGroup

	// mu keeps reloads and the console's changes of source apart. It comes before any program's own.
	mu       sync.Mutex
	settings *Settings
	programs atomic.Pointer[map[string]*Program] // replaced, never changed
	renamed  map[string]*Program                 // by the new id, from Retire until Apply
}

// NewRuntime makes a runtime with no programs.
func (*Settings) NewRuntime(services virtual.Services) virtual.Runtime {
	r := &Runtime{
		Services: services, started: time.Now(), topics: &topics{messages: newMessages(services.Broker), log: services.Log, feeds: map[feed.Source]*topic{}},
		memories: store.NewTable[ido.Memory](services.Store, "program_memory"),
		controls: store.NewTable[float64](services.Store, "controls"), stopped: store.NewTable[bool](services.Store, "stopped"),
	}
	r.programs.Store(&map[string]*Program{})
	r.renamed = map[string]*Program{}
	r.failsafes = newFailsafes(r)
	var alive context.Context
	alive, r.quit = context.WithCancel(context.Background())
	r.workers.Go(func() { r.failsafes.run(alive.Done()) })
	return r
}

// Retire ends the programs that next no longer has, and waits for their failsafes.
// In a reload it comes before any device is taken away.
func (r *Runtime) Retire(ctx context.Context, next virtual.Settings) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.retire(next.(*Settings))
	r.failsafes.settle(ctx)
}

func (r *Runtime) retire(next *Settings) {
	staying, leaving := map[string]*Program{}, maps.Clone(*r.programs.Load())
	for _, s := range next.programs {
		if p := leaving[s.id]; p != nil {
			staying[s.id] = p
			delete(leaving, s.id)
		}
	}
	r.programs.Store(&staying)
	for _, id := range slices.Sorted(maps.Keys(leaving)) {
		p, how := leaving[id], removed
		if newID := r.newID(p, next); newID != "" {
			r.renamed[newID], how = p, renamed
		}
		p.end(how)
		p.port.Remove()
	}
}

// Apply starts new programs and reloads changed ones, which keep their variables. The others run on untouched.
func (r *Runtime) Apply(settings virtual.Settings) {
	next := settings.(*Settings)
	r.mu.Lock()
	defer r.mu.Unlock()
	r.retire(next)
	r.settings = next
	r.failsafes.forgetOthers(next.catalog)
	programs := maps.Clone(*r.programs.Load())
	for _, s := range next.programs {
		if p := programs[s.id]; p != nil {
			p.reload(s, next)
		} else {
			programs[s.id] = r.start(s, next)
		}
	}
	clear(r.renamed)
	r.programs.Store(&programs)
	wake.Signal(r.failsafes.wake)
}

func (p *Program) reload(s *spec, all *Settings) {
	p.mu.Lock()
	defer p.mu.Unlock()
	unchanged := s.sameAs(p.spec) && s.allows(p.live.build, all)
	if p.spec = s; !unchanged {
		p.load(s, s.build, s.period)
	}
}

// allows reports whether a build may stay in force. A source that the console
// is trying out may, unless the config has given one of its outputs away.
func (s *spec) allows(b *build, all *Settings) bool {
	if b.text == s.build.text {
		return true
	}
	claims := s.claims(b)
	return all.refusedClaims(s.id, claims) == nil && !slices.ContainsFunc(all.programs, func(other *spec) bool {
		return other != s && clashes(claims, other, other.build) != nil
	})
}

// Stop ends every program, and waits for the failsafes. It comes before Halt, and before the devices and the broker stop.
func (r *Runtime) Stop(ctx context.Context) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, p := range *r.programs.Swap(&map[string]*Program{}) {
		p.end(shutdown)
	}
	r.failsafes.settle(ctx)
}

// Halt ends whatever still runs, and sets no failsafe.
func (r *Runtime) Halt() {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, p := range *r.programs.Swap(&map[string]*Program{}) {
		p.end(leaveOutputs)
	}
	r.quit()
	r.workers.Wait()
	r.failsafes.unfollow()
}

// Programs lists the programs by id.
func (r *Runtime) Programs() []*Program {
	programs := *r.programs.Load()
	var list []*Program
	for _, id := range slices.Sorted(maps.Keys(programs)) {
		list = append(list, programs[id])
	}
	return list
}

// Program returns one program, or nil.
func (r *Runtime) Program(id string) *Program { return (*r.programs.Load())[id] }

// Alive names a program that makes no progress.
func (r *Runtime) Alive() error { return r.Stalled(stuckAfter) }

// Stalled names a program whose cycle is overdue by more than grace, or returns
// nil. A cycle that fails or is skipped still counts. It takes no lock, so it answers whatever is stuck.
func (r *Runtime) Stalled(grace time.Duration) error {
	for _, p := range r.Programs() {
		if late := time.Since(r.started) - time.Duration(p.due.Load()); late > grace {
			return fmt.Errorf("the cycle of the program %s is %v overdue", p.id, late.Round(time.Second))
		}
	}
	return nil
}
