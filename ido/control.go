package ido

import (
	"math"
	"strconv"
	"strings"
	"time"
)

// Clock is the time of a run.
type Clock struct {
	// Now is the date and time. A year before 2020 means that nobody has set the clock.
	Now time.Time
	// Unset says that Now cannot be believed, whatever its year.
	Unset bool
	// Monotonic is the time since any fixed start. Timers follow it, so it must never jump.
	Monotonic time.Duration
	// Period is the usual time between runs, or 0. To pid and lag, a longer gap is time with no readings.
	Period time.Duration
}

const firstSetTime = 1577836800 // 1 January 2020

func (c Clock) isSet() bool { return !c.Unset && c.Now.Unix() >= firstSetTime }

// SetClock gives the time of the next run.
func (m *Machine) SetClock(c Clock) { m.clock = c }

// callState is what one call remembers between runs. Its fields are part of a stored Memory.
type callState struct {
	Started bool `json:",omitempty"` // it has had a good run
	Input   bool `json:",omitempty"`
	Output  bool `json:",omitempty"`
	Timing  bool `json:",omitempty"`
	// Since is the monotonic time at which the timer started, or of the last run of lag or pid.
	Since time.Duration `json:",omitempty"`
	// Value is the output of lag, the integral of pid, or the moment for which at last gave 1.
	Value float64 `json:",omitempty"`
	// Last is the input of lag, the error of pid, or the Unix time, in the last run.
	Last float64 `json:",omitempty"`
	// Awaited is the Unix time that at was about in the last run.
	Awaited float64 `json:",omitempty"`
}

// call works out a control function, and leaves its new state in next.
func (m *Machine) call(s *step) float64 {
	c, state := &m.program.calls[s.slot], &m.next[s.slot]
	*state = m.states[s.slot]
	if c.op == opKeep {
		return 0
	}
	var arguments [4]float64
	var on guess
	var hasNaN bool
	for i, at := range c.arguments {
		arguments[i], on = m.values[at], on|m.guessed[at]
		hasNaN = hasNaN || math.IsNaN(arguments[i]) && (i > 0 || !c.op.takesCondition())
	}
	guessed := on != 0
	if c.op == opKnown {
		return number(!guessed && !hasNaN)
	}
	m.guessed[s.at] = on
	switch {
	case hasNaN:
		return m.notANumber(s, true)
	case c.op == opClamp:
		return min(max(arguments[0], arguments[1]), arguments[2])
	case c.op == opClockOK:
		return number(m.clock.isSet())
	case (!c.op.hasState() || c.op == opAt) && !m.clock.isSet():
		return m.lack(s, noClock)
	case c.op == opDuring:
		return number(c.spans.Contains(m.clock.Now.In(m.zone)))
	case c.op == opSunrise || c.op == opSunset:
		return m.sunEvent(s)
	case c.op.isEvent() && (guessed || m.noEvents):
		// A day with no sunrise certainly has no such moment.
		if c.op == opAt && m.failure.cause == 0 {
			m.guessed[s.at] = 0
		}
		return 0
	}
	v := m.advance(s, state, arguments)
	if math.IsNaN(v) || math.IsInf(v, 0) || math.IsInf(state.Last, 0) {
		v, guessed = m.notANumber(s, false), true
	}
	if state.Started = true; guessed {
		*state = m.states[s.slot]
	}
	return v
}

func (m *Machine) advance(s *step, state *callState, arguments [4]float64) float64 {
	c, x := &m.program.calls[s.slot], arguments[0]
	switch c.op {
	case opHyst:
		return number(state.hyst(x, arguments[1], arguments[2]))
	case opLag:
		return state.lag(x, arguments[1], m.clock)
	case opPID:
		return state.pid(x-arguments[1], arguments[2], arguments[3], m.clock)
	case opAt:
		return number(state.at(m.moment(c, state, x), m.clock.Now))
	}
	on := truth(x)
	rose, fell := on && (state.Started && !state.Input || c.onEvent), !on && state.Input
	state.Input = on
	switch now, length := m.clock.Monotonic, duration(arguments[1]); c.op {
	case opTon:
		state.runTimer(on && !state.Timing && !state.Output, !on, now, length)
		state.Output = on && !state.Timing
		return number(state.Output)
	case opTof:
		state.runTimer(fell, on, now, length)
		return number(on || state.Timing)
	case opPulse:
		state.runTimer(rose, false, now, length)
		return number(state.Timing)
	case opFall:
		return number(fell)
	case opNotify:
		for i, part := range c.message[:len(c.message)-1] {
			m.shown[s.slot][i] = m.cells[part.slot]
		}
	}
	return number(rose)
}

// duration holds seconds to a century, which leaves room for sums.
func duration(seconds float64) time.Duration {
	const century = 100 * 365 * 24 * 60 * 60
	return time.Duration(math.Round(min(max(seconds, 0), century) * 1e9))
}

func (s *callState) runTimer(start, cancel bool, now, length time.Duration) {
	if start {
		s.Timing, s.Since = true, now
	}
	if cancel || now-s.Since >= length {
		s.Timing = false
	}
}

