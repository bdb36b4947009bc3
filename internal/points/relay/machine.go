package relay

import (
	"maps"
	"slices"
	"strings"
	"time"

	"iogateway/internal/hub"
	"iogateway/internal/lib/wake"
)

// Output is a physical relay, and which of its two positions counts as on.
type Output struct {
	Address  string // link, unit and channel
	Inverted bool
}

// Options is what the config says about a relay.
type Options struct {
	Pulse, MaxOn time.Duration // 0 for none
	Timeout      time.Duration // of the commands that the machine gives itself
	Owner        string        // the virtual device that drives it
	OnStart      hub.Value     // unknown keeps the relay as it is
	Restores     bool          // OnStart is the state before the gateway stopped
	LocksWhen    hub.Value     // in this state, the device's other relays cannot move
}

func (o Options) timed() bool { return o.Pulse > 0 || o.MaxOn > 0 }

// Machine holds every relay of a site. It is not safe for concurrent use.
type Machine struct {
	byAddress  map[string]*relay
	byName     map[hub.Ref]*relay
	interlocks map[hub.Ref]*Interlock // by member
	stopping   bool
	submitted  uint64 // numbers the commands

	changed []*relay             // Step has yet to look at them
	alarms  map[*relay]time.Time // when Step has to look again
	effects Effects
}

type relay struct {
	Output
	Options
	name    hub.Ref
	changed bool

	online   bool
	reading  hub.Value
	offSince time.Time

	run         Run
	cutOff      bool
	stored      Record
	roundTrip   time.Duration // of the last ON
	failedAt    time.Time     // when a switch-off of the machine's own last failed
	leaving     bool
	starting    bool
	heldBy      string // whose standing command keeps it on
	waiting     []*request
	on, off     *Write
	unconfirmed *Write
	shown       View
}

// New makes a machine with no relays.
func New() *Machine {
	return &Machine{byAddress: map[string]*relay{}, byName: map[hub.Ref]*relay{}, alarms: map[*relay]time.Time{}}
}

// Bind gives an output its name and options. For an output that is new to the machine, load gives what was stored.
func (m *Machine) Bind(name hub.Ref, output Output, options Options, load func() Record) {
	r, before := m.byAddress[output.Address], m.byName[name]
	if r != nil && r != before {
		m.unbind(r)
	}
	if r == nil || r.Output != output {
		// A name that moves to another output is no start, unless the first was never reached.
		r = &relay{Output: output, stored: load(), starting: r == nil && before == nil || before != nil && before.starting}
		r.run, r.cutOff = r.stored.Run, r.stored.CutOff
		m.byAddress[output.Address] = r
	}
	if r != before {
		m.Unbind(name)
	}
	if r.Owner != options.Owner {
		r.heldBy = ""
	}
	r.name, r.Options, r.leaving, r.shown = name, options, false, View{}
	m.byName[name] = r
	m.touch(r)
}

// Unbind takes a name away. Its output keeps its state until Prune, in case another name is bound to it.
func (m *Machine) Unbind(name hub.Ref) {
	if r := m.byName[name]; r != nil {
		m.unbind(r)
	}
}

func (m *Machine) unbind(r *relay) {
	if m.isBound(r) {
		m.Offline(r.name)
		delete(m.byName, r.name)
	}
}

func (m *Machine) isBound(r *relay) bool { return m.byName[r.name] == r }

// Prune forgets the outputs that have no name. What they have stored stays.
func (m *Machine) Prune() {
	maps.DeleteFunc(m.byAddress, func(_ string, r *relay) bool { return !m.isBound(r) })
}

// Report notes the reading of a relay whose device is online, and says who brought it about, unless that was none of ours.
func (m *Machine) Report(now time.Time, name hub.Ref, reading hub.Value) (by string) {
	r := m.byName[name]
	// A poll that shows nothing new is the commonest input by far.
	if r == nil || r.online && r.reading == reading && r.unconfirmed == nil {
		return ""
	}
	before := r.reading
	r.online, r.reading = true, reading
	m.touch(r)
	if before.Known() && reading.Known() && before != reading {
		r.starting = false
	}
	switch reading {
	case hub.On:
		return r.seenOn(now, before)
	case hub.Off:
		if before != hub.Off {
			r.offSince = now
		}
		return r.seenOff(now)
	}
	return ""
}

