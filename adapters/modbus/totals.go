package modbus

import (
	"time"

	"iogateway/internal/driver"
	"iogateway/internal/hub"
	"iogateway/internal/store"
)

const (
	// Home Assistant takes a total that falls below this share of the last one for a new meter, and counts all of it again.
	resetShare = 0.9
	// A fall that lasts this long is a reset.
	resetDelay = 10 * time.Second
)

// totals hides the dips of a unit's totals. Meters and inverters give 0 while they start or sleep.
type totals struct {
	device *driver.Device
	// aboveZero marks, by device/point, the totals that have ever been so.
	aboveZero store.Table[bool]
	last      map[string]float64
	fell      map[string]time.Time
}

func newTotals(s *store.Store, device *driver.Device) totals {
	return totals{device, store.NewTable[bool](s, "modbus_totals"), map[string]float64{}, map[string]time.Time{}}
}

// filter gives what to show for a reading.
func (t totals) filter(id string, reading hub.Value) hub.Value {
	n, key := reading.Float(), t.device.ID+"/"+id
	switch {
	case !reading.Known():
		return reading
	case n == 0:
		if was, _, err := t.aboveZero.Lookup(key); was || err != nil {
			return hub.Value{}
		}
	case t.last[id] > 0 && n < resetShare*t.last[id]:
		if t.fell[id].IsZero() {
			t.fell[id] = time.Now()
		}
		if time.Since(t.fell[id]) < resetDelay {
			return hub.Value{}
		}
		t.device.Log.Warn().Str("point", id).Msg("a total has fallen and stayed low; taking the meter for reset or replaced")
	case n > 0 && t.last[id] <= 0:
		t.aboveZero.Put(key, true)
	}
	t.last[id] = n
	delete(t.fell, id)
	return reading
}
