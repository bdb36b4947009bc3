package points

import (
	"math"
	"time"

	"golang.org/x/time/rate"

	"iogateway/internal/hub"
	"iogateway/internal/lib/tasks"
	"iogateway/internal/store"
)

// A count is shown only once it is on disk, so it never goes backwards. To spare
// SD cards, steady pulses are written this often, which is what a crash can lose.
const (
	countInterval = 10 * time.Second
	countBurst    = 10
)

// tally is a meter reading plus the edges since, kept apart so that no rounding adds up.
type tally struct {
	Reading float64
	Edges   uint64
	Scale   float64
	Earlier float64 `json:",omitempty"` // what the edges before the reading came to
}

func (t tally) count() float64 { return affine(float64(t.Edges), t.Scale, t.Reading) }
func (t tally) total() float64 { return affine(float64(t.Edges), t.Scale, t.Earlier) }

// counter is the state of an input's count and total.
type counter struct {
	point       *point
	live, saved tally
	// A count that could not be read stays unknown, and is not stored, until the user sets it.
	unreadable, showsUnknown bool
}

func (p *point) refreshCounter() {
	if p.raw.From == "" || p.raw.ID != countID(p.raw.From) {
		return
	}
	e := p.device.engine
	if p.counter == nil {
		stored, _, err := e.counts.table.Lookup(p.ref().String())
		p.counter = &counter{point: p, live: stored, saved: stored, unreadable: err != nil, showsUnknown: err != nil}
		if err != nil {
			e.logFor(e.log.Error(), p.ref()).Err(err).Msg("the count is unknown; publish the meter's reading to its set topic to start it again")
		}
	}
	if c := p.counter; c.live.Scale != p.options.scale() {
		c.live = tally{Reading: c.live.count(), Earlier: c.live.total(), Scale: p.options.scale()}
	}
}

func (c *counter) show() {
	p := c.point
	if !p.device.online || p.device.byID[p.raw.ID] != p {
		return
	}
	var count, total hub.Value
	if !c.showsUnknown {
		count, total = hub.Float(c.saved.count()), hub.Float(c.saved.total())
	}
	p.show(count, p.by)
	if companion := p.device.byID[p.raw.From+totalSuffix]; companion.raw.From != "" {
		companion.report(total)
	}
}

func (c *counter) add() {
	if !c.unreadable {
		c.live.Edges++
		c.point.device.engine.counts.saveSoon(c)
	}
}

func (c *counter) setReading(command *hub.PendingCommand) {
	if math.Signbit(command.Value.Float()) {
		command.Finish(hub.Refusef("a count cannot be negative"))
		return
	}
	c.live, c.unreadable = tally{Reading: command.Value.Float(), Earlier: c.live.total(), Scale: c.live.Scale}, false
	c.point.by = command.By
	counts := c.point.device.engine.counts
	counts.unsaved[c] = struct{}{}
	counts.save(func(err error) {
		c.point.by = ""
		command.Answer(hub.Result{Warning: diskWarning("the reading", err)})
	})
}

// countStore writes all counts together.
type countStore struct {
	engine  *Engine
	table   store.Table[tally]
	unsaved map[*counter]struct{}
	budget  *rate.Limiter
	next    tasks.Timer
}

func newCountStore(e *Engine) *countStore {
	return &countStore{
		engine: e, table: store.NewTable[tally](e.store, "counts"),
		unsaved: map[*counter]struct{}{}, budget: rate.NewLimiter(rate.Every(countInterval), countBurst),
	}
}

func (s *countStore) saveSoon(c *counter) {
	// A burst of edges, such as a replay, is worth one write.
	const gather = 100 * time.Millisecond
	s.unsaved[c] = struct{}{}
	if !s.next.Pending() {
		s.next.Set(&s.engine.queue, time.Now().Add(max(s.budget.Reserve().Delay(), gather)), s.saveAll)
	}
}

func (s *countStore) saveAll() {
	if len(s.unsaved) > 0 {
		s.save(func(error) {})
	}
}

func (s *countStore) save(done func(error)) {
	s.next.Cancel()
	saving := make(map[*counter]tally, len(s.unsaved))
	for c := range s.unsaved {
		saving[c] = c.live
		s.table.Put(c.point.ref().String(), c.live)
	}
	clear(s.unsaved)
	s.engine.store.Flush(func(err error) {
		s.engine.queue.Do(func() {
			for c, saved := range saving {
				c.saved, c.showsUnknown = saved, false
				c.show()
			}
			done(err)
		})
	})
}
