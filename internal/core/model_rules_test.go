package core_test

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"iogateway/internal/hub"
	"iogateway/internal/testutil/record"
)

const (
	maxLag = 300 * ms
	// reach is how long after a cause a move may come: command_timeout, the longest pause, and the wire.
	reach = 6*time.Second + maxLag
	// stopTime is the longest that a clean stop takes.
	stopTime = 6*time.Second + maxLag
)

type history struct {
	epoch                         time.Time
	configs                       []config
	commands                      []*command
	starts, stops, presses, rests []time.Time
	byHand                        []int // places among the moves
	notes, violations             []string
}

type config struct {
	from     time.Time
	site     site
	bindings map[string]binding
}

type command struct {
	at         time.Time
	name, word string
	timed      bool
	relay      string // the physical one that the name stood for
	invert     bool
	answers    int
	answeredAt time.Time
	err        error
}

func (h *history) clock(t time.Time) string { return fmt.Sprintf("%08.3f", t.Sub(h.epoch).Seconds()) }

func (h *history) violate(format string, args ...any) {
	h.violations = append(h.violations, fmt.Sprintf(format, args...))
}

// during lists the configs that were in force at some time in a span. A reload works on the next one while it takes its time.
func (h *history) during(from, to time.Time) (configs []config) {
	for i, c := range h.configs {
		if !c.from.After(to) && (i+1 == len(h.configs) || !h.configs[i+1].from.Before(from)) {
			configs = append(configs, c)
		}
	}
	return configs
}

func within(moments []time.Time, from, to time.Time) bool {
	return slices.ContainsFunc(moments, func(t time.Time) bool { return !t.Before(from) && !t.After(to) })
}

func last(moments []time.Time, before time.Time) (found time.Time) {
	for _, t := range moments {
		if !t.After(before) {
			found = t
		}
	}
	return found
}

// liveAt reports whether a command may still move a relay.
func (c *command) liveAt(t time.Time) bool {
	switch {
	case t.Before(c.at) || t.After(c.at.Add(reach)):
		return false
	case c.err == nil:
		return !t.After(c.answeredAt)
	case hub.IsRefusal(c.err):
		return false
	}
	return !t.After(c.answeredAt.Add(maxLag))
}

// timerOutstanding reports whether a relay is on because of a confirmed "for" that nothing has replaced.
func (w *world) timerOutstanding(relay string) bool {
	var latest *command
	for _, c := range w.commands {
		if c.relay == relay && !hub.IsRefusal(c.err) {
			latest = c
		}
	}
	if latest == nil || !latest.timed || latest.err != nil {
		return false
	}
	movedSince := slices.ContainsFunc(w.Moves.All(), func(m record.Move) bool { return m.Point == relay && m.Time.After(latest.answeredAt) })
	// A new `invert` drops a timer that cannot be ended first, and a program or an option may have said ON since.
	return !movedSince && !slices.ContainsFunc(w.during(latest.at, time.Now()), func(c config) bool {
		b, bound := c.bindings[relay]
		return bound && (b.invert != latest.invert || b.wish == 1 || b.onStop == "on")
	}) && !w.movedByHand(relay, latest.at, time.Now())
}

// checkMoves goes through the boards' account: each move has a cause, and none goes on beside another of its group.
func (w *world) checkMoves() {
	moves, latest := w.Moves.All(), map[string]int{}
	for i, m := range moves {
		if !slices.Contains(w.byHand, i) {
			recent := w.during(m.Time.Add(-reach), m.Time)
			if !slices.ContainsFunc(recent, func(c config) bool { return w.explains(c, m, moves[:i]) }) {
				w.violate("%s %s goes on=%t with no cause", w.clock(m.Time), m.Point, m.On)
			}
			if len(recent) == 1 {
				w.checkInterlock(recent[0], m, latest)
			}
		}
		latest[m.Point] = i
	}
}

func (w *world) checkInterlock(c config, m record.Move, latest map[string]int) {
	b := c.bindings[m.Point]
	if b.group == "" || m.On == b.invert {
		return
	}
	for relay, other := range c.bindings {
		i, moved := latest[relay]
		if relay == m.Point || other.group != b.group || !moved {
			continue
		}
		switch before := w.Moves.All()[i]; {
		case slices.Contains(w.byHand, i) && !before.Time.Before(last(w.rests, m.Time)): // the gateway may not know yet
		case before.On != other.invert:
			w.violate("%s %s goes on beside %s", w.clock(m.Time), m.Point, relay)
		case w.movedByHand(relay, m.Time.Add(-reach), m.Time): // the ON may have been on its way by then
		case m.Time.Sub(before.Time) < c.site.pause:
			w.violate("%s %s goes on too soon after %s", w.clock(m.Time), m.Point, relay)
		}
	}
}

func (w *world) movedByHand(relay string, from, to time.Time) bool {
	return slices.ContainsFunc(w.byHand, func(i int) bool {
		m := w.Moves.All()[i]
		return m.Point == relay && !m.Time.Before(from) && !m.Time.After(to)
	})
}

