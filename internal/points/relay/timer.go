package relay

import (
	"cmp"
	"time"

	"iogateway/internal/hub"
	"iogateway/internal/lib/wake"
)

const (
	retryAfter = 500 * time.Millisecond
	// A stored run may have begun this much earlier than the live one before it is written again.
	storedSlack = time.Second
	// A board's own timer may end a run this much, and a round trip, before ours does.
	boardTimerLead = 100 * time.Millisecond
)

// Who else moves a relay, beside those who give commands.
const (
	byTimer     = "timer"
	byInterlock = "interlock"
)

// Run is one spell of being on. It holds beginnings and no end, since the end depends on the present options.
// The times carry the monotonic clock. The zero Run is that of a relay which is off.
type Run struct {
	Since time.Time // when the relay went on; max_on counts from here
	From  time.Time // the last ON; pulse and "for" count from here
	For   time.Duration
	// Pulse is the option as it was at From. It ends the pulse if the option is removed meanwhile.
	Pulse time.Duration
	// Ended cuts the run short, for a stop or a reload.
	Ended bool
	// Dated says that only the wall clock tells the run's age, because the machine has rebooted.
	Dated bool
}

// Record is what a relay keeps across a restart.
type Record struct {
	Run    Run // zero unless it has an end
	CutOff bool
}

func (run Run) pulseEnd(o Options) time.Time {
	if run.Ended {
		return run.From
	}
	return after(run.From, shortest(run.For, cmp.Or(o.Pulse, run.Pulse)))
}

func (run Run) maxOnEnd(o Options) time.Time { return after(run.Since, o.MaxOn) }

func (run Run) end(o Options) time.Time { return wake.Earliest(run.pulseEnd(o), run.maxOnEnd(o)) }

// orSooner is for when it is not known which of two runs is the true one. It ends as soon as either.
func (run Run) orSooner(other Run, o Options) Run {
	since := wake.Earliest(run.Since, other.Since)
	if end := run.pulseEnd(o); run.From.IsZero() || wake.Earliest(end, other.pulseEnd(o)) != end {
		run = other
	}
	run.Since = since
	return run
}

// runFrom is the run if an ON takes effect at that moment.
func (r *relay) runFrom(moment time.Time, length time.Duration) Run {
	return Run{Since: cmp.Or(r.run.Since, moment), From: moment, For: length, Pulse: r.Pulse}
}

func passed(now, end time.Time) bool { return !end.IsZero() && !now.Before(end) }

func (r *relay) overdue(now time.Time) bool { return passed(now, r.run.end(r.Options)) }

func (r *relay) seenOn(now time.Time, before hub.Value) (by string) {
	switch {
	case r.on != nil && before == hub.Off:
		by, r.on.arrived, r.run = r.on.by, true, r.runFrom(now, r.on.request.length)
	case r.unconfirmed != nil:
		by = r.unconfirmed.by
	case r.starting:
		// It may be on for its owner, who will not ask again for what already stands.
		r.heldBy = r.Owner
	}
	if r.run.From.IsZero() {
		r.run = r.runFrom(now, 0)
	}
	r.run.Since, r.unconfirmed = cmp.Or(r.run.Since, now), nil
	return by
}

func (r *relay) seenOff(now time.Time) (by string) {
	if r.unconfirmed == nil && r.overdue(now.Add(boardTimerLead+r.roundTrip)) {
		by, r.cutOff = byTimer, true
	}
	if r.off != nil {
		by = r.off.by
	}
	r.noteStartRun(now)
	r.failedAt, r.heldBy = time.Time{}, ""
	// An ON that may yet arrive keeps its pulse, which is known nowhere else.
	if r.run.Since = (time.Time{}); r.unconfirmed == nil || r.run.end(r.Options).IsZero() {
		r.run = Run{}
	}
	return by
}

// enforce switches a relay off when its timer or its interlock demands it.
func (m *Machine) enforce(now time.Time, r *relay) {
	pulseEnd, maxOnEnd := r.run.pulseEnd(r.Options), r.run.maxOnEnd(r.Options)
	if m.stopping && !pulseEnd.IsZero() || r.leaving && !r.run.end(r.Options).IsZero() {
		r.run.Ended, pulseEnd = true, r.run.From
	}
	// An ON that is on the wire replaces the pulse, unless it fails.
	if r.on != nil && !r.on.arrived {
		pulseEnd = time.Time{}
	}
	end := wake.Earliest(pulseEnd, maxOnEnd)
	timeIsUp := !end.IsZero() && m.reached(now, end, r)
	r.cutOff = (r.cutOff || timeIsUp) && r.timed()
	if !r.online || r.off != nil || !timeIsUp && !m.mustYield(r) || !m.reached(now, r.failedAt.Add(retryAfter), r) {
		return
	}
	by := byTimer
	if !timeIsUp {
		by = byInterlock
	}
	switch {
	case !r.failedAt.IsZero():
	case !timeIsUp:
		m.notice(r, Conflict, nil)
	case end != pulseEnd:
		m.notice(r, MaxOnReached, nil)
	}
	m.send(now, r, &Write{Value: hub.Off, Deadline: now.Add(r.Timeout), by: by})
}

// switchedOff takes the answer to an OFF that enforce has sent.
func (m *Machine) switchedOff(now time.Time, r *relay, err error) {
	if err == nil && r.reading != hub.On {
		return
	}
	if r.failedAt.IsZero() {
		m.notice(r, SwitchOffFailed, err)
	}
	r.failedAt = now
}

// ClockStepped tells of a step forward of the wall clock, by which the Dated runs turn out older.
// It reports whether any is left.
func (m *Machine) ClockStepped(step time.Duration) (dated bool) {
	for _, r := range m.sorted() {
		if r.run.Dated {
			dated, r.run.Since, r.run.From = true, r.run.Since.Add(-step), r.run.From.Add(-step)
			r.stored.Run = r.run // by the wall clock, it has not changed
			m.touch(r)
		}
	}
	return dated
}

// promised is the run together with those of the ONs that are under way.
func (r *relay) promised() Run {
	run := r.run
	if r.on != nil && !r.on.arrived {
		run = run.orSooner(r.on.request.plan, r.Options)
	}
	if len(r.waiting) > 0 {
		run = run.orSooner(r.waiting[0].plan, r.Options)
	}
	if run.end(r.Options).IsZero() {
		return Run{}
	}
	return run
}

func (m *Machine) save(r *relay) {
	record, stored := Record{r.promised(), r.cutOff}, r.stored
	for _, times := range [][2]*time.Time{{&stored.Run.Since, &record.Run.Since}, {&stored.Run.From, &record.Run.From}} {
		if early := times[1].Sub(*times[0]); early >= 0 && early <= storedSlack {
			*times[0] = *times[1]
		}
	}
	if record != stored {
		r.stored = record
		m.effects.Saves = append(m.effects.Saves, Save{r.Output, record})
	}
}

// after is start plus length, or zero where either is.
func after(start time.Time, length time.Duration) time.Time {
	if start.IsZero() || length == 0 {
		return time.Time{}
	}
	return start.Add(length)
}

// shortest ignores a zero, which means no limit.
func shortest(a, b time.Duration) time.Duration {
	if a == 0 || b != 0 && b < a {
		return b
	}
	return a
}