func (s *callState) hyst(x, off, on float64) bool {
	if on < off {
		x, off, on = -x, -off, -on
	}
	s.Output = x >= on || s.Output && x > off
	return s.Output
}

// tick splits the seconds since the last run into those for which its inputs held, and a gap after them.
func (s *callState) tick(c Clock) (held, gap float64) {
	elapsed := max(c.Monotonic-s.Since, 0)
	if s.Since = c.Monotonic; !s.Started {
		return 0, 0
	}
	// A run that is a little late is no gap.
	if c.Period > 0 && elapsed > 2*c.Period {
		return c.Period.Seconds(), (elapsed - c.Period).Seconds()
	}
	return elapsed.Seconds(), 0
}

func (s *callState) lag(x, timeConstant float64, c Clock) float64 {
	if held, gap := s.tick(c); s.Started && timeConstant > 0 {
		s.Value -= (s.Last - s.Value) * math.Expm1(-held/timeConstant)
		s.Value -= (x - s.Value) * math.Expm1(-gap/timeConstant)
	} else {
		s.Value = x
	}
	s.Last = x
	return s.Value
}

// pid is a PI controller whose integral grows only as far as the output can follow.
func (s *callState) pid(deviation, gain, integralTime float64, c Clock) float64 {
	const full = 100
	if held, _ := s.tick(c); integralTime > 0 {
		proportional := gain * s.Last
		lowest, highest := min(s.Value, -proportional), max(s.Value, full-proportional)
		s.Value = min(max(s.Value+proportional*held/integralTime, lowest, 0), highest, full)
	} else {
		s.Value = 0
	}
	s.Last = deviation
	return min(max(gain*deviation+s.Value, 0), full)
}

// moment is the Unix time that a call of at is about.
func (m *Machine) moment(c *call, state *callState, argument float64) float64 {
	if c.times != nil {
		return float64(c.times.Last(m.clock.Now.In(m.zone)).Unix())
	}
	// At midnight sunset() + 3h jumps by a day, but yesterday's may be still to come.
	const mostDrift = 3 * 60 * 60
	isNextDays := c.followsSun && math.Abs(argument-state.Awaited-secondsPerDay) < mostDrift
	if !isNextDays || state.Awaited < state.Last || argument <= unixSeconds(m.clock.Now) {
		state.Awaited = argument
	}
	return state.Awaited
}

func unixSeconds(t time.Time) float64 { return float64(t.Unix()) + float64(t.Nanosecond())/1e9 }

// at reports whether the moment has come since the last run. One that a stop or a step of the
// clock skipped is made up for a day, and one that the clock goes back over is not repeated for a day.
func (s *callState) at(moment float64, now time.Time) bool {
	seconds := unixSeconds(now)
	if !s.Started {
		s.Last = math.Floor(seconds)
	}
	if s.Value > seconds+secondsPerDay {
		s.Value = 0
	}
	due := moment >= s.Last && moment <= seconds && moment > seconds-secondsPerDay && moment > s.Value
	if s.Last = math.Floor(seconds); due {
		s.Value = moment
	}
	return due
}

// NextRun is how long after the last run a timer ends, or a time of during or at comes.
// It reports false if nothing is due, or if that run failed.
func (m *Machine) NextRun() (after time.Duration, due bool) {
	if !m.good {
		return 0, false
	}
	for i := range m.program.calls {
		if wait := m.wait(&m.program.calls[i], &m.states[i]); wait > 0 && (!due || wait < after) {
			after, due = wait, true
		}
	}
	return after, due
}

func (m *Machine) wait(c *call, state *callState) time.Duration {
	switch now := m.clock.Now.In(m.zone); {
	case state.Timing:
		return state.Since + duration(m.values[c.arguments[1]]) - m.clock.Monotonic
	case !m.clock.isSet():
	case c.op == opDuring:
		return c.spans.Next(now).Sub(now)
	case c.times != nil:
		return c.times.Next(now).Sub(now)
	case c.op == opAt:
		moment := state.Awaited
		if moment <= unixSeconds(now) {
			moment = m.values[c.arguments[0]]
		}
		if moment > unixSeconds(now) {
			// The millisecond covers the rounding of a Unix time.
			return duration(moment-unixSeconds(now)) + time.Millisecond
		}
	}
	return 0
}

// Messages gives what notify sent in the last run. A failed run sends nothing.
func (m *Machine) Messages() []string {
	var messages []string
	for i := range m.program.calls {
		c := &m.program.calls[i]
		if !m.good || c.op != opNotify || !truth(m.values[c.at]) {
			continue
		}
		var text strings.Builder
		for j, part := range c.message {
			if text.WriteString(part.text); part.slot >= 0 {
				text.WriteString(spell(m.shown[i][j]))
			}
		}
		messages = append(messages, text.String())
	}
	return messages
}

// spell writes a value for people, to three decimals.
func spell(cell Cell) string {
	if !cell.defined || cell.Guessed() || math.IsNaN(cell.value) {
		return "unknown"
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(cell.value, 'f', 3, 64), 64) // it is a number
	return strconv.FormatFloat(unsignedZero(rounded), 'f', -1, 64)
}
