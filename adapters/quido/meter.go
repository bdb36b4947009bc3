package quido

import (
	"sync"
	"time"

	"golang.org/x/time/rate"

	"iogateway/internal/driver"
	"iogateway/internal/hub"
	"iogateway/internal/store"
)

// A total is shown only once it is on disk, so it never goes backwards. To spare
// SD cards, steady pulses are written this often. The board holds them meanwhile.
const (
	saveEvery = 10 * time.Second
	saveBurst = 10
)

// tally turns a board's short counter, which a reset clears, into a total.
type tally struct {
	Total uint64
	Seen  uint64 // the counter's value that Total includes
	// Taking is a subtraction that may or may not have reached the board.
	Taking uint64 `json:",omitempty"`
	// Marked says that the board's status byte was set when it showed Seen, so that a clear one means a reset.
	Marked bool `json:",omitempty"`
}

// observe adds what the board has counted since the last reading.
func (t *tally) observe(value uint64, bits int) (wasReset bool) {
	if value < t.Seen {
		t.settle(value >= t.Seen-t.Taking)
	}
	switch size := uint64(1) << bits; {
	case value >= t.Seen:
		t.Total += value - t.Seen
	case t.Seen >= size-size/4 && t.Seen < size:
		t.Total += size - t.Seen + value
	default:
		t.Total, wasReset = t.Total+value, true
	}
	t.Seen = value
	return wasReset
}

// settle ends a subtraction.
func (t *tally) settle(happened bool) {
	if happened {
		t.Seen -= t.Taking
	}
	t.Taking = 0
}

// meter keeps a tally on disk and shows it.
type meter struct {
	counterSettings
	tally
	device     *driver.Device
	store      *store.Store
	table      store.Table[tally]
	budget     *rate.Limiter
	handed     tally // to the store
	unreadable bool  // the stored total, so that nothing can be added to it

	mu      sync.Mutex // shared with the store's goroutine
	saved   tally
	showing bool
}

func newMeter(settings counterSettings, device *driver.Device, s *store.Store) *meter {
	m := &meter{
		counterSettings: settings, device: device, store: s,
		table: store.NewTable[tally](s, "quido_counters"), budget: rate.NewLimiter(rate.Every(saveEvery), saveBurst),
	}
	var err error
	if m.tally, _, err = m.table.Lookup(m.key()); err != nil {
		m.unreadable = true
		device.Log.Error().Err(err).Str("point", counterPoint(m.number)).
			Msg("the total is unknown; restore a backup, or in an hour give the device another id to count anew")
	}
	m.handed, m.saved = m.tally, m.tally
	return m
}

func (m *meter) key() string {
	return hub.Ref{Device: m.device.ID, Point: counterPoint(m.number)}.String()
}

func (m *meter) observe(value uint64, bits int, isMarked bool) (wasReset bool) {
	if m.unreadable {
		return false
	}
	before := m.tally
	wasReset, m.Marked = m.tally.observe(value, bits), isMarked
	m.device.Counted(counterPoint(m.number), hub.Float(float64(m.Total)))
	// After a drop, the tally on disk no longer fits the board.
	if m.tally != m.handed && (value < before.Seen || m.Marked != before.Marked || m.budget.Allow()) {
		m.save()
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	// What the board held at the very first reading must not look like a jump from zero.
	if m.showing = true; m.saved.Total > 0 || m.Total == 0 {
		m.show()
	}
	return wasReset
}

// readyToTake says how much to subtract now. It is 0 until the counter is a quarter
// full and the intention is on disk, so that no crash can count those pulses twice.
func (m *meter) readyToTake(bits int) uint16 {
	// Taking no more than a quarter keeps a subtraction apart from a wrap, which falls further.
	if quarter := uint64(1) << (min(bits, 16) - 2); m.Taking == 0 && m.Seen >= quarter {
		m.Taking = quarter
		m.save()
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.saved.Taking != m.Taking {
		return 0
	}
	return uint16(m.Taking)
}

func (m *meter) settle(happened bool) {
	m.tally.settle(happened)
	m.save()
}

// restart follows a reset of the board.
func (m *meter) restart() {
	m.tally = tally{Total: m.Total}
	m.save()
}

// hide is for a reading that failed.
func (m *meter) hide() {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.showing = false
	m.device.Set(counterPoint(m.number), hub.Value{})
}

// keep saves what is left when the board goes offline, since it may come back empty.
func (m *meter) keep() {
	m.mu.Lock()
	m.showing = false
	m.mu.Unlock()
	if m.tally != m.handed {
		m.save()
	}
}

// save goes on from memory when the disk fails, which the store logs.
func (m *meter) save() {
	saving := m.tally
	m.handed = saving
	m.table.Put(m.key(), saving)
	m.store.Flush(func(error) {
		m.mu.Lock()
		defer m.mu.Unlock()
		if m.saved = saving; m.showing {
			m.show()
		}
	})
}

func (m *meter) show() { m.device.Set(counterPoint(m.number), hub.Float(float64(m.saved.Total))) }
