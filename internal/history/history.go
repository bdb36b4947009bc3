// Package history records the values of all points, and who set them, in files apart
// from the store's. It writes in batches, and nothing else ever waits for it.
//
// Lock order: the hub's lock, then History.mu.
package history

import (
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"iogateway/internal/hub"
)

// Past either limit the oldest file goes.
const (
	MaxAge  = 30 * 24 * time.Hour
	MaxSize = 64 << 20
)

const (
	// batchInterval is also what a crash can lose.
	batchInterval = 2 * time.Minute
	// samplesPerBatch bounds the wear on a card. Past it the busiest points are thinned.
	samplesPerBatch = 600
	// samplesInMemory is where thinning does not wait for the batch.
	samplesInMemory = 20_000
	longestText     = 200
	closeTimeout    = 5 * time.Second
)

// History records a hub.
type History struct {
	dir     string
	log     zerolog.Logger
	run     uint64 // tells this start of the gateway from others
	unwatch func()
	closing chan struct{}
	closed  chan struct{}
	writer  writer

	mu        sync.Mutex
	series    map[string]map[string]*series // by device and point
	pending   int                           // samples in all series
	thinAt    int
	lastSet   time.Time
	unwritten []batch
	written   position
}

type series struct {
	last    Sample
	pending []Sample
}

// Start records h in dir until Close. It does not touch the disk.
func Start(h *hub.Hub, dir string, log zerolog.Logger) *History {
	history := &History{
		dir: dir, log: log, run: uint64(time.Now().UnixNano()), closing: make(chan struct{}), closed: make(chan struct{}),
		series: map[string]map[string]*series{}, thinAt: samplesInMemory,
	}
	history.unwatch = h.Watch(history.note)
	go history.keepWriting()
	return history
}

// Close writes what is left, unless the disk hangs.
func (h *History) Close() {
	h.unwatch()
	close(h.closing)
	select {
	case <-h.closed:
	case <-time.After(closeTimeout):
	}
}

func (h *History) keepWriting() {
	defer close(h.closed)
	tick := time.NewTicker(batchInterval)
	defer tick.Stop()
	for {
		select {
		case <-tick.C:
			h.write(false)
		case <-h.closing:
			h.write(true)
			return
		}
	}
}

func (h *History) note(c hub.Change) {
	h.mu.Lock()
	defer h.mu.Unlock()
	switch {
	case c.Kind == hub.ValueChanged:
		h.add(c.Device.ID, c.Point, c.Value, c.By)
	case c.Kind == hub.Removed, c.Kind == hub.StatusChanged && !c.Status.Online:
		for point := range h.series[c.Device.ID] {
			h.add(c.Device.ID, point, hub.Value{}, "")
		}
	case c.Kind == hub.Described:
		for point := range h.series[c.Device.ID] {
			if _, stays := c.Device.Point(point); !stays {
				h.add(c.Device.ID, point, hub.Value{}, "")
			}
		}
	}
}

func (h *History) add(device, point string, value hub.Value, by string) {
	if value.Kind() == hub.Text && len(value.String()) > longestText {
		value = hub.String(strings.ToValidUTF8(value.String()[:longestText], "") + "…")
	}
	s := h.series[device][point]
	if s == nil && !value.Known() || s != nil && s.last.Value == value {
		return
	}
	if s == nil {
		if s = new(series); h.series[device] == nil {
			h.series[device] = map[string]*series{}
		}
		h.series[device][point] = s
	}
	if !value.Known() {
		by = ""
	}
	s.last = Sample{h.stamp(by != ""), value, by}
	s.pending = append(s.pending, s.last)
	if h.pending++; h.pending >= h.thinAt {
		h.thinTo(samplesInMemory / 4)
		h.thinAt = max(samplesInMemory, 2*h.pending)
	}
}

// stamp gives the changes that somebody made a millisecond each, so that the activity keeps their order.
func (h *History) stamp(wasSet bool) time.Time {
	const mostAhead = time.Second
	now := time.Now().Truncate(time.Millisecond)
	if ahead := h.lastSet.Sub(now); ahead >= 0 && ahead < mostAhead {
		now = h.lastSet.Add(time.Millisecond)
	}
	if wasSet {
		h.lastSet = now
	}
	return now
}

// thinTo gives the points that somebody has set a budget of their own, so that busy sensors do not crowd out the activity.
func (h *History) thinTo(budget int) {
	var set, others []*series
	for _, points := range h.series {
		for _, s := range points {
			if s.wasSet() {
				set = append(set, s)
			} else if len(s.pending) > 0 {
				others = append(others, s)
			}
		}
	}
	h.pending = thinBusiest(set, budget) + thinBusiest(others, budget)
}

func (s *series) wasSet() bool {
	return slices.ContainsFunc(s.pending, func(sample Sample) bool { return sample.By != "" })
}

// thinBusiest thins until the pending samples fit, or each point is down to a few, and says how many are left.
func thinBusiest(all []*series, budget int) (left int) {
	const perSpan = 3 // as Thin leaves them
	for most := budget; ; most = most * 3 / 4 {
		left = 0
		for _, s := range all {
			// Spans are aligned to the clock, so the widest has to be far wider than a batch.
			for width := batchInterval / time.Duration(most); len(s.pending) > most && width < MaxAge; width *= 2 {
				s.pending = Thin(s.pending, width)
			}
			left += len(s.pending)
		}
		if left <= budget || most <= perSpan {
			return left
		}
	}
}
