package relay

import (
	"time"

	"iogateway/internal/hub"
)

// Effects is what the machine needs done, in the order of these fields.
type Effects struct {
	Saves   []Save
	Flushes []Flush
	Views   []View
	Notices []Notice
	Writes  []*Write
	Answers []Answer
}

// Save replaces what is stored for an output. The zero Record deletes it.
type Save struct {
	Output
	Record
}

// Flush asks for a call of Flushed, once the Saves so far are on disk.
type Flush struct {
	GiveUp time.Time // Flushed is due by then in any case

	relay   *relay
	request *request
}

// Write is a command for a driver. Answered takes its result.
type Write struct {
	hub.Ref
	Value    hub.Value
	For      time.Duration // after which the machine will switch it off, or 0
	Deadline time.Time
	Number   uint64 // the place of its command among all that were given

	relay   *relay
	by      string
	sent    time.Time
	request *request // that it carries out, or nil
	clears  *request // the ON of another relay that it makes way for, or nil
	arrived bool     // a reading has shown it, ahead of its answer
}

// Answer is the result of a Command.
type Answer struct {
	Command
	hub.Result
}

// View is what others may know of a relay beyond its reading.
type View struct {
	hub.Ref
	OffAt   time.Time // when its timer ends, or zero
	CutOff  bool      // as in hub.Reading
	Restore hub.Value // what `on_start: restore` should bring back; unknown for no change
}

// Notice is something that users should hear of.
type Notice struct {
	hub.Ref
	Kind NoticeKind
	Err  error
}

// NoticeKind says what a Notice is about.
type NoticeKind uint8

// The kinds of notice.
const (
	MaxOnReached    NoticeKind = iota
	Conflict                   // it is on beside another member of its interlock
	SwitchOffFailed            // Err says why; it is told once, and tried until it works
	Unconfirmed                // an ON got no answer, so the relay may have moved unseen
)

func (m *Machine) notice(r *relay, kind NoticeKind, err error) {
	m.effects.Notices = append(m.effects.Notices, Notice{r.name, kind, err})
}

func (m *Machine) show(r *relay) {
	if view := (View{r.name, r.run.end(r.Options), r.cutOff, m.restorable(r)}); view != r.shown {
		r.shown = view
		m.effects.Views = append(m.effects.Views, view)
	}
}
