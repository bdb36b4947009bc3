package hub

import (
	"cmp"
	"reflect"
	"sync/atomic"
	"time"
)

// Status is how a device is doing.
type Status struct {
	Online     bool
	Since      time.Time
	Reason     string // why it is offline
	Errors     uint64
	Reconnects uint64
	RoundTrip  time.Duration // of the last exchange
}

// Device is the handle through which a device's source reports to the hub.
type Device struct {
	hub     *Hub
	handler Handler
	taps    atomic.Pointer[[]*tap]

	// Guarded by hub.mu.
	description *Description
	points      map[string]*pointState
	status      Status
	wasOnline   bool
	removed     bool
	waiting     int
}

type pointState struct {
	*Point    // in the description
	value     Value
	read      time.Time
	commanded Value
	inFlight  int
	offAt     *time.Time // nil for most, which keeps a point small
	cutOff    bool
}

func (p *pointState) expected() Value {
	if p.inFlight > 0 {
		return p.commanded
	}
	return p.value
}

// Add puts a device on the hub, offline. Its commands go to handler.
func (h *Hub) Add(description Description, handler Handler) *Device {
	d := &Device{hub: h, handler: handler, status: Status{Since: time.Now(), Reason: "not connected yet"}}
	h.mu.Lock()
	defer h.mu.Unlock()
	h.devices[description.ID] = d
	d.describe(description)
	d.tellStatus(StatusChanged)
	return d
}

// Describe replaces the description. Points that stay keep their values.
func (d *Device) Describe(description Description) {
	d.hub.mu.Lock()
	defer d.hub.mu.Unlock()
	if !reflect.DeepEqual(*d.description, description) {
		d.describe(description)
	}
}

func (d *Device) describe(description Description) {
	before := d.points
	d.description = &description
	d.points = make(map[string]*pointState, len(description.Points))
	d.tell(Change{Kind: Described})
	for i := range description.Points {
		point := &description.Points[i]
		p := before[point.ID]
		isNew := p == nil || p.Kind != point.Kind
		if isNew {
			p = &pointState{}
		}
		p.Point = point
		d.points[point.ID] = p
		if isNew && d.status.Online && point.Kind != Action {
			d.tell(Change{Kind: ValueChanged, Point: point.ID, Initial: true})
		}
	}
}

// Set reports what the device confirmed. While it is offline, values wait for Online.
func (d *Device) Set(point string, value Value) { d.set(point, value, "", false) }

// SetBy is Set with who changed it.
func (d *Device) SetBy(point string, value Value, by string) { d.set(point, value, by, false) }

// Restate is Set for a value that has changed in meaning only, as with a new `invert`, and so is no edge.
func (d *Device) Restate(point string, value Value) { d.set(point, value, "", true) }

func (d *Device) set(point string, value Value, by string, initial bool) {
	d.hub.mu.Lock()
	defer d.hub.mu.Unlock()
	p := d.points[point]
	if p == nil {
		return
	}
	p.read = time.Now()
	if p.value == value {
		return
	}
	if initial = initial || !p.value.Known(); initial {
		by = ""
	}
	p.value = value
	if d.status.Online {
		d.tell(Change{Kind: ValueChanged, Point: point, Value: value, Initial: initial, By: by})
	}
}

// SetTimer sets a relay's Snapshot.OffAt and Reading.CutOff.
func (d *Device) SetTimer(point string, offAt time.Time, cutOff bool) {
	d.hub.mu.Lock()
	defer d.hub.mu.Unlock()
	p := d.points[point]
	if p == nil {
		return
	}
	was := p.timerEnd()
	if p.offAt, p.cutOff = nil, cutOff; !offAt.IsZero() {
		p.offAt = &offAt
	}
	if !was.Equal(offAt) {
		d.tell(Change{Kind: Timed, Point: point})
	}
}

func (p *pointState) timerEnd() time.Time { return *cmp.Or(p.offAt, new(time.Time)) }

