package points

import (
	"errors"
	"math"
	"strings"
	"time"

	"iogateway/internal/hub"
)

const (
	coverState = "state"
	// A move to an end runs on by this share of the travel time, into the motor's limit switch.
	overrun      = 0.1
	positionTick = 500 * time.Millisecond
)

func coverPlan(id string) *hub.Plan {
	return &hub.Plan{Description: hub.Description{ID: id, Type: "cover", Model: "Cover", Points: []hub.Point{
		{ID: coverState, Name: "State", Kind: hub.Text, Writable: true, As: hub.AsCover},
		{ID: hub.CoverPosition, Name: "Position", Kind: hub.Number, Writable: true, As: hub.AsPart, Max: 100, Step: 1, Unit: "%"},
	}}}
}

// span is where a cover may be, from 0 (closed) to 100. Running into an end narrows it to one place.
type span struct{ Low, High float64 }

func (s span) known() bool { return s.High-s.Low < 1 }

func (s span) shifted(by float64) span {
	return span{min(max(s.Low+by, 0), 100), min(max(s.High+by, 0), 100)}
}

// reach is everywhere that the cover gets to if it runs in a direction unwatched.
func (s span) reach(direction int) span {
	moved := s.shifted(100 * float64(direction))
	return span{min(s.Low, moved.Low), max(s.High, moved.High)}
}

// cover is a device whose driver is two outputs. It tells its position from their
// confirmed states, so it also follows a relay that is switched directly.
type cover struct {
	Cover
	engine    *Engine
	device    *device
	position  span
	direction int // 1 up, -1 down, 0 at rest
	since     time.Time
	tick      alarm
}

func (e *Engine) applyCovers(covers map[string]Cover) {
	for id, c := range e.covers {
		if _, ok := covers[id]; !ok {
			c.tick.cancel()
			c.device.remove()
			delete(e.covers, id)
		}
	}
	e.coversOf = map[hub.Ref][]*cover{}
	for id, settings := range covers {
		c := e.covers[id]
		if c == nil {
			c = &cover{engine: e, position: span{0, 100}}
			if stored, ok := e.positions.Get(id); ok {
				c.position = stored
			}
			c.device = e.attach(coverPlan(id).Description, c)
			e.covers[id] = c
		}
		c.Cover = settings
		for _, ref := range []hub.Ref{c.Up, c.Down, c.UpButton, c.DownButton} {
			if list := e.coversOf[ref]; len(list) == 0 || list[len(list)-1] != c {
				e.coversOf[ref] = append(list, c)
			}
		}
		c.track()
	}
}

func (c *cover) travel(direction int) time.Duration {
	if direction > 0 {
		return c.UpTime
	}
	return c.DownTime
}

func (c *cover) relay(direction int) *output {
	if direction > 0 {
		return c.engine.output(c.Up)
	}
	return c.engine.output(c.Down)
}

var errCoverOffline = errors.New("the state of its outputs is unknown")

// track brings the position up to date, and follows the relays.
func (c *cover) track() {
	if c.direction != 0 {
		c.position = c.position.shifted(100 * float64(c.direction) * float64(time.Since(c.since)) / float64(c.travel(c.direction)))
	}
	c.since = time.Now()
	up, down := c.relay(1), c.relay(-1)
	if up == nil || down == nil || !up.state().Known() || !down.state().Known() {
		c.position, c.direction = c.position.reach(c.direction), 0
		c.tick.cancel()
		c.device.goOffline(errCoverOffline)
		return
	}
	was := c.direction
	c.direction = int(up.value.Float() - down.value.Float())
	if c.direction != was {
		// What is stored during a move is what a crash would leave.
		c.engine.positions.Put(c.device.id, c.position.reach(c.direction))
	}
	switch {
	case c.direction == 0:
		c.tick.cancel()
	case !c.tick.pending():
		c.tick.set(&c.engine.serial, positionTick, c.track)
	case c.direction == was:
		return // a relay that is polled fast does not make the position chatter
	}
	c.publish()
}

func (c *cover) publish() {
	var position hub.Value
	if c.position.known() {
		position = hub.Float(math.Round(c.position.Low))
	}
	state := "stopped"
	switch {
	case c.direction > 0:
		state = "opening"
	case c.direction < 0:
		state = "closing"
	case position == hub.Float(0):
		state = "closed"
	case position == hub.Float(100):
		state = "open"
	}
	c.device.set(hub.CoverPosition, position)
	c.device.set(coverState, hub.String(state))
	c.device.goOnline()
}

// Handle is called within a task.
func (c *cover) Handle(commands []*hub.PendingCommand) {
	for _, command := range commands {
		c.track()
		switch word := strings.ToUpper(strings.TrimSpace(command.Value.String())); {
		case !c.device.online:
			command.Finish(hub.Refusef("%s is offline: %w", c.device.id, errCoverOffline))
		case command.Point == hub.CoverPosition:
			c.moveTo(command.Value.Float(), command.Answer)
		case word == "OPEN":
			c.moveTo(100, command.Answer)
		case word == "CLOSE":
			c.moveTo(0, command.Answer)
		case word == "STOP":
			c.stop(command.Answer)
		default:
			command.Finish(hub.Refusef("%.40q is not a command for a cover; send OPEN, CLOSE or STOP", command.Value.String()))
		}
	}
}

func (c *cover) moveTo(target float64, done func(hub.Result)) {
	direction, distance := 1, target-c.position.Low
	switch {
	case target == 100:
		distance += 100 * overrun
	case target == 0:
		direction, distance = -1, c.position.High+100*overrun
	case !c.position.known():
		done(hub.Result{Err: hub.Refusef("the position is unknown; open or close the cover fully once")})
		return
	case math.Abs(distance) < 0.5:
		c.stop(done)
		return
	case distance < 0:
		direction, distance = -1, -distance
	}
	relay := c.relay(direction)
	c.relay(-direction).dropWaiting(hub.Refusef("a later command took its place"))
	command := hub.NewPendingCommand(relay.raw.ID, hub.On, relay.device.description.Deadline(), done)
	command.For = max(time.Duration(distance/100*float64(c.travel(direction))).Truncate(time.Millisecond), time.Millisecond)
	relay.accept(command)
}

func (c *cover) stop(done func(hub.Result)) {
	left := 2
	var failure error
	for _, relay := range []*output{c.relay(1), c.relay(-1)} {
		relay.device.command(relay.raw.ID, hub.Off, func(result hub.Result) {
			if result.Err != nil {
				failure = result.Err
			}
			if left--; left == 0 {
				done(hub.Result{Err: failure})
			}
		})
	}
}

// buttonPressed stops a cover that moves or is about to, and otherwise starts it.
func (c *cover) buttonPressed(button hub.Ref) {
	logFailure := func(result hub.Result) {
		if result.Err != nil {
			c.device.log.Warn().Err(result.Err).Stringer("button", button).Msg("a wall button had no effect")
		}
	}
	busy := func(o *output) bool { return len(o.waiting)+len(o.closing) > 0 }
	switch c.track(); {
	case !c.device.online:
		logFailure(hub.Result{Err: errCoverOffline})
	case c.direction != 0 || busy(c.relay(1)) || busy(c.relay(-1)):
		c.stop(logFailure)
	case button == c.UpButton:
		c.moveTo(100, logFailure)
	default:
		c.moveTo(0, logFailure)
	}
}
