package relay

import (
	"cmp"
	"errors"
	"slices"
	"time"

	"iogateway/internal/hub"
)

// Interlock is a group of relays of which at most one is on.
type Interlock struct {
	Name    string
	Members []hub.Ref
	Pause   time.Duration // from one going off to another going on
}

// SetInterlocks replaces the interlocks. They hold at once, for relays that are on and commands that wait too.
func (m *Machine) SetInterlocks(interlocks []Interlock) {
	m.interlocks = map[hub.Ref]*Interlock{}
	for _, interlock := range interlocks {
		for _, member := range interlock.Members {
			m.interlocks[member] = &interlock
		}
	}
	for _, r := range m.sorted() {
		m.touch(r)
	}
}

// others lists the relays that share an interlock with r, as far as they exist.
func (m *Machine) others(r *relay) (others []*relay) {
	if interlock := m.interlocks[r.name]; interlock != nil {
		for _, name := range interlock.Members {
			if other := m.byName[name]; other != nil && other != r {
				others = append(others, other)
			}
		}
	}
	return others
}

// checkReachable says why nobody can make sure that r may go on.
func (m *Machine) checkReachable(r *relay) error {
	if interlock := m.interlocks[r.name]; interlock != nil {
		for _, name := range interlock.Members {
			if member := m.byName[name]; member == nil || !member.online {
				return hub.Refusef("the state of %s is unknown, and it shares the interlock %q", name, interlock.Name)
			}
		}
	}
	return nil
}

// clearWay switches the others off for an ON whose turn it is, and reports whether it may be sent.
func (m *Machine) clearWay(now time.Time, r *relay, q *request) (free bool, err error) {
	if err := m.checkReachable(r); err != nil {
		return false, err
	}
	others, interlock := m.others(r), m.interlocks[r.name]
	for _, other := range others {
		if other.inFlight() || slices.ContainsFunc(other.waiting, func(earlier *request) bool { return earlier.number < q.number }) {
			return false, nil
		}
	}
	for _, other := range others {
		// Two standing commands would otherwise take turns for ever.
		if q.standing && other.heldBy != "" && other.reading == hub.On {
			return false, hub.Refusef("%s shares the interlock %q, and the %s holds it on; only one of them can be on", other.name, interlock.Name, other.heldBy)
		}
	}
	free = true
	for _, other := range others {
		if other.reading != hub.Off || other.unconfirmed != nil {
			// It is part of the ON, and so is not sent once that has run out.
			m.send(now, other, &Write{Value: hub.Off, Deadline: q.deadline, by: byInterlock, clears: q})
			free = false
		} else if !m.reached(now, other.offSince.Add(interlock.Pause), r) {
			free = false
		}
	}
	return free, nil
}

// wayCleared takes the answer to an OFF that clearWay has sent.
func (m *Machine) wayCleared(w *Write, err error) {
	if err == nil && w.relay.reading.Known() {
		return
	}
	err = cmp.Or(err, errors.New("its state cannot be read"))
	for _, r := range m.others(w.relay) {
		refusal := hub.Refusef("%s shares the interlock %q and did not switch off: %w", w.Ref, m.interlocks[r.name].Name, err)
		m.refuse(r, refusal, func(q *request) bool { return q == w.clears })
	}
}

// hold notes who keeps a relay on.
func (r *relay) hold(q *request) {
	if q.standing && q.isOn() {
		r.heldBy = cmp.Or(q.by, "program")
	}
}

// Release notes that a relay is no longer held on, since an OFF for it is on its way.
func (m *Machine) Release(name hub.Ref) {
	if r := m.byName[name]; r != nil {
		r.heldBy = ""
	}
}

// mustYield reports whether r is on beside another member that has the better right to be.
func (m *Machine) mustYield(r *relay) bool {
	return r.reading == hub.On && slices.ContainsFunc(m.others(r), func(other *relay) bool {
		return other.off == nil && (other.reading == hub.On || other.on != nil) && other.outranks(r)
	})
}

// outranks chooses which of two stays on: one that would not go off, then one that a command is switching on, then the first.
func (r *relay) outranks(other *relay) bool {
	if !r.failedAt.Equal(other.failedAt) {
		return r.failedAt.After(other.failedAt)
	}
	if (r.on != nil) != (other.on != nil) {
		return r.on != nil
	}
	return cmp.Or(r.run.Since.Compare(other.run.Since), byAddress(r, other)) < 0
}