// Unconfirmed tells the watchers that a relay may have gone on unseen.
func (d *Device) Unconfirmed(point string) {
	d.hub.mu.Lock()
	defer d.hub.mu.Unlock()
	d.tell(Change{Kind: Unconfirmed, Point: point})
}

// Online shows the values set since the device went offline, and the others as unknown.
func (d *Device) Online() {
	d.hub.mu.Lock()
	defer d.hub.mu.Unlock()
	if d.status.Online {
		return
	}
	if d.wasOnline {
		d.status.Reconnects++
	}
	d.wasOnline = true
	d.status.Online, d.status.Since, d.status.Reason = true, time.Now(), ""
	d.replayValues(d.tell)
	d.tellStatus(StatusChanged)
}

// Offline forgets the values.
func (d *Device) Offline(reason error) {
	d.hub.mu.Lock()
	defer d.hub.mu.Unlock()
	for _, p := range d.points {
		p.value = Value{}
	}
	if d.status.Online {
		d.status.Since = time.Now()
	} else if d.status.Reason == reason.Error() {
		return
	}
	d.status.Online, d.status.Reason = false, reason.Error()
	d.tellStatus(StatusChanged)
}

// Emit numbers an event, hands it to the journal and shows it to the watchers.
func (d *Device) Emit(e Event) {
	d.hub.mu.Lock()
	defer d.hub.mu.Unlock()
	if e.Time.IsZero() {
		e.Time = time.Now().In(d.hub.zone)
	}
	d.hub.journal.Append(d.description.ID, func(seq uint64) []byte {
		e.Seq = seq
		return e.JSON()
	})
	d.tell(Change{Kind: Happened, Event: &e})
}

// Gesture shows a gesture to the watchers. It is not kept.
func (d *Device) Gesture(point string, g Gesture) {
	d.hub.mu.Lock()
	defer d.hub.mu.Unlock()
	d.tell(Change{Kind: Gestured, Point: point, Gesture: g})
}

// CountError counts a failed exchange.
func (d *Device) CountError() {
	d.hub.mu.Lock()
	defer d.hub.mu.Unlock()
	d.status.Errors++
	d.tellStatus(Counted)
}

// RoundTrip records how long an exchange took.
func (d *Device) RoundTrip(took time.Duration) {
	d.hub.mu.Lock()
	defer d.hub.mu.Unlock()
	d.status.RoundTrip = took
}

// Remove takes the device off the hub. The handle does nothing afterwards.
func (d *Device) Remove() {
	d.hub.mu.Lock()
	defer d.hub.mu.Unlock()
	if d.hub.devices[d.description.ID] == d {
		delete(d.hub.devices, d.description.ID)
		d.tell(Change{Kind: Removed})
	}
	d.removed = true
}

func (d *Device) tell(c Change) {
	if !d.removed {
		c.Device = d.description
		d.hub.tell(c)
	}
}

func (d *Device) tellStatus(kind ChangeKind) {
	d.tell(Change{Kind: kind, Status: new(d.status)})
}

func (d *Device) replay(see func(Change)) {
	see(Change{Kind: Described, Device: d.description})
	if d.status.Online {
		d.replayValues(see)
	}
	see(Change{Kind: StatusChanged, Device: d.description, Status: new(d.status)})
}

func (d *Device) replayValues(see func(Change)) {
	for _, point := range d.description.Points {
		if point.Kind != Action {
			see(Change{Kind: ValueChanged, Device: d.description, Point: point.ID, Value: d.points[point.ID].value, Initial: true})
		}
	}
}

func (d *Device) snapshot() Snapshot {
	count := len(d.description.Points)
	s := Snapshot{Description: d.description, Status: d.status, Values: make([]Value, count), Read: make([]time.Time, count), OffAt: make([]time.Time, count)}
	for i, point := range d.description.Points {
		p := d.points[point.ID]
		s.Read[i] = p.read
		if d.status.Online {
			s.Values[i], s.OffAt[i] = p.value, p.timerEnd()
		}
	}
	return s
}
