package relay

import (
	"cmp"
	"slices"
	"time"

	"iogateway/internal/hub"
)

const (
	// A disk that takes longer than this counts as failing, for the ON that waits for it.
	diskTimeout = 2 * time.Second
	// An OFF that has waited this long behind other commands for its relay cancels them.
	overtakeAfter = time.Second
)

// Command asks for a relay to be on or off. The fields are those of hub.PendingCommand.
type Command struct {
	hub.Ref
	Value    hub.Value
	For      time.Duration
	Standing bool
	By       string
	Deadline time.Time
	// Done is for the receiver of the Answer. It is nil for on_start.
	Done func(hub.Result)
}

// request is a place in a relay's queue: one ON, or OFFs that came in a row.
type request struct {
	commands []Command
	value    hub.Value
	length   time.Duration
	standing bool
	by       string
	number   uint64
	came     time.Time
	deadline time.Time
	warning  string

	plan     Run // as it was put on disk for an ON with an end
	flushing bool
}

func (q *request) isOn() bool { return q.value == hub.On }

var errOvertaken = hub.Refusef("a later command switched it off before its turn came")

// Submit queues a command.
func (m *Machine) Submit(now time.Time, c Command) {
	r := m.byName[c.Ref]
	if r == nil || !r.online {
		m.effects.Answers = append(m.effects.Answers, Answer{c, hub.Result{Err: hub.Refusef("%s is offline", c.Device)}})
		return
	}
	q := &request{
		commands: []Command{c}, value: c.Value, length: c.For, standing: c.Standing, by: c.By,
		number: m.NextNumber(), came: now, deadline: c.Deadline,
	}
	r.starting = false
	if !q.isOn() || !q.standing {
		r.heldBy = ""
	}
	m.touch(r)
	interlock := m.interlocks[r.name]
	if q.isOn() {
		if most := shortest(r.Pulse, r.MaxOn); most > 0 && c.For > most {
			q.warning = "the config keeps this output on for at most " + most.String()
		}
		if interlock != nil {
			q.deadline = q.deadline.Add(interlock.Pause)
		}
		r.waiting = append(r.waiting, q)
		return
	}
	r.cutOff = r.cutOff && !c.Standing
	// A motor must not twitch for a command that was taken back while it waited for its turn.
	if interlock != nil {
		m.refuse(r, errOvertaken, (*request).isOn)
	}
	r.waiting = append(r.waiting, q)
	r.joinOffs()
}

// NextNumber gives a command its place. Commands for other points take one too, to keep their order among the Writes.
func (m *Machine) NextNumber() uint64 {
	m.submitted++
	return m.submitted
}

// joinOffs makes one request of OFFs in a row, so that any number of them costs one write.
func (r *relay) joinOffs() {
	joined := r.waiting[:0]
	for _, q := range r.waiting {
		if len(joined) == 0 || q.isOn() || joined[len(joined)-1].isOn() {
			joined = append(joined, q)
			continue
		}
		first := joined[len(joined)-1]
		first.commands, first.standing = append(first.commands, q.commands...), first.standing && q.standing
		if q.deadline.After(first.deadline) {
			first.deadline = q.deadline
		}
	}
	r.waiting = joined
}

func (m *Machine) answer(q *request, result hub.Result) {
	for _, c := range q.commands {
		m.effects.Answers = append(m.effects.Answers, Answer{c, result})
	}
}

// refuse answers some of the waiting commands with an error.
func (m *Machine) refuse(r *relay, err error, which func(*request) bool) {
	r.waiting = slices.DeleteFunc(r.waiting, func(q *request) bool {
		refused := which(q)
		if refused {
			m.answer(q, hub.Result{Err: err})
		}
		return refused
	})
	r.joinOffs()
	m.touch(r)
}

// advance sends or refuses the waiting commands, until one has to wait on.
func (m *Machine) advance(now time.Time, r *relay) {
	if m.dropStale(now, r) || len(r.waiting) == 0 {
		return
	}
	q := r.waiting[0]
	ready, err := m.prepare(now, r, q)
	if !ready && err == nil {
		return
	}
	r.waiting = r.waiting[1:]
	m.touch(r) // for the next one
	if err != nil || r.satisfies(q) {
		m.answer(q, hub.Result{Err: err})
		if err == nil {
			r.hold(q)
		}
		return
	}
	w := &Write{Value: q.value, Deadline: q.deadline, Number: q.number, by: q.by, request: q}
	if q.isOn() {
		q.plan = r.runFrom(now, q.length)
		if end := q.plan.end(r.Options); !end.IsZero() {
			w.For = end.Sub(now)
		}
	}
	m.send(now, r, w)
}

