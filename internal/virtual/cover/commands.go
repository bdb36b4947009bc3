package cover

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"time"

	"iogateway/internal/hub"
)

// request is a command for the cover, from the hub, a wall button or the cover itself.
type request struct {
	standing bool
	corrects bool      // it is itself a correction, so a slow link leads to no further one
	deadline time.Time // zero leaves it to the relay's command_timeout
	done     func(hub.Result)
}

// Handle takes commands from the hub.
func (c *cover) Handle(commands []*hub.PendingCommand) {
	c.runtime.queue.Do(func() {
		// A move changes the tilt, so the tilt comes last.
		isTilt := func(command *hub.PendingCommand) float64 { return hub.Bool(command.Point == hub.CoverTilt).Float() }
		slices.SortStableFunc(commands, func(a, b *hub.PendingCommand) int { return cmp.Compare(isTilt(a), isTilt(b)) })
		for _, command := range commands {
			c.carryOut(command)
		}
	})
}

func (c *cover) carryOut(command *hub.PendingCommand) {
	r := request{standing: command.Standing, deadline: command.Deadline, done: command.Answer}
	switch word := strings.ToUpper(strings.TrimSpace(command.Value.String())); {
	case !c.online() || c.runtime.covers[c.id] != c:
		command.Finish(hub.Refusef("%s is offline: %w", c.id, errOffline))
	case word == hub.CoverStop:
		c.stop(r.done)
	case command.Point == hub.CoverPosition:
		c.moveTo(command.Value.Float(), r)
	case command.Point == hub.CoverTilt:
		c.tiltTo(command.Value.Float(), r)
	case word == "OPEN":
		c.moveTo(100, r)
	case word == "CLOSE":
		c.moveTo(0, r)
	default:
		command.Finish(hub.Refusef("%.40q is not a command for a cover; send OPEN, CLOSE or STOP", command.Value.String()))
	}
}

func (c *cover) moveTo(position float64, r request) {
	c.advance(time.Now())
	wanted, isEnd := hub.Float(position), position == 0 || position == 100
	distance := position - c.place.position.Low
	switch {
	case wanted == c.goal.position && c.move != nil && c.move.running && !c.move.tilts:
		r.done(hub.Result{}) // it is on its way
	// A move never ends exactly on its goal, and chasing that would never end. A user may ask again for an end, or after a wide miss.
	case wanted == c.goal.position && (r.standing || !isEnd && c.move == nil && isNear(distance, c.travel(toward(distance)))):
		r.done(hub.Result{})
	case isEnd:
		d := toward(position - 50)
		c.start(&move{direction: d, length: c.toEnd(c.place, d)}, goal{position: wanted}, r)
	case !c.place.position.value().Known():
		r.done(hub.Result{Err: hub.Refusef("the position is unknown; open or close the cover fully once")})
	case math.Abs(distance) < 0.5:
		c.stop(r.done)
		c.goal.position = wanted
	default:
		d := toward(distance)
		c.start(c.exactMove(d, c.toTravel(c.place, d, math.Abs(distance))), goal{position: wanted}, r)
	}
}

func (c *cover) tiltTo(tilt float64, r request) {
	c.advance(time.Now())
	wanted, isEnd := hub.Float(tilt), tilt == 0 || tilt == 100
	next := goal{c.goal.position, wanted}
	d, turn := toward(tilt-c.place.tilt.Low), math.Abs(tilt-c.place.tilt.Low)
	if isEnd {
		d = toward(tilt - 50)
		turn = c.place.tilt.left(d)
	}
	switch {
	case wanted == c.goal.tilt && (r.standing || c.move != nil || isNear(turn, c.turn)):
		r.done(hub.Result{})
	case c.move != nil && !c.move.tilts:
		c.goal = next // it follows when the cover has arrived
		r.done(hub.Result{})
	case !isEnd && !c.place.tilt.value().Known():
		r.done(hub.Result{Err: hub.Refusef("the tilt is unknown; set it to 0 or 100 once")})
	case turn < 0.5:
		c.stop(r.done)
		c.goal = next
	default:
		m := &move{direction: d, length: percentOf(c.turn, turn)}
		if !isEnd { // slats that stop short of their end stand ajar
			m = c.exactMove(d, m.length)
		}
		m.tilts = true
		c.start(m, next, r)
	}
}

// stop answers once the motor stands. The other relay's board may be gone, so it is told but not waited for.
func (c *cover) stop(done func(hub.Result)) {
	var commands []hub.Command
	var failure error
	awaited := 0
	for _, d := range directions {
		command := c.switchOff(d)
		if c.direction == d || c.move != nil && c.move.direction == d || !c.busy() {
			awaited++
			command.Done = c.runtime.asTask(func(result hub.Result) {
				failure = cmp.Or(failure, result.Err)
				if awaited--; awaited == 0 {
					done(hub.Result{Err: failure})
				}
			})
		}
		commands = append(commands, command)
	}
	c.advance(time.Now())
	c.goal, c.move = goal{}, nil
	c.runtime.Hub.Submit(commands...)
}

func (c *cover) switchOff(d direction) hub.Command {
	return hub.Command{Ref: *c.outputs.of(d), Value: hub.Off, By: c.name()}
}

// busy reports whether the motor runs or is about to.
func (c *cover) busy() bool { return c.direction != still || c.move != nil }

// buttonChanged obeys a wall button. A momentary one starts the cover or stops it.
// A latching one runs the cover for as long as it is on.
func (c *cover) buttonChanged(d direction, pressed bool) {
	r := request{done: c.runtime.logFailure(c.id, "a wall button had no effect")}
	runsThatWay := c.direction == d || c.move != nil && c.move.direction == d
	switch {
	case !pressed && c.latching && runsThatWay && c.move != nil && c.move.direction != d:
		// The rocker was flipped over, and one poll has shown its other side first.
		c.runtime.Hub.Submit(c.switchOff(d))
	case !pressed && c.latching && runsThatWay, pressed && !c.latching && c.busy():
		c.stop(r.done)
	case pressed:
		c.moveTo(50+50*float64(d), r)
	}
}