// explains reports whether a move has a cause under a config.
func (w *world) explains(c config, m record.Move, earlier []record.Move) bool {
	b, bound := c.bindings[m.Point]
	on, since := m.On != b.invert, m.Time.Add(-reach)
	word := map[bool]string{true: "on", false: "off"}[on]
	switch {
	case strings.HasPrefix(m.Point, "q/") && w.timedBefore(m, earlier): // its own timer needs no gateway
		return true
	case !bound:
		return false
	case slices.ContainsFunc(w.commands, func(c *command) bool {
		return c.relay == m.Point && c.liveAt(m.Time) && (c.word == "TOGGLE" || (c.word == "ON") != c.invert == m.On)
	}):
		return true
	case b.wish == int(hub.Bool(on).Float()), b.onStop == word && within(w.stops, m.Time.Add(-stopTime), m.Time):
		return true
	case (b.onStart == word || b.onStart == "restore") && w.mayStillStart(m):
		return true
	case on:
		return b.group == "cover" && (c.site.program.position >= 0 || within(w.presses, since.Add(-reach), m.Time) || w.mayCorrect(c, b, m.Time) ||
			slices.ContainsFunc(w.commands, func(c *command) bool {
				return strings.HasPrefix(c.name, "cover/") && c.word != "STOP" && c.liveAt(m.Time)
			}))
	}
	return b.limited || w.timedBefore(m, earlier) || b.group != "" && w.otherWantedOn(c, m, earlier)
}

// mayCorrect reports whether the cover may still be making up for a move that missed the position last asked for.
// An end is only ever made up for by the relay that leads to it.
func (w *world) mayCorrect(c config, b binding, at time.Time) (may bool) {
	end := map[string]string{"a/out4": "OPEN", "b/out4": "CLOSE"}[b.name]
	for _, cmd := range w.commands {
		if strings.HasPrefix(cmd.name, "cover/") && cmd.err == nil && !cmd.answeredAt.After(at) {
			may = (cmd.name == "cover/position" || cmd.word == end) && at.Sub(cmd.answeredAt) <= c.site.coverTime+reach
		}
	}
	return may
}

// mayStillStart reports whether no command has reached a relay since the gateway started, or its device came into the config.
func (w *world) mayStillStart(m record.Move) bool {
	began := last(w.starts, m.Time.Add(-maxLag))
	for _, c := range w.during(began, m.Time) {
		if _, bound := c.bindings[m.Point]; !bound {
			began = m.Time // it has been away
		}
	}
	return !slices.ContainsFunc(w.commands, func(c *command) bool {
		return c.relay == m.Point && c.err == nil && c.at.After(began) && c.answeredAt.Before(m.Time) && !within(w.starts, c.at, m.Time)
	})
}

// timedBefore reports whether a relay may have a timer: from an option, or from a "for" that no confirmed command has replaced.
func (w *world) timedBefore(m record.Move, earlier []record.Move) bool {
	timed, from := false, last(w.rests, m.Time)
	for _, c := range w.commands {
		if c.relay == m.Point && !c.at.After(m.Time) && !hub.IsRefusal(c.err) {
			timed = c.timed || timed && (c.err != nil || !c.answeredAt.Before(m.Time.Add(-maxLag)))
		}
	}
	for _, before := range earlier {
		if before.Point == m.Point && before.Time.Before(from) {
			from = before.Time
		}
	}
	return timed || slices.ContainsFunc(w.during(from, m.Time), func(c config) bool {
		b := c.bindings[m.Point]
		return b.pulse > 0 || b.group == "cover" || b.limited && (strings.HasPrefix(m.Point, "q/") || w.leaves(m.Point, c.from, m.Time))
	})
}

// leaves reports whether a relay has left the config, which ends its timer as soon as it can be reached.
func (w *world) leaves(relay string, from, to time.Time) bool {
	return slices.ContainsFunc(w.during(from, to), func(c config) bool {
		_, bound := c.bindings[relay]
		return !bound
	})
}

// otherWantedOn reports whether another member of a relay's group was on, or was asked to be.
func (w *world) otherWantedOn(c config, m record.Move, earlier []record.Move) bool {
	for relay, other := range c.bindings {
		if relay == m.Point || other.group != c.bindings[m.Point].group {
			continue
		}
		wasOn := other.invert
		for _, before := range earlier {
			if before.Point == relay {
				wasOn = before.On != other.invert || before.Time.After(last(w.rests, m.Time))
			}
		}
		if wasOn || other.wish == 1 || other.onStart != "" || other.onStop == "on" || slices.ContainsFunc(w.commands, func(c *command) bool {
			return c.relay == relay && c.word != "OFF" && !c.at.After(m.Time) && m.Time.Sub(c.at) <= reach
		}) {
			return true
		}
	}
	return false
}