// dropStale refuses what has waited too long, or has kept an OFF waiting, and reports whether there was any.
func (m *Machine) dropStale(now time.Time, r *relay) bool {
	for i, q := range r.waiting {
		if m.reached(now, q.deadline, r) {
			m.refuse(r, hub.ErrTooLate, func(other *request) bool { return other == q })
			return true
		}
		if i > 0 && !q.isOn() && m.reached(now, q.came.Add(overtakeAfter), r) {
			m.refuse(r, errOvertaken, func(other *request) bool { return other.isOn() && other.number < q.number })
			return true
		}
	}
	return false
}

// satisfies reports whether a standing command asks for what already stands.
func (r *relay) satisfies(q *request) bool {
	return q.standing && r.reading == q.value && !r.inFlight() && r.unconfirmed == nil
}

// prepare works toward the moment at which a request can be sent, and reports whether that is now.
func (m *Machine) prepare(now time.Time, r *relay, q *request) (ready bool, err error) {
	switch {
	case q.value == r.LocksWhen && m.anyTimerOn(r):
		return false, hub.Refusef("a timed output is running, and locking would keep it on; lock when it has ended")
	case !q.isOn():
		return r.off == nil, nil
	case r.inFlight():
		return false, nil
	case r.satisfies(q):
		return true, nil
	case q.standing && r.cutOff:
		return false, hub.Refusef("its timer has cut it off; a program must ask for off before it can switch it on again")
	case r.leaving:
		return false, hub.Refusef("%s is leaving the config", r.name)
	case passed(now, r.run.maxOnEnd(r.Options)):
		return false, hub.Refusef("it has reached max_on, and has yet to confirm that it is off")
	}
	if free, err := m.clearWay(now, r, q); !free {
		return false, err
	}
	if plan := r.runFrom(now, q.length); q.plan == (Run{}) && !plan.end(r.Options).IsZero() {
		q.plan, q.flushing = plan, true
		m.effects.Flushes = append(m.effects.Flushes, Flush{now.Add(min(diskTimeout, q.deadline.Sub(now)/2)), r, q})
	}
	return !q.flushing, nil
}

// Flushed lets an ON go on its way, with a warning if its timer has to run from memory.
func (m *Machine) Flushed(f Flush, warning string) {
	f.request.flushing, f.request.warning = false, cmp.Or(warning, f.request.warning)
	m.touch(f.relay)
}

func (m *Machine) anyTimerOn(lock *relay) bool {
	for name, r := range m.byName {
		if name.Device == lock.name.Device && r != lock && r.promised() != (Run{}) {
			return true
		}
	}
	return false
}

func (m *Machine) send(now time.Time, r *relay, w *Write) {
	w.Ref, w.Number, w.relay, w.sent = r.name, cmp.Or(w.Number, m.submitted), r, now
	if w.Value == hub.On {
		r.on = w
		r.hold(w.request)
	} else {
		r.off = w
	}
	m.effects.Writes = append(m.effects.Writes, w)
}

// Answered takes a driver's answer. The reading that goes with a success comes before it.
func (m *Machine) Answered(now time.Time, w *Write, result hub.Result) {
	r := w.relay
	m.touch(r)
	if w.Value == hub.On {
		r.on = nil
		m.answeredOn(now, w, result.Err)
	} else {
		m.answeredOff(now, w, result.Err)
		r.off = nil
	}
	if w.request != nil {
		m.answer(w.request, hub.Result{Err: result.Err, Warning: cmp.Or(w.request.warning, result.Warning)})
	}
}

func (m *Machine) answeredOn(now time.Time, w *Write, err error) {
	r := w.relay
	switch {
	case w.arrived, hub.IsRefusal(err):
	case err != nil:
		r.unconfirmed, r.run = w, r.run.orSooner(w.request.plan, r.Options)
		if r.reading != hub.On {
			m.notice(r, Unconfirmed, err)
		}
	case r.reading != hub.Off:
		r.unconfirmed, r.run = nil, r.runFrom(now, w.request.length)
	case w.For > 0:
		// The board's own timer has ended the pulse before any reading could show it.
		r.cutOff, r.offSince = true, now
	}
	if err == nil {
		r.roundTrip = now.Sub(w.sent)
	}
}

func (m *Machine) answeredOff(now time.Time, w *Write, err error) {
	r := w.relay
	if err == nil && r.reading != hub.On {
		if r.unconfirmed != nil {
			r.offSince = now
		}
		r.unconfirmed, r.run, r.failedAt = nil, Run{}, time.Time{}
	}
	switch {
	case w.clears != nil:
		m.wayCleared(w, err)
	case w.request == nil:
		m.switchedOff(now, r, err)
	}
}
