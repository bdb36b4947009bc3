package thermostat

import (
	"errors"
	"time"

	"iogateway/internal/hub"
)

// How long to wait before asking a relay for the same again.
const (
	retryOnAfter  = 5 * time.Second
	retryOffAfter = time.Second
)

// storedOutput is what is remembered of a relay. Its fields are part of the store's format.
type storedOutput struct {
	Owner string
	On    bool      `json:",omitempty"`
	Since time.Time `json:",omitzero"`
	// Claimed is when a thermostat first had it, from which the exercise counts until it has moved.
	Claimed time.Time `json:",omitzero"`
	// Stopped says that a clean stop left it off, so there is nothing to do if its thermostat does not return.
	Stopped bool `json:",omitempty"`
}

// output is a heater, cooler or boiler. It outlives its thermostat until it has confirmed that it is off.
type output struct {
	ref    hub.Ref
	key    string // ref as text
	stored storedOutput
	saved  storedOutput // as the table has it
	// since is stored.Since by the monotonic clock: when the relay last moved. An outage of its link is no move.
	since     time.Time
	idleSince time.Time
	reading   hub.Reading
	present   presence

	// Each round of decisions sets these anew, so a relay that no zone asks for goes off. keep leaves it alone.
	owned, keep, wanted bool
	running             bool // it is on, and was wanted so in the round before

	asked    hub.Value
	askedAt  time.Time
	inFlight int
	failure  error // of the last command, until the relay stands as wanted
	leftOff  bool  // it has confirmed the switch-off that followed its thermostat's end
}

func newOutput(ref hub.Ref, stored storedOutput, now time.Time) *output {
	o := &output{ref: ref, key: ref.String(), stored: stored, saved: stored, wanted: stored.On, present: newPresence(now)}
	if stored.Claimed.IsZero() {
		o.stored.Claimed = now.UTC()
	}
	// A moment that lies ahead, by a clock that has gone back, counts as now.
	monotonic := func(t time.Time) time.Time { return now.Add(-max(now.Sub(t), 0)) }
	o.idleSince = monotonic(o.stored.Claimed)
	if !stored.Since.IsZero() {
		o.since, o.idleSince = monotonic(stored.Since), monotonic(stored.Since)
	}
	return o
}

// on is the state in which the relay was last seen.
func (o *output) on() bool { return o.stored.On }

func (o *output) observe(c *clock, reading hub.Reading) {
	if !o.reading.Value.Known() {
		o.askedAt = time.Time{}
	}
	o.reading = reading
	o.present.update(c, reading.Value.Known())
	if reading.Value.Known() && reading.Value.Bool() != o.on() {
		o.stored.On, o.stored.Since, o.since, o.idleSince = reading.Value.Bool(), c.now.UTC(), c.now, c.now
	}
	o.running = o.wanted && o.on()
	o.owned, o.keep, o.wanted = false, false, false
}

// command gives what to send, if the relay does not stand as wanted and it is time to ask.
func (o *output) command(c *clock) (value hub.Value, send bool) {
	value, retryAfter := hub.Bool(o.wanted), retryOffAfter
	if o.wanted {
		retryAfter = retryOnAfter
	}
	// After max_on has cut a relay off, the hub refuses every on until it has heard an off.
	settled := o.reading.Value == value && !o.reading.CutOff
	switch {
	case o.keep || !o.reading.Online || o.released():
		return value, false
	case o.asked == hub.On && !o.wanted: // even an on that failed may yet arrive
	case o.inFlight > 0:
		return value, false
	case settled:
		o.failure = nil
		return value, false
	case o.asked == value && !c.elapsed(o.askedAt, retryAfter):
		return value, false
	}
	o.asked, o.askedAt = value, c.now
	o.inFlight++
	return value, true
}

func (o *output) answered(value hub.Value, err error) {
	o.inFlight, o.failure = o.inFlight-1, err
	o.leftOff = !o.owned && value == hub.Off && err == nil
}

// released reports whether the relay has no thermostat, and has been off since. Its next owner may have switched it on again.
func (o *output) released() bool {
	return !o.owned && o.inFlight == 0 && (o.leftOff || o.reading.Value == hub.Off && o.asked != hub.On)
}

var errOffline = errors.New("its state is unknown")

// fault says why the relay cannot be relied on, or is nil.
func (o *output) fault() error {
	if o.present.lost {
		return errOffline
	}
	return o.failure
}
