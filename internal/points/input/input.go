// Package input turns the levels of a binary input into edges, gestures, counts
// and rates. It has no I/O and no clock of its own.
package input

import (
	"cmp"
	"time"

	"iogateway/internal/hub"
	"iogateway/internal/lib/wake"
)

// Listener hears what an Input makes of its levels.
type Listener interface {
	// Level gets each level that has held for the debounce time. A first or unknown level is no edge.
	Level(level hub.Value, isEdge bool)
	// Pulse gets each rising edge once. It is live unless it comes from a board's stored events.
	Pulse(live bool)
	Gesture(hub.Gesture)
}

// Input is one binary input. Advance must be called at the time that Next gives.
type Input struct {
	Listener
	Debounce time.Duration
	Gestures bool

	level    hub.Value // debounced
	raw      hub.Value
	rawSince time.Time
	button   button
	replay   replay
}

// Report takes a live reading.
func (in *Input) Report(now time.Time, level hub.Value) {
	in.Advance(now) // a busy machine may bring a reading ahead of the timer that was due first
	if level != in.raw {
		in.raw, in.rawSince = level, now
	}
	if level == hub.Off {
		in.replay.endedOn = false
	}
	if !level.Known() || !in.level.Known() {
		in.level, in.button = level, button{}
		in.Level(level, false)
	}
	in.Advance(now)
}

// Interrupt is for a device that goes offline. A pulse that has begun is counted, since its start will not be told again.
func (in *Input) Interrupt() {
	in.settleReplay()
	if in.level == hub.Off && in.raw == hub.On && !in.replay.endedOn {
		in.Pulse(false)
	}
	in.replay = replay{level: cmp.Or(in.raw, in.replay.level)}
	in.level, in.raw, in.button = hub.Value{}, hub.Value{}, button{}
}

// Advance does what has fallen due.
func (in *Input) Advance(now time.Time) {
	if due(now, in.replay.heldAt) {
		in.settleReplay()
	}
	if due(now, in.steadyAt()) {
		in.edge(now)
	}
	if due(now, in.button.due) {
		in.button.expire(in.Gesture)
	}
}

// Next is when Advance is due, or zero.
func (in *Input) Next() time.Time {
	return wake.Earliest(in.replay.heldAt, in.steadyAt(), in.button.due)
}

func (in *Input) steadyAt() time.Time {
	if in.raw == in.level {
		return time.Time{}
	}
	return in.rawSince.Add(in.Debounce)
}

func (in *Input) edge(now time.Time) {
	in.level = in.raw
	in.Level(in.level, true)
	switch {
	case in.level == hub.Off:
		in.button.release(now, in.Gesture)
	case in.replay.endedOn:
		// A reading has caught up with the stored events, whose pulse is history.
		in.replay.endedOn = false
	default:
		in.Pulse(true)
		if in.Gestures {
			in.button.press(now)
		}
	}
}

func due(now, moment time.Time) bool { return !moment.IsZero() && !now.Before(moment) }
