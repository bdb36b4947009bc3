package hub

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"iogateway/internal/lib/wake"
)

// Limits on commands.
const (
	DefaultCommandTimeout = 5 * time.Second
	MaxWaiting            = 256 // per device
)

// Command asks for a point to take a value.
type Command struct {
	Ref
	// Value is a value of the point's kind, or text as a user would type it: ON, toggle, 21.5.
	Value Value
	// For switches a relay off again after that long.
	For time.Duration
	// Standing marks the wish of a program, which asks again every cycle. It
	// does not reach the wire when the relay already stands so, and after a
	// timer has cut a relay off, a standing ON is refused until a standing OFF.
	Standing bool
	// By says who asks: mqtt or console, or a kind of virtual device and its id, as in "program heating".
	By string
	// Expires, unless it is zero, is when the command is too old to be taken, or sent.
	// A command_timeout beyond the default gives it that much longer to be sent.
	Expires time.Time
	// Done gets the answer, exactly once, perhaps before Submit returns. It must not block.
	Done func(Result)
}

// Result is the answer to a command.
type Result struct {
	Err     error
	Warning string // it worked, but not quite as asked
}

// Handler carries out the commands for one device. It must not block, and must finish every one.
type Handler interface {
	Handle(admitted []*PendingCommand)
}

// Submit checks commands and passes them on. Those for one device are handed
// over together, so that they can share a frame.
func (h *Hub) Submit(commands ...Command) {
	type batch struct {
		device   *Device
		admitted []*PendingCommand
	}
	var batches []batch
	for _, c := range commands {
		d, pending, err := h.admit(c)
		if err != nil {
			c.answer(Result{Err: err})
			continue
		}
		i := slices.IndexFunc(batches, func(b batch) bool { return b.device == d })
		if i < 0 {
			i, batches = len(batches), append(batches, batch{device: d})
		}
		batches[i].admitted = append(batches[i].admitted, pending)
	}
	for _, b := range batches {
		b.device.handler.Handle(b.admitted)
	}
}

func (c Command) deadline(d *Description) time.Time {
	if c.Expires.IsZero() {
		return d.Deadline()
	}
	return wake.Earliest(d.Deadline(), c.Expires.Add(max(d.CommandTimeout-DefaultCommandTimeout, 0)))
}

func (c Command) answer(r Result) {
	if c.Done != nil {
		c.Done(r)
	}
}

func (h *Hub) admit(c Command) (*Device, *PendingCommand, error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	d := h.devices[c.Device]
	if d == nil {
		return nil, nil, noSuchDevice(c.Device, slices.Sorted(maps.Keys(h.devices)))
	}
	p := d.points[c.Point]
	switch {
	case p == nil && (d.status.Online || len(d.points) > 0):
		return nil, nil, noSuchPoint(d.description, c.Point)
	case p != nil && !p.Writable:
		return nil, nil, fmt.Errorf("%s is read-only", c.Point)
	case !d.status.Online:
		return nil, nil, fmt.Errorf("%s is offline: %s", c.Device, d.status.Reason)
	case !c.Expires.IsZero() && !time.Now().Before(c.Expires):
		return nil, nil, ErrTooOld
	}
	value, toggled, err := p.interpret(c.Value, p.expected())
	switch {
	case err != nil:
		return nil, nil, err
	case d.waiting >= MaxWaiting && !p.switchesOff(value):
		return nil, nil, fmt.Errorf("the limit of %d waiting commands for %s is reached; send them more slowly", MaxWaiting, c.Device)
	case toggled && value == Off:
		c.For = 0
	case c.For > 0 && (p.Kind != Binary || value != On):
		return nil, nil, errors.New(`"for" goes only with ON, on a relay`)
	}

	d.waiting++
	predictsState := value.kind == p.Kind && !p.Freeform
	if predictsState {
		p.inFlight++
		p.commanded = value
	}
	pending := NewPendingCommand(c.Point, value, c.deadline(d.description), func(r Result) {
		h.mu.Lock()
		d.waiting--
		if predictsState {
			p.inFlight--
		}
		h.mu.Unlock()
		c.answer(r)
	})
	pending.For, pending.Standing, pending.By = c.For, c.Standing, c.By
	return d, pending, nil
}

// switchesOff reports whether a value is one that a full queue must not refuse. Any number of them in a row cost one write.
func (p Point) switchesOff(value Value) bool {
	return value == Off || p.As == AsCover && strings.EqualFold(strings.TrimSpace(value.text), CoverStop)
}

// Deadline is when a command given now may no longer be sent.
func (d *Description) Deadline() time.Time {
	return time.Now().Add(cmp.Or(d.CommandTimeout, DefaultCommandTimeout))
}

// Parse reads text as a value that the point can be set to.
func (p Point) Parse(text string) (Value, error) {
	value, _, err := p.interpret(String(text), Value{})
	return value, err
}

// interpret turns what was asked into a value of the point's kind.
func (p Point) interpret(asked, present Value) (value Value, toggled bool, err error) {
	text := asked.String()
	word := strings.ToUpper(strings.TrimSpace(text))
	on, isBool := ParseBool(word)
	switch {
	case !asked.Known():
		return Value{}, false, errors.New("the command holds no value")
	case p.Freeform || p.Kind == Text:
		return String(text), false, nil
	case p.As == AsPart && p.ID == CoverTilt && word == CoverStop: // where Home Assistant sends it
		return String(word), false, nil
	case p.Kind == Number && p.As == AsLight && word == "TOGGLE" && present.Known():
		value, err = p.number(String(Bool(present.number <= p.Min).String()))
		return value, false, err
	case p.Kind == Number:
		value, err = p.number(asked)
		return value, false, err
	case word == "PRESS" && (p.Kind == Action || p.As == AsButton), p.Kind == Action && on:
		return On, false, nil
	case p.Kind == Action:
		return Value{}, false, fmt.Errorf("%s is a button; send PRESS", p.ID)
	case isBool:
		return Bool(on), false, nil
	case word != "TOGGLE":
		return Value{}, false, fmt.Errorf("%.40q is not a command for %s; send ON, OFF or TOGGLE", text, p.ID)
	case !present.Known():
		return Value{}, false, fmt.Errorf("the state of %s is unknown, so it cannot be toggled; send ON or OFF", p.ID)
	}
	return Bool(!present.Bool()), true, nil
}

func (p Point) number(asked Value) (Value, error) {
	value := Float(asked.number)
	if asked.kind == Text {
		n, err := strconv.ParseFloat(strings.TrimSpace(asked.text), 64)
		on, isBool := ParseBool(asked.text)
		switch {
		case err == nil && Float(n).Known():
			value = Float(n)
		case isBool && p.As == AsLight && on:
			value = Float(p.Max)
		case isBool && p.As == AsLight:
			value = Float(p.Min)
		default:
			return Value{}, fmt.Errorf("%.40q is not a number; send one like 21.5", asked.text)
		}
	}
	if p.Max > p.Min && (value.number < p.Min || value.number > p.Max) {
		return Value{}, fmt.Errorf("%.40s is out of range; %s takes %s to %s", value, p.ID, Float(p.Min), Float(p.Max))
	}
	return value, nil
}
