package points

import (
	"math"
	"time"

	"golang.org/x/time/rate"

	"iogateway/internal/hub"
	"iogateway/internal/store"
)

// A count is shown only once it is on disk, so it never goes backwards. To spare
// SD cards, steady pulses are written this often, which is what a crash can lose.
const (
	countInterval = 10 * time.Second
	countBurst    = 10
)

func countID(input string) string { return input + "_count" }

func countPoint(input hub.Point) hub.Point {
	return hub.Point{
		ID: countID(input.ID), Name: input.Name + " count",
		Kind: hub.Number, Writable: true, As: hub.AsSensor, Total: true,
	}
}

// tally is a meter reading plus the edges since, kept apart so that no rounding adds up.
type tally struct {
	Reading float64
	Edges   uint64
	Scale   float64
}

func (t tally) total() float64 { return affine(float64(t.Edges), t.Scale, t.Reading) }

type counter struct {
	device *device
	id     string
	live   tally
	saved  tally
}

func (d *device) addCounter(input *point, settings *DeviceSettings, existing map[string]*counter) hub.Point {
	id := countID(input.raw.ID)
	c := existing[id]
	if c == nil {
		c = &counter{device: d, id: id}
		c.live, _ = d.engine.counts.table.Get(c.key())
		c.saved = c.live
	}
	options := settings.point(id)
	if c.live.Scale != options.scale() {
		c.live = tally{Reading: c.live.total(), Scale: options.scale()}
	}
	if d.counters == nil {
		d.counters = map[string]*counter{}
	}
	d.counters[id] = c
	return options.shape(countPoint(input.options.shape(*input.raw)))
}

func (d *device) showCounts() {
	for id, c := range d.counters {
		d.shown.Set(id, hub.Float(c.saved.total()))
	}
}

func (c *counter) key() string { return hub.Ref{Device: c.device.id, Point: c.id}.String() }

func (c *counter) edge() {
	c.live.Edges++
	c.device.engine.counts.saveSoon(c)
}

func (c *counter) setReading(command *hub.PendingCommand) {
	if math.Signbit(command.Value.Float()) {
		command.Finish(hub.Refusef("a count cannot be negative"))
		return
	}
	c.live = tally{Reading: command.Value.Float(), Scale: c.live.Scale}
	keeper := c.device.engine.counts
	keeper.unsaved[c] = struct{}{}
	keeper.save(func(err error) { command.Answer(hub.Result{Warning: diskWarning("the reading", err)}) })
}

// countKeeper writes all counts together.
type countKeeper struct {
	engine  *Engine
	table   store.Table[tally]
	unsaved map[*counter]struct{}
	budget  *rate.Limiter
	next    alarm
}

func newCountKeeper(e *Engine) *countKeeper {
	return &countKeeper{
		engine: e, table: store.NewTable[tally](e.store, "counts"),
		unsaved: map[*counter]struct{}{}, budget: rate.NewLimiter(rate.Every(countInterval), countBurst),
	}
}

func (k *countKeeper) saveSoon(c *counter) {
	// A burst of edges, such as a replay, is worth one write.
	const gather = 100 * time.Millisecond
	k.unsaved[c] = struct{}{}
	if !k.next.pending() {
		k.next.set(&k.engine.serial, max(k.budget.Reserve().Delay(), gather), k.saveAll)
	}
}

func (k *countKeeper) saveAll() {
	if len(k.unsaved) > 0 {
		k.save(func(error) {})
	}
}

func (k *countKeeper) save(done func(error)) {
	k.next.cancel()
	saving := make(map[*counter]tally, len(k.unsaved))
	for c := range k.unsaved {
		saving[c] = c.live
		k.table.Put(c.key(), c.live)
	}
	clear(k.unsaved)
	k.engine.store.Flush(func(err error) {
		k.engine.do(func() {
			for c, saved := range saving {
				c.saved = saved
				c.device.shown.Set(c.id, hub.Float(saved.total()))
			}
			done(err)
		})
	})
}

func diskWarning(what string, err error) string {
	if err == nil {
		return ""
	}
	return what + " is kept in memory only, and a restart would lose it: " + err.Error()
}
