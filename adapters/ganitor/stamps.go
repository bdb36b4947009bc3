package ganitor

import "time"

// Nothing in an event says whether it has just happened or comes from the board's store.
// Its stamp does if the board's clock is right. If not, the stamps of live events still
// keep pace with the gateway's clock, and those of a backlog do not.
const (
	// stampTolerance covers a stamp's whole seconds, the network, and a clock that is nearly right.
	stampTolerance = 2500 * time.Millisecond
	// paceTolerance is how far two live events can differ in the delay between stamp and arrival.
	paceTolerance = 1500 * time.Millisecond
	// A backlog is expected for backlogWindow after connecting, and for backlogStall after each sign that one goes on.
	backlogWindow = 4500 * time.Millisecond
	backlogStall  = 2 * time.Second
	// burstGap is the longest pause within a backlog that flows freely.
	burstGap = 250 * time.Millisecond
)

// timing is when an event happened by the board's clock, which is zero for an impossible stamp, and when it arrived.
type timing struct{ stamp, arrived time.Time }

// lead is how far the stamp is ahead of the gateway's clock.
func (t timing) lead() time.Duration { return t.stamp.Sub(t.arrived) }

// stampJudge tells live events from stored ones on one connection, as far as their timing can.
type stampJudge struct {
	connected    time.Time
	backlogUntil time.Time

	lastLive   timing
	wentBack   bool // a stamp has been older than that of lastLive
	runsAhead  bool // a stamp has been in the future, so a stored event may be stamped with the present
	lastMisfit time.Time
	pace       timing // the first of the latest events that have kept pace with each other
}

func newStampJudge() stampJudge { return stampJudge{connected: time.Now()} }

// expectBacklog starts the time in which a wrong stamp counts as history.
func (j *stampJudge) expectBacklog() { j.backlogUntil = time.Now().Add(backlogWindow) }

// arrive notes an event, and reports whether it is live beyond doubt. Any other is judged a moment later, with those around it.
func (j *stampJudge) arrive(t timing) (live bool) {
	if j.followsLive(t) {
		return true
	}
	if j.isPresent(t) {
		return t.arrived.Sub(j.lastMisfit) > burstGap
	}
	j.lastMisfit = t.arrived
	if t.stamp.IsZero() {
		return false
	}
	j.runsAhead = j.runsAhead || t.lead() > stampTolerance
	// Either the clock was set back, or a backlog goes on behind live events.
	if t.stamp.Before(j.lastLive.stamp) && !j.wentBack {
		j.wentBack = true
		j.expectBacklog()
	}
	if j.pace.arrived.IsZero() || (t.lead()-j.pace.lead()).Abs() > paceTolerance {
		if until := t.arrived.Add(backlogStall); t.arrived.Sub(j.pace.arrived) < backlogStall && until.After(j.backlogUntil) {
			j.backlogUntil = until
		}
		j.pace = t
	}
	return false
}

// followsLive reports whether the stamp has moved on from the last live one, and no faster than time has.
func (j *stampJudge) followsLive(t timing) bool {
	last := j.lastLive
	return !last.arrived.IsZero() && (t.stamp.IsZero() || !t.stamp.Before(last.stamp) && t.lead() <= last.lead()+stampTolerance)
}

// isPresent reports whether a right clock would stamp a live event so.
func (j *stampJudge) isPresent(t timing) bool {
	return !j.runsAhead && t.lead().Abs() <= stampTolerance && j.afterConnecting(t) > -time.Second
}

// mayPrecedeConnection reports whether the stamp is of the very second in which the connection began.
func (j *stampJudge) mayPrecedeConnection(t timing) bool {
	return j.isPresent(t) && j.afterConnecting(t) <= 0
}

// afterConnecting holds even if the gateway's clock has been set since.
func (j *stampJudge) afterConnecting(t timing) time.Duration {
	return t.lead() + t.arrived.Sub(j.connected)
}

// isPastBacklog reports whether the event came when no backlog was to be expected any more.
func (j *stampJudge) isPastBacklog(t timing) bool { return t.arrived.After(j.backlogUntil) }

// accept takes an event as the one that later stamps are measured against.
func (j *stampJudge) accept(t timing) {
	if !t.stamp.IsZero() || j.lastLive.stamp.IsZero() {
		j.lastLive, j.wentBack = t, false
	}
}
