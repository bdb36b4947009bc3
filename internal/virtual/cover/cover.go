// Package cover makes a blind, shutter or gate out of two relays. It tells the position
// from how long they were confirmed on, so it also follows a relay that is switched directly.
//
// It takes no lock: all its work is tasks of one queue.
package cover

import (
	"errors"
	"time"

	"iogateway/internal/hub"
	"iogateway/internal/lib/tasks"
)

const showEvery = 500 * time.Millisecond

var errOffline = errors.New("the state of its outputs is unknown")

type cover struct {
	spec
	runtime *runtime
	port    hub.Port

	relays    pair[hub.Value] // as the hub shows them
	direction direction
	place     place
	placedAt  time.Time
	ran       time.Duration // how long the motor has run in all, up to placedAt
	tick      tasks.Timer

	goal goal
	move *move // the cover's own, from its command until the motor stops
	// unanswered counts the moves that wait for their relay. While there are several, a reading is not that of the last.
	unanswered int
	// overshoots is how much longer than asked the last two moves ran, which a slow link causes.
	overshoots [2]time.Duration
}

// goal is what the cover was last asked for. It is unknown once anything else has moved or stopped it.
type goal struct{ position, tilt hub.Value }

// stored is part of the store's format.
type stored struct {
	span
	Tilt           *span    `json:",omitempty"`
	Goal, TiltGoal *float64 `json:",omitempty"`
	Up, Down       hub.Ref  `json:",omitzero"`
}

func (c *cover) load() {
	c.place = anywhere
	s, ok := c.runtime.table.Get(c.id)
	if !ok || s.Up != (hub.Ref{}) && c.isRewired(pair[hub.Ref]{s.Up, s.Down}) {
		return
	}
	c.place.position = s.span
	if s.Tilt != nil {
		c.place.tilt = *s.Tilt
	} else if s.High == 0 || s.Low == 100 {
		c.place.tilt = s.span
	}
	if s.Goal != nil {
		c.goal.position = hub.Float(*s.Goal)
	}
	if s.TiltGoal != nil {
		c.goal.tilt = hub.Float(*s.TiltGoal)
	}
}

// isRewired reports whether a place that was worked out with those outputs means nothing now. A renamed device changes nothing.
func (c *cover) isRewired(before pair[hub.Ref]) bool {
	return before.up.Point != c.outputs.up.Point || before.down.Point != c.outputs.down.Point || before.up == c.outputs.down
}

// save stores what a crash would leave.
func (c *cover) save() {
	p, reached := c.place.reach(c.direction), c.goal
	if c.move != nil {
		p, reached = p.reach(c.move.direction), goal{}
	}
	s := stored{span: p.position, Up: c.outputs.up, Down: c.outputs.down}
	if c.turn > 0 {
		s.Tilt = &p.tilt
	}
	if reached.position.Known() {
		s.Goal = new(reached.position.Float())
	}
	if reached.tilt.Known() {
		s.TiltGoal = new(reached.tilt.Float())
	}
	c.runtime.table.Put(c.id, s)
}

func (c *cover) online() bool {
	// A cover that moves can be stopped, even with the board of its other relay gone.
	return c.direction != still || c.relays.up.Known() && c.relays.down.Known()
}

// advance brings the place up to a moment.
func (c *cover) advance(now time.Time) {
	if now.Before(c.placedAt) {
		return
	}
	run := now.Sub(c.placedAt)
	if m := c.move; m != nil && !m.boardEnd.IsZero() {
		run = min(run, m.boardEnd.Sub(c.placedAt))
	}
	if c.direction != still && run > 0 {
		c.place, c.ran = c.after(c.place, c.direction, run), c.ran+run
	}
	c.placedAt = now
}

// relayChanged follows the motor.
func (c *cover) relayChanged(at time.Time, d direction, value hub.Value) {
	before := *c.relays.of(d)
	if value == before {
		return
	}
	c.advance(at)
	*c.relays.of(d) = value
	if !before.Known() && value == hub.On || before == hub.On && !value.Known() {
		c.loseTrack(d)
	}
	was := c.direction
	c.direction = direction(c.relays.up.Float() - c.relays.down.Float())
	if c.direction != was {
		c.followMove(at)
	}
	c.update()
}

// loseTrack is for when the motor may have run unseen.
func (c *cover) loseTrack(d direction) {
	c.place, c.goal, c.move = c.place.reach(d), goal{}, nil
}

// update stores and shows how things stand.
func (c *cover) update() {
	if c.online() || c.place != anywhere {
		c.save()
	}
	c.show()
}

func (c *cover) show() {
	c.tick.Cancel()
	if !c.online() {
		c.port.Offline(errOffline)
		return
	}
	position, state := c.place.position.value(), "stopped"
	switch {
	case c.direction == up:
		state = "opening"
	case c.direction == down:
		state = "closing"
	case position == hub.Float(0):
		state = "closed"
	case position == hub.Float(100):
		state = "open"
	}
	var knownState hub.Value
	if position.Known() || c.direction != still {
		knownState = hub.String(state)
	}
	c.port.SetAll([]hub.Sample{
		{Point: hub.CoverPosition, Value: position}, {Point: hub.CoverTilt, Value: c.place.tilt.value()}, {Point: statePoint, Value: hub.String(state)},
		{Point: hub.CoverKnownState, Value: knownState},
	})
	c.port.Online()
	if c.direction != still {
		c.tick.Set(&c.runtime.queue, time.Now().Add(showEvery), func() {
			c.advance(time.Now())
			c.show()
		})
	}
}
