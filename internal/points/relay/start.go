package relay

import (
	"time"

	"iogateway/internal/hub"
)

// ByOnStart and ByOnStop stand in Command.By for those options.
const (
	ByOnStart = "timer (on_start)"
	ByOnStop  = "timer (on_stop)"
)

// PoweredUp notes that a board has lost its outputs, so that on_start applies again, with this value.
func (m *Machine) PoweredUp(name hub.Ref, onStart hub.Value) {
	if r := m.byName[name]; r != nil {
		r.starting, r.OnStart = true, onStart
		m.touch(r)
	}
}

// noteStartRun is for a relay that is found off: a run that ran out meanwhile is not restored.
func (r *relay) noteStartRun(now time.Time) {
	if r.Restores && r.overdue(now) {
		r.starting = false
	}
}

// applyOnStart gives the command of on_start, as soon as it has a chance.
func (m *Machine) applyOnStart(now time.Time, r *relay) {
	if !r.starting || !r.online || r.OnStart == hub.On && m.checkReachable(r) != nil {
		return
	}
	r.starting = false
	// A relay that is on keeps its run, even one that is over: OFF and then ON would defeat max_on.
	if r.OnStart.Known() && r.OnStart != r.reading && !m.stopping {
		m.Submit(now, Command{Ref: r.name, Value: r.OnStart, By: ByOnStart, Deadline: now.Add(r.Timeout)})
	}
}

// restorable is the state that users chose: not what was found at the start, nor what the stop makes of it, nor a pulse.
func (m *Machine) restorable(r *relay) hub.Value {
	switch {
	case r.starting || m.stopping || r.on != nil || len(r.waiting) > 0:
		return hub.Value{}
	case r.off != nil || !r.run.pulseEnd(r.Options).IsZero():
		return hub.Off
	}
	return r.reading
}
