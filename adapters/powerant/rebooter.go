package powerant

import (
	"math"
	"time"

	"iogateway/internal/driver"
	"iogateway/internal/hub"
)

const checkRebooterEvery = 10 * time.Second

// rebooter keeps a board's watchdog as the config wants it. Any command feeds
// the watchdog; when none has come for its timeout, it moves switches for 3 s.
type rebooter struct {
	board   *board
	present bool
	units   int
	timeout time.Duration // as rounded; 0 when none is wanted

	// These two outlast the board's going offline, which is when a rebooter fires.
	wasArmed   bool // by this gateway, and seen to be
	mayBeArmed bool

	checkAt  time.Time
	checked  time.Time // the turn in which it was last set
	holdoff  driver.Holdoff
	mustSet  bool
	isSet    bool // since the board was met; whatever ran before may have had other settings
	flagged  bool
	lastSaid hub.Value
}

func (r *rebooter) forget() {
	r.present, r.mustSet, r.isSet, r.checkAt, r.lastSaid = false, false, false, time.Time{}, hub.Value{}
	r.holdoff.Reset()
}

// fit rounds the timeout to the firmware's unit.
func (r *rebooter) fit(unit time.Duration) {
	b := r.board
	r.present, r.timeout = unit > 0, 0
	switch {
	case b.rebootAfter == 0:
	case unit == 0:
		b.device.Log.Error().Str("firmware", b.identity.firmware).Msg("this board's firmware has no rebooter; remove `rebooter` from its config")
	default:
		r.units = int(min(max(math.Round(float64(b.rebootAfter)/float64(unit)), 1), 0xFF))
		r.timeout = time.Duration(r.units) * unit
		if (r.timeout - b.rebootAfter).Abs() > unit/2 {
			b.device.Log.Warn().Stringer("timeout", r.timeout).Msg("the rebooter's timeout is outside the firmware's range; using the nearest")
		}
	}
}

// needsFeeding reports whether the board has to be asked something soon, however full the bus is.
func (r *rebooter) needsFeeding(unfed time.Duration) bool {
	return r.timeout > 0 && unfed > r.timeout/3
}

// flag takes an R behind a poll. B is one bit away, so ?R has the last word.
func (r *rebooter) flag() { r.flagged, r.checkAt = true, time.Time{} }

func (r *rebooter) next(now time.Time) (exchange, bool) {
	switch {
	case !r.present:
		return exchange{}, false
	case !r.mustSet:
		return exchange{request: askRebooter, done: r.heard, failed: r.failed}, !now.Before(r.checkAt) && r.holdoff.Due()
	case r.timeout == 0:
		return exchange{request: disarmRebooter, done: r.wasSet, failed: r.failed}, true
	}
	return exchange{request: armRebooter(r.units, r.board.rebootThen), done: r.wasSet, failed: r.failed}, true
}

func (r *rebooter) wasSet(reply) {
	r.mustSet, r.isSet, r.checked = false, true, r.board.turnBegan
	r.checkAt, r.lastSaid = time.Time{}, hub.Bool(r.timeout > 0)
}

func (r *rebooter) failed(refusal reply) {
	if refusal.kind == errorReply {
		r.holdoff.Failed()
		r.board.device.Set(rebooterPoint.ID, hub.Value{})
	}
	// Waiting keeps a board that never takes it from holding up all else.
	r.mustSet, r.lastSaid, r.checkAt = false, hub.Value{}, time.Now().Add(time.Second)
}

func (r *rebooter) heard(answer reply) {
	r.holdoff.Reset()
	// +R is +Rw less one byte.
	said := hub.Bool(answer.armed)
	if said != r.lastSaid {
		r.lastSaid = said
		return
	}
	switch {
	case answer.armed:
	case r.flagged:
		r.fired("")
	case r.wasArmed:
		r.fired("found disarmed: it has fired, or the board has lost power")
	}
	wanted := r.timeout > 0
	isRight := answer.armed == wanted && (r.isSet || !wanted)
	r.flagged, r.wasArmed = false, answer.armed && wanted
	r.mustSet = !isRight && r.checked != r.board.turnBegan
	r.mayBeArmed = answer.armed || r.mustSet
	r.checkAt = time.Now().Add(checkRebooterEvery)
	r.board.device.Set(rebooterPoint.ID, said)
}

func (r *rebooter) fired(note string) {
	r.board.device.Log.Warn().Msg("the rebooter has fired, or the board has lost power")
	r.board.device.Emit(hub.Event{Type: hub.RebooterEvent, Note: note})
}
