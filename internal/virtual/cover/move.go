package cover

import (
	"time"

	"iogateway/internal/hub"
)

const (
	// A board's own timer is counted on for a move up to this long. Every board's reaches that far.
	shortMove = 10 * time.Second
	// usualJitter is how exact the gateway's own timing is taken to be at best.
	usualJitter = 50 * time.Millisecond
	// A move that ends more than this before its time was stopped by something else.
	earlyEnd = 250 * time.Millisecond
	// A move that ends further than this from its goal has missed it, as after a lost OFF.
	wideMiss = 400 * time.Millisecond
)

// isNear reports whether a distance, in percent of a whole run, is no more than a slow link explains.
func isNear(distance float64, whole time.Duration) bool {
	return percentOf(whole, distance).Abs() <= max(wideMiss, percentOf(whole, 1))
}

// move is one run of the motor that the cover has asked for. The relay's timer ends it.
type move struct {
	direction direction
	length    time.Duration
	tilts     bool
	waiting   []func(hub.Result) // for the relay's answer
	outdated  bool               // the goal has changed meanwhile

	asked    time.Time
	ranSoFar time.Duration // the cover's ran when it was planned
	running  bool
	began    time.Time // when its relay was seen to go on; zero if it was on already
	boardEnd time.Time // when the board's own timer ends it, however late that is reported
}

// exactMove plans a run that should last just so long. On a slow link the gateway's OFF arrives late,
// so it leaves the end to the board's own timer where that has a step near enough, and otherwise ends it earlier.
func (c *cover) exactMove(d direction, run time.Duration) *move {
	lag := c.lag()
	if c.direction == d {
		// The motor runs on while the command travels, too.
		return &move{direction: d, length: max(run-2*lag, time.Millisecond)}
	}
	if stepped := run.Round(c.boardStep(d, run)); stepped > 0 && c.boardStep(d, run) > 0 && (stepped-run).Abs() <= max(lag, usualJitter) {
		return &move{direction: d, length: stepped}
	}
	return &move{direction: d, length: max(run-lag, time.Millisecond)}
}

// boardStep is the resolution of the board's own timer for a run, or 0 if there is none to count on.
func (c *cover) boardStep(d direction, run time.Duration) time.Duration {
	output := *c.outputs.of(d)
	device, ok := c.runtime.Hub.Device(output.Device)
	if !ok || run > shortMove {
		return 0
	}
	point, _ := device.Point(output.Point)
	return point.TimerStep
}

func (c *cover) start(m *move, g goal, r request) {
	// Runs that queued up for one relay, as from a slider, would each be planned from a place that the motor has long left.
	if first := c.move; first != nil && first.direction == m.direction && len(first.waiting) > 0 {
		c.goal, first.tilts, first.outdated, first.waiting = g, m.tilts, true, append(first.waiting, r.done)
		return
	}
	var commands []hub.Command
	// A move the other way that still waits for its turn is taken back.
	if c.move != nil && c.move.direction != m.direction && !c.move.running {
		commands = append(commands, c.switchOff(c.move.direction))
	}
	m.asked, m.ranSoFar, m.waiting, c.move, c.goal = time.Now(), c.ran, append(m.waiting, r.done), m, g
	c.unanswered++
	c.save() // the relay goes on only once this is on disk, with its timer
	c.runtime.Hub.Submit(append(commands, hub.Command{
		Ref: *c.outputs.of(m.direction), Value: hub.On, For: m.length, By: c.name(), Expires: r.deadline,
		Done: c.runtime.asTask(func(result hub.Result) {
			waiting := m.waiting
			m.waiting = nil
			if c.unanswered--; c.move == m {
				c.started(result.Err)
			}
			if c.move == m && (m.outdated || !r.corrects && c.ranOn(m)) {
				c.correct(m)
			}
			for _, done := range waiting {
				done(result)
			}
		}),
	})...)
}

// started takes the relay's answer to the present move.
func (c *cover) started(err error) {
	switch m := c.move; {
	case m.running:
		return
	case err != nil:
		c.goal, c.move = goal{}, nil
	case c.direction == m.direction:
		m.running = true
		return
	default:
		// The board's own timer has ended it before a reading could show it.
		c.place = c.after(c.place, m.direction, c.onBoardTimer(m))
		c.arrived()
	}
	c.update()
}

// ranOn reports whether the motor ran for longer than was planned for, while the command for a move waited behind others.
func (c *cover) ranOn(m *move) bool {
	now := time.Now()
	c.advance(now)
	unplanned := c.ran - m.ranSoFar
	if !m.began.IsZero() {
		unplanned -= now.Sub(m.began)
	}
	return unplanned > 2*(c.lag()+usualJitter) // on a relay that is on, a confirmation may take two round trips
}

// correct plans anew, from where the cover is now, a move that would miss the goal.
func (c *cover) correct(m *move) {
	g, r := c.goal, request{corrects: true, done: c.runtime.logFailure(c.id, "the move could not be corrected")}
	if c.goal.tilt = (hub.Value{}); !m.tilts {
		c.goal.position = hub.Value{}
		c.moveTo(g.position.Float(), r)
	}
	if g.tilt.Known() {
		c.tiltTo(g.tilt.Float(), r)
	}
}

// lag is how late an OFF is expected to arrive.
func (c *cover) lag() time.Duration { return min(c.overshoots[0], c.overshoots[1]) }

// onBoardTimer is how long the board's own timer lets a move run, or 0.
func (c *cover) onBoardTimer(m *move) time.Duration {
	step := c.boardStep(m.direction, m.length)
	return (m.length + step - 1) / max(step, 1) * step
}

// followMove is for when the motor has started, stopped or reversed.
func (c *cover) followMove(at time.Time) {
	switch m := c.move; {
	case m == nil:
		if c.direction != still {
			c.goal = goal{}
		}
	case m.running && (c.direction != still || at.Sub(m.asked) < m.length-earlyEnd):
		c.goal, c.move = goal{}, nil
	case m.running:
		if !m.began.IsZero() {
			c.overshoots = [2]time.Duration{c.overshoots[1], max(at.Sub(m.began)-m.length, 0)}
		}
		c.arrived()
	case c.direction == m.direction && c.unanswered == 1:
		m.running, m.began = true, at
		if run := c.onBoardTimer(m); run > 0 {
			m.boardEnd = at.Add(run)
		}
	}
}

// arrived ends a move that has run its time, and turns the slats if that was asked for meanwhile.
func (c *cover) arrived() {
	m, tilt := c.move, c.goal.tilt
	if c.move = nil; m.outdated {
		c.correct(m)
	} else if tilt.Known() && !m.tilts {
		c.goal.tilt = hub.Value{}
		c.tiltTo(tilt.Float(), request{done: c.runtime.logFailure(c.id, "the slats could not be turned after the move")})
	}
}
