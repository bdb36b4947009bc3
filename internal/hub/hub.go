// Package hub is the gateway's model: devices with points, their values and
// events, and the one road that every command takes. Nothing in it blocks.
package hub

import (
	"maps"
	"slices"
	"sync"
	"time"
)

// Hub holds the present state of every device.
type Hub struct {
	journal Journal

	mu       sync.Mutex
	zone     *time.Location
	devices  map[string]*Device
	watchers []*watcher
}

// New makes an empty hub that stamps events in zone.
func New(journal Journal, zone *time.Location) *Hub {
	return &Hub{journal: journal, zone: zone, devices: map[string]*Device{}}
}

// SetZone changes the zone of later time stamps.
func (h *Hub) SetZone(zone *time.Location) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.zone = zone
}

// ChangeKind says which fields of a Change matter.
type ChangeKind uint8

// The kinds of change.
const (
	Described     ChangeKind = iota // the device is new, or its description is
	Removed                         // the device is gone for good
	StatusChanged                   // Status
	ValueChanged                    // Point, Value, Initial
	Happened                        // Event
	Gestured                        // Point, Gesture
	Counted                         // Status, for its counts
	Timed                           // Point, whose Snapshot.OffAt has changed
	Unconfirmed                     // Point, which got no answer to an ON and so may have moved unseen
)

// ByOutside stands in Change.By for a switch, a timer or another client at the device itself.
const ByOutside = "outside"

// Change is one thing that happened to a device.
type Change struct {
	Kind    ChangeKind
	Device  *Description
	Point   string
	Value   Value
	Initial bool // the value was found on coming online, so it is no edge
	// By says who changed a writable point: a Command.By, or timer, interlock or outside. It is "" for an Initial value.
	By      string
	Status  *Status
	Event   *Event
	Gesture Gesture
}

type watcher struct{ see func(Change) }

// Watch first tells see how things stand, device by device, and then of every
// change, in order. A device's values come before its status, and only while it
// is online. The hub is locked meanwhile: see must not block or call the hub.
func (h *Hub) Watch(see func(Change)) (stop func()) {
	h.mu.Lock()
	defer h.mu.Unlock()
	for _, d := range h.sorted() {
		d.replay(see)
	}
	w := &watcher{see}
	h.watchers = append(h.watchers, w)
	return func() {
		h.mu.Lock()
		defer h.mu.Unlock()
		h.watchers = slices.DeleteFunc(h.watchers, func(other *watcher) bool { return other == w })
	}
}

func (h *Hub) tell(c Change) {
	for _, w := range h.watchers {
		w.see(c)
	}
}

func (h *Hub) sorted() []*Device {
	devices := make([]*Device, 0, len(h.devices))
	for _, id := range slices.Sorted(maps.Keys(h.devices)) {
		devices = append(devices, h.devices[id])
	}
	return devices
}

// Snapshot is a device at one moment.
type Snapshot struct {
	*Description
	Status Status
	Values []Value     // by the index of Points; all unknown while offline
	Read   []time.Time // when each value was last reported, changed or not
	OffAt  []time.Time // when a timer will switch each relay off, or zero
}

// Devices returns every device, ordered by id.
func (h *Hub) Devices() []Snapshot {
	h.mu.Lock()
	defer h.mu.Unlock()
	var all []Snapshot
	for _, d := range h.sorted() {
		all = append(all, d.snapshot())
	}
	return all
}

// Device returns one device.
func (h *Hub) Device(id string) (Snapshot, bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if d := h.devices[id]; d != nil {
		return d.snapshot(), true
	}
	return Snapshot{}, false
}

// Reading is a point at one moment.
type Reading struct {
	Online   bool  // false too when there is no such point
	Value    Value // as the device confirmed it
	Expected Value // as last commanded while that is in flight, and otherwise Value
	CutOff   bool  // a timer switched it off, and no Standing command has asked for off since
}

// Read fills into with the readings of refs, all from the same moment.
func (h *Hub) Read(refs []Ref, into []Reading) {
	h.mu.Lock()
	defer h.mu.Unlock()
	for i, ref := range refs {
		into[i] = Reading{}
		if d := h.devices[ref.Device]; d != nil && d.status.Online {
			if p := d.points[ref.Point]; p != nil {
				into[i] = Reading{Online: true, Value: p.value, Expected: p.expected(), CutOff: p.cutOff}
			}
		}
	}
}

// Value returns the confirmed value of one point.
func (h *Hub) Value(ref Ref) Value {
	var reading [1]Reading
	h.Read([]Ref{ref}, reading[:])
	return reading[0].Value
}