// Offline notes that a relay cannot be reached. Its run goes on.
func (m *Machine) Offline(name hub.Ref) {
	if r := m.byName[name]; r != nil {
		r.online, r.reading = false, hub.Value{}
		m.refuse(r, hub.Refusef("%s is offline", name.Device), func(*request) bool { return true })
	}
}

// Retire ends the timer of a relay that is about to leave the config.
func (m *Machine) Retire(name hub.Ref) {
	if r := m.byName[name]; r != nil {
		r.leaving = true
		m.touch(r)
	}
}

// Stop ends every pulse, and refuses the ONs that wait. A run under max_on alone goes on.
func (m *Machine) Stop() {
	m.stopping = true
	for _, r := range m.sorted() {
		m.refuse(r, ErrStopping, (*request).isOn)
	}
}

// ErrStopping answers a command that comes too late in the life of the gateway.
var ErrStopping = hub.Refusef("the gateway is stopping")

// Busy reports whether a relay that can be reached has yet to come to rest.
func (m *Machine) Busy(now time.Time, name hub.Ref) bool {
	r := m.byName[name]
	return r != nil && r.online && (r.overdue(now) || r.inFlight() || len(r.waiting) > 0)
}

// Unsettled reports whether a relay may yet move for a command that it was given.
func (m *Machine) Unsettled(name hub.Ref) bool {
	r := m.byName[name]
	return r != nil && (r.inFlight() || r.unconfirmed != nil)
}

// Overdue reports whether a relay's timer has run out, with no OFF confirmed.
func (m *Machine) Overdue(now time.Time, name hub.Ref) bool {
	r := m.byName[name]
	return r != nil && r.overdue(now)
}

func (r *relay) inFlight() bool { return r.on != nil || r.off != nil }

// Step applies the rules to all that has changed or fallen due.
func (m *Machine) Step(now time.Time) Effects {
	var due []*relay
	for r, at := range m.alarms {
		if !now.Before(at) {
			due = append(due, r)
		}
	}
	for _, r := range slices.SortedFunc(slices.Values(due), byAddress) {
		m.touch(r)
	}
	for len(m.changed) > 0 {
		r := m.changed[0]
		m.changed, r.changed = m.changed[1:], false
		delete(m.alarms, r)
		if m.isBound(r) {
			m.applyOnStart(now, r)
			m.enforce(now, r)
			m.advance(now, r)
			m.show(r)
		}
		// An output that has lost its name may still get a driver's answer.
		if m.byAddress[r.Address] == r {
			m.save(r)
		}
	}
	effects := m.effects
	m.effects = Effects{}
	return effects
}

// Next is when Step is due if nothing else happens, or zero.
func (m *Machine) Next() (next time.Time) {
	for _, at := range m.alarms {
		next = wake.Earliest(next, at)
	}
	return next
}

// reached reports whether a moment has come, and otherwise has the relay looked at again then.
func (m *Machine) reached(now, moment time.Time, r *relay) bool {
	if now.Before(moment) {
		m.alarms[r] = wake.Earliest(m.alarms[r], moment)
		return false
	}
	return true
}

// touch has Step look at a relay, and at the others of its interlock.
func (m *Machine) touch(r *relay) {
	mark := func(r *relay) {
		if !r.changed {
			r.changed, m.changed = true, append(m.changed, r)
		}
	}
	mark(r)
	for _, other := range m.others(r) {
		mark(other)
	}
}

func (m *Machine) sorted() []*relay { return slices.SortedFunc(maps.Values(m.byName), byAddress) }

func byAddress(a, b *relay) int { return strings.Compare(a.Address, b.Address) }
