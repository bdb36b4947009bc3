package ammi

import (
	"context"
	"errors"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"iogateway/internal/driver"
	"iogateway/internal/driver/link"
	"iogateway/internal/hub"
)

var errNotShown = errors.New("the board does not show the new state; a stored sequence or PWM may hold this output")

// longestBatch bounds how long a switch-off waits, since each command is a frame with a pause after it.
const longestBatch = 4

// Joins implements driver.Station. The commands of a batch share the readings that confirm them.
func (b *board) Joins(batch []*hub.PendingCommand, next *hub.PendingCommand) bool {
	return len(batch) < longestBatch && batch[0].Point != resetPoint && next.Point != resetPoint
}

// CarryOut implements driver.Station. It answers every command, and returns only a link's error.
func (b *board) CarryOut(ctx context.Context, commands []*hub.PendingCommand) (err error) {
	switch {
	case b.optimistic:
		return b.assume(ctx, commands)
	case commands[0].Point == resetPoint:
		return b.resetEncoder(ctx, commands[0])
	}
	// These commands name a state, so it does no harm to send one twice.
	for attempt := 0; attempt < attempts && !link.IsLost(err); attempt++ {
		if commands = slices.DeleteFunc(commands, (*hub.PendingCommand).Finished); len(commands) == 0 {
			return nil
		}
		var sent bool
		sent, err = b.set(ctx, commands)
		if !sent && attempt == 0 {
			driver.FinishAll(commands, hub.Refusef("%w", err))
		}
		if refusal, ok := errors.AsType[boardError](err); ok && refusal.understood() || errors.Is(err, hub.ErrTooLate) {
			break
		}
		if err != nil && !link.IsLost(err) {
			b.device.Fault(err)
		}
	}
	return b.giveUp(commands, err)
}

// giveUp fails the commands that are still open, and has the board's state read soon.
func (b *board) giveUp(commands []*hub.PendingCommand, cause error) error {
	if cause == nil {
		return nil
	}
	b.driver.abort()
	b.device.PollSoon()
	if errors.Is(cause, hub.ErrTooLate) {
		cause = errors.New("command_timeout has passed")
	}
	driver.FinishAll(commands, driver.Unconfirmed(cause))
	if link.IsLost(cause) {
		return cause
	}
	return nil
}

// set sends the commands, and finishes those that the board then shows.
func (b *board) set(ctx context.Context, commands []*hub.PendingCommand) (sent bool, err error) {
	d, err := b.begin(ctx, driver.Deadline(commands))
	var touched []gauge
	for i := 0; i < len(commands) && err == nil; i++ {
		if g, ok := b.gauge(commands[i].Point); ok {
			touched = append(touched, g)
		}
		err = d.tellAll(b.commandsFor(commands[i]))
	}
	if err != nil {
		return len(d.said) > 0, err
	}
	first, err := d.askOutputs()
	if err != nil {
		return true, err
	}
	objection := d.objection
	values, second, _, err := d.readGauges(touched)
	if err != nil {
		return true, err
	}
	b.show(first, second, values)
	for _, c := range commands {
		shown, isGauge := values[c.Point]
		if n := channel(c); !isGauge && (first^second)>>n&1 == 0 {
			shown = hub.Bool(first>>n&1 == 1)
		}
		if shown == wanted(c) {
			c.Finish(nil)
		} else if err = objection; err == nil {
			err = errNotShown
		}
	}
	return true, err
}

// resetEncoder is sent only once, since a repeat would lose the cycles in between.
func (b *board) resetEncoder(ctx context.Context, c *hub.PendingCommand) error {
	count := []gauge{{point: countPoint, query: b.encoder(encoderCount)}}
	d, err := b.begin(ctx, c.Deadline)
	var before, after map[string]hub.Value
	var first, second uint16
	for _, step := range []func(){
		func() { _, err = d.askOutputs() },
		func() { before, _, _, err = d.readGauges(count) },
		func() { err = d.tell(b.encoder(encoderClear)) },
		func() { first, err = d.askOutputs() },
		func() { after, second, _, err = d.readGauges(count) },
		func() { b.show(first, second, after) },
	} {
		if err == nil {
			step()
		}
	}
	switch now := after[countPoint]; {
	case err != nil:
	case d.objection != nil:
		err = d.objection
	case now.Known() && (now.Float() == 0 || now.Float() < before[countPoint].Float()):
		c.Finish(nil)
	default:
		err = errors.New("the count has not gone down")
	}
	return b.giveUp([]*hub.PendingCommand{c}, err)
}

// assume serves a board that answers nothing. A connection of their own shows at least that the commands had a way there.
func (b *board) assume(ctx context.Context, commands []*hub.PendingCommand) error {
	if !time.Now().Before(b.reconnectAt) {
		b.driver.abort()
		b.reconnectAt = time.Time{}
	}
	for _, c := range commands {
		d, err := b.begin(ctx, c.Deadline)
		if err == nil {
			err = d.tellAll(b.commandsFor(c))
		}
		switch {
		case len(d.said) == 0:
			c.Finish(hub.Refusef("%w", err))
		case d.objection != nil:
			c.Finish(d.objection)
		case !link.IsLost(err) && !errors.Is(err, hub.ErrTooLate):
			if c.Point != resetPoint {
				b.device.Set(c.Point, wanted(c))
			}
			c.Finish(nil)
			// The next visit ends the connection: not before the frame has had time to arrive, nor after its deadline.
			if b.reconnectAt.IsZero() {
				b.reconnectAt = time.Now().Add(min(b.Timeout, time.Until(c.Deadline)))
				b.device.PollBy(b.reconnectAt)
			}
			continue
		}
		if err := b.giveUp([]*hub.PendingCommand{c}, err); err != nil {
			return err
		}
	}
	return nil
}

func (b *board) commandsFor(c *hub.PendingCommand) []frame {
	g, isPWM := b.gauge(c.Point)
	switch level := byte(wanted(c).Float()); {
	case c.Point == resetPoint:
		return []frame{b.encoder(encoderClear)}
	case !isPWM:
		return []frame{b.setOutput(channel(c), c.Value.Bool())}
	case level == 0:
		return []frame{b.pwm(g.channel, pwmDuty, 0), b.pwm(g.channel, turnOff)}
	case g.period < 0:
		return []frame{b.pwm(g.channel, pwmDuty, level), b.pwm(g.channel, turnOn)}
	default:
		return []frame{b.pwm(g.channel, pwmPeriod, byte(g.period)), b.pwm(g.channel, pwmDuty, level), b.pwm(g.channel, turnOn)}
	}
}

func (b *board) gauge(point string) (gauge, bool) {
	if i := slices.IndexFunc(b.gauges, func(g gauge) bool { return g.point == point }); i >= 0 {
		return b.gauges[i], true
	}
	return gauge{}, false
}

// wanted is the command's value as the board can hold it.
func wanted(c *hub.PendingCommand) hub.Value {
	if c.Value.Kind() == hub.Number {
		return hub.Float(math.Round(c.Value.Float()))
	}
	return c.Value
}

func channel(c *hub.PendingCommand) int {
	n, _ := strconv.Atoi(strings.TrimPrefix(c.Point, "out")) // the hub passes only points that exist
	return n
}
