package cover

import (
	"context"
	"slices"
	"sync/atomic"
	"time"

	"iogateway/internal/hub"
	"iogateway/internal/lib/tasks"
	"iogateway/internal/store"
	"iogateway/internal/virtual"
)

// runtime runs the covers of one gateway. Only tasks of its queue touch a cover.
type runtime struct {
	virtual.Services
	queue   tasks.Queue
	table   store.Table[stored]
	covers  map[string]*cover
	watched atomic.Pointer[map[hub.Ref][]*cover] // by output and button, and by an output's device with no point
	unwatch func()
}

// NewRuntime makes a runtime with no covers.
func (*Settings) NewRuntime(services virtual.Services) virtual.Runtime {
	r := &runtime{Services: services, table: store.NewTable[stored](services.Store, "covers"), covers: map[string]*cover{}}
	r.watched.Store(&map[hub.Ref][]*cover{})
	r.unwatch = r.Hub.Watch(r.see)
	return r
}

// see runs under the hub's lock.
func (r *runtime) see(change hub.Change) {
	for _, c := range (*r.watched.Load())[hub.Ref{Device: change.Device.ID, Point: change.Point}] {
		at := time.Now()
		r.queue.Do(func() {
			if r.covers[c.id] == c {
				c.see(at, change)
			}
		})
	}
}

func (c *cover) see(at time.Time, change hub.Change) {
	ref := hub.Ref{Device: change.Device.ID, Point: change.Point}
	gone := change.Kind == hub.Removed || change.Kind == hub.StatusChanged && !change.Status.Online
	for _, d := range directions {
		switch output := *c.outputs.of(d); {
		case gone && ref.Device == output.Device:
			c.relayChanged(at, d, hub.Value{})
		case change.Kind == hub.Unconfirmed && ref == output:
			c.advance(at)
			c.loseTrack(d)
			c.update()
		case change.Kind != hub.ValueChanged:
		case ref == output:
			c.relayChanged(at, d, change.Value)
		case ref == *c.buttons.of(d) && !change.Initial && change.Value.Known():
			c.buttonChanged(d, change.Value.Bool())
		}
	}
}

// Retire stops the covers that leave the config or get other outputs.
func (r *runtime) Retire(ctx context.Context, next virtual.Settings) {
	r.stopCovers(ctx, func(c *cover) bool {
		return !slices.ContainsFunc(next.(*Settings).covers, func(s spec) bool { return s.id == c.id && s.outputs == c.outputs })
	})
}

// Stop stops every cover that moves.
func (r *runtime) Stop(ctx context.Context) { r.stopCovers(ctx, func(*cover) bool { return true }) }

func (r *runtime) stopCovers(ctx context.Context, which func(*cover) bool) {
	var answers []chan struct{}
	r.queue.Wait(func() {
		for _, c := range r.covers {
			if c.busy() && which(c) {
				answered := make(chan struct{})
				answers = append(answers, answered)
				c.stop(func(result hub.Result) {
					r.logFailure(c.id, "the cover could not be stopped")(result)
					close(answered)
				})
			}
		}
	})
	for _, answered := range answers {
		select {
		case <-answered:
		case <-ctx.Done():
		}
	}
}

// Apply adds, changes and removes covers. One that stays keeps its position.
func (r *runtime) Apply(next virtual.Settings) {
	r.queue.Wait(func() {
		before, watched := r.covers, map[hub.Ref][]*cover{}
		r.covers = map[string]*cover{}
		for _, s := range next.(*Settings).covers {
			c := before[s.id]
			if c == nil {
				c = &cover{runtime: r, spec: s}
				c.load()
			}
			c.advance(time.Now())
			outputs := c.outputs
			c.spec, c.port, r.covers[s.id] = s, r.Attach(s.describe(), c), c
			if c.isRewired(outputs) {
				c.place, c.goal = anywhere, goal{}
			}
			for _, d := range directions {
				for _, ref := range []hub.Ref{*s.outputs.of(d), *s.buttons.of(d), {Device: s.outputs.of(d).Device}} {
					if !slices.Contains(watched[ref], c) {
						watched[ref] = append(watched[ref], c)
					}
				}
			}
		}
		r.watched.Store(&watched)
		for id, c := range before {
			if r.covers[id] == nil {
				c.tick.Cancel()
				c.port.Remove()
			}
		}
		for _, c := range r.covers {
			for _, d := range directions {
				c.relayChanged(time.Now(), d, r.Hub.Value(*c.outputs.of(d)))
			}
			c.show()
		}
	})
}

// Halt lets go of the hub. A cover that still moves has stored that its position is open.
func (r *runtime) Halt() {
	r.unwatch()
	r.queue.Wait(r.queue.Halt)
}

// Alive returns once the queue has got through its work, and otherwise leaves its caller's deadline to tell.
func (r *runtime) Alive() error {
	r.queue.Wait(func() {})
	return nil
}

// asTask makes a command's Done.
func (r *runtime) asTask(done func(hub.Result)) func(hub.Result) {
	return func(result hub.Result) { r.queue.Do(func() { done(result) }) }
}

func (r *runtime) logFailure(id, message string) func(hub.Result) {
	return func(result hub.Result) {
		if result.Err != nil {
			r.Log.Warn().Str("device", id).Err(result.Err).Msg(message)
		}
	}
}
