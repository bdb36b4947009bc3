package points

import (
	"slices"
	"time"

	"iogateway/internal/hub"
	"iogateway/internal/lib/wake"
)

const (
	retryOffAfter = 500 * time.Millisecond
	// After a reboot the wall clock may be behind and jump ahead, so it is looked at this often.
	wallClockCheck = 5 * time.Second
	// A stored deadline may be this much earlier than the live one before it is written again.
	storedSlack = time.Second
)

// limit is when a relay has to be off again. Zero times mean no limit.
// They carry the monotonic clock, so a step of the wall clock does not move them.
type limit struct {
	pulse time.Time // from pulse or "for"; a new command replaces it
	maxOn time.Time // from the moment that the relay closed; no command extends it
}

func (l limit) end() time.Time { return wake.Earliest(l.pulse, l.maxOn) }

func (l limit) tighten(other limit) limit {
	return limit{wake.Earliest(l.pulse, other.pulse), wake.Earliest(l.maxOn, other.maxOn)}
}

// timing is the part of an output that switches it off in time.
type timing struct {
	limit   limit
	timer   alarm
	timerAt time.Time
	cutting bool // the switch-off is with the driver, or waits to be tried again
	failed  bool // and that has been logged
	cutOff  bool
	leaving bool
	gone    bool

	stored       limit
	storedCutOff bool
	wallEnd      time.Time // a deadline from before a reboot, by the wall clock
}

func (o *output) limitFromNow(length time.Duration) limit {
	l := limit{maxOn: o.limit.maxOn}
	if length > 0 {
		l.pulse = time.Now().Add(length)
	}
	if l.maxOn.IsZero() && o.options.MaxOn > 0 {
		l.maxOn = time.Now().Add(o.options.MaxOn)
	}
	return l
}

// limitFoundOn covers a relay that something else has closed.
func (o *output) limitFoundOn() {
	if o.options.timed() {
		o.limit = o.limit.tighten(o.limitFromNow(o.options.Pulse))
	}
}

func (o *output) limitFoundOff() {
	// A board's own timer may get there just before ours.
	if end := o.limit.end(); !end.IsZero() && !o.doubt && time.Until(end) < storedSlack/10 {
		o.setCutOff(o.options.timed())
	}
	o.limit.maxOn, o.wallEnd, o.failed = time.Time{}, time.Time{}, false
	// A failed command may yet arrive, and its "for" is known nowhere else.
	if !o.doubt {
		o.limit.pulse = time.Time{}
	}
}

func (o *output) overdue() bool {
	end := o.limit.end()
	return !end.IsZero() && !time.Now().Before(end)
}

// enforce switches the relay off when its time is up, and otherwise arranges to.
func (o *output) enforce() {
	if o.gone {
		return
	}
	pulseMustEnd := o.engine().stopping && !o.limit.pulse.IsZero()
	wallClockSays := !o.wallEnd.IsZero() && time.Now().Round(0).After(o.wallEnd)
	if !o.limit.end().IsZero() && !o.overdue() && (o.leaving || pulseMustEnd || wallClockSays) {
		o.limit.pulse = time.Now()
	}
	o.saveLimit()
	switch end := o.limit.end(); {
	case o.cutting:
	case end.IsZero():
		o.timer.cancel()
	case !o.overdue():
		if !o.wallEnd.IsZero() {
			end = wake.Earliest(end, time.Now().Add(wallClockCheck))
		}
		if !o.timer.pending() || end.Before(o.timerAt) {
			o.timerAt = end
			o.timer.set(&o.engine().serial, time.Until(end), o.enforce)
		}
	case o.device.online:
		o.cut()
	}
}

func (o *output) cut() {
	o.cutting = true
	o.timer.cancel()
	o.setCutOff(o.options.timed())
	if end := o.limit.end(); end.Equal(o.limit.maxOn) && !o.failed {
		o.device.log.Warn().Str("point", o.raw.ID).Msg("max_on is reached; switching the output off")
	}
	again := func() {
		o.cutting = false
		o.enforce()
	}
	o.switchOff(func(result hub.Result) {
		if !o.overdue() {
			again()
			return
		}
		if !o.failed {
			o.failed = true
			o.device.log.Error().Err(result.Err).Str("point", o.raw.ID).Msg("a timed output did not switch off; trying until it does")
		}
		o.timer.set(&o.engine().serial, retryOffAfter, again)
	})
}

func (o *output) setCutOff(cutOff bool) {
	if o.cutOff != cutOff {
		o.cutOff = cutOff
		o.device.shown.SetCutOff(o.raw.ID, cutOff)
		o.saveLimit()
	}
}

// promised is the limit together with those of the commands that are under way.
func (o *output) promised() limit {
	l := o.limit
	for _, r := range o.closing {
		l = l.tighten(r.plan)
	}
	for _, r := range o.waiting {
		l = l.tighten(r.plan)
	}
	return l
}

func (d *device) anyDeadline() bool {
	return slices.ContainsFunc(d.points, func(p *point) bool {
		return p.output != nil && !p.raw.Locks && !p.output.promised().end().IsZero()
	})
}

// storedLimit is a limit on disk: the time that was left, and two clocks to tell how much has passed since.
type storedLimit struct {
	Pulse, MaxOn *time.Duration `json:",omitempty"`
	Boot         string         `json:",omitempty"`
	Uptime       time.Duration  `json:",omitempty"`
	Wall         time.Time      `json:",omitzero"`
	CutOff       bool           `json:",omitempty"`
}

func (o *output) saveLimit() {
	l := o.promised()
	closeEnough := func(stored, live time.Time) bool {
		return stored.IsZero() == live.IsZero() && !stored.After(live) && live.Sub(stored) <= storedSlack
	}
	if o.gone || closeEnough(o.stored.pulse, l.pulse) && closeEnough(o.stored.maxOn, l.maxOn) && o.storedCutOff == o.cutOff {
		return
	}
	o.stored, o.storedCutOff = l, o.cutOff
	left := func(end time.Time) *time.Duration {
		if end.IsZero() {
			return nil
		}
		return new(time.Until(end))
	}
	record := storedLimit{Pulse: left(l.pulse), MaxOn: left(l.maxOn), CutOff: o.cutOff}
	if !l.end().IsZero() {
		record.Wall = time.Now().UTC()
		record.Boot, record.Uptime = o.engine().uptime()
	}
	if record == (storedLimit{}) {
		o.engine().deadlines.Delete(o.ref().String())
	} else {
		o.engine().deadlines.Put(o.ref().String(), record)
	}
}

func (o *output) restoreLimit() {
	record, ok := o.engine().deadlines.Get(o.ref().String())
	if !ok {
		return
	}
	now := time.Now()
	boot, uptime := o.engine().uptime()
	sameBoot := boot != "" && boot == record.Boot
	passed := uptime - record.Uptime
	if !sameBoot {
		passed = now.Round(0).Sub(record.Wall)
	}
	end := func(left *time.Duration) time.Time {
		switch {
		case left == nil:
			return time.Time{}
		case passed < 0: // the clock has gone back, so any time may have passed
			return now
		}
		return now.Add(*left - passed)
	}
	o.limit = limit{end(record.Pulse), end(record.MaxOn)}
	o.cutOff = record.CutOff && o.options.timed()
	o.stored, o.storedCutOff = o.limit, record.CutOff
	if !sameBoot {
		o.wallEnd = o.limit.end().Round(0)
	}
}
