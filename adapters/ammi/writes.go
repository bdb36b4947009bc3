package ammi

import (
	"context"
	"errors"
	"fmt"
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

// carryOut answers every command. Only a link's error is returned.
func (b *board) carryOut(ctx context.Context, commands []*hub.PendingCommand) error {
	if b.optimistic {
		return b.assume(ctx, commands)
	}
	var err error
	if i := slices.IndexFunc(commands, func(o *hub.PendingCommand) bool { return o.Point == resetPoint }); i >= 0 {
		err = b.resetEncoder(ctx, commands[i])
	}
	// These commands name a state, so it does no harm to send one twice.
	for attempt := 0; attempt < attempts && !link.IsLost(err); attempt++ {
		if attempt == 0 {
			commands = driver.WithoutExpired(commands)
		}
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
	b.due = time.Now()
	if errors.Is(cause, hub.ErrTooLate) {
		cause = errors.New("command_timeout has passed")
	}
	// With %v, so that no cause makes it a refusal: something may have moved.
	driver.FinishAll(commands, fmt.Errorf("the device did not confirm it: %v", cause)) //nolint:errorlint // as said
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
	values, err := d.askGauges(touched)
	if err == nil {
		err = d.conclude(first, values)
	}
	if err != nil {
		return true, err
	}
	for _, o := range commands {
		shown, isGauge := values[o.Point]
		if n := channel(o); !isGauge && (first^b.outputs)>>n&1 == 0 {
			shown = hub.Bool(first>>n&1 == 1)
		}
		if shown == wanted(o) {
			o.Finish(nil)
		} else if err = objection; err == nil {
			err = errNotShown
		}
	}
	return true, err
}

// resetEncoder is sent only once, since a repeat would lose the cycles in between.
func (b *board) resetEncoder(ctx context.Context, o *hub.PendingCommand) error {
	count := []gauge{{point: countPoint, query: b.encoder(encoderCount)}}
	d, err := b.begin(ctx, o.Deadline)
	var before, after map[string]hub.Value
	var outputs uint16
	for _, step := range []func(){
		func() { before, err = d.askGauges(count) },
		func() { err = d.tell(b.encoder(encoderClear)) },
		func() { outputs, err = d.askOutputs() },
		func() { after, err = d.askGauges(count) },
		func() { err = d.conclude(outputs, after) },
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
		o.Finish(nil)
	default:
		err = errors.New("the count has not gone down")
	}
	return b.giveUp([]*hub.PendingCommand{o}, err)
}

// assume serves a board that answers nothing. A connection of their own shows at least that the commands had a way there.
func (b *board) assume(ctx context.Context, commands []*hub.PendingCommand) error {
	if !b.assumed || !time.Now().Before(b.due) {
		b.driver.abort()
		b.assumed = false
	}
	for _, o := range commands {
		d, err := b.begin(ctx, o.Deadline)
		if err == nil {
			err = d.tellAll(b.commandsFor(o))
		}
		switch {
		case len(d.said) == 0:
			o.Finish(hub.Refusef("%w", err))
		case d.objection != nil:
			o.Finish(d.objection)
		case !link.IsLost(err) && !errors.Is(err, hub.ErrTooLate):
			if o.Point != resetPoint {
				b.device.Set(o.Point, wanted(o))
			}
			o.Finish(nil)
			// The next visit ends the connection: not before the frame has had time to arrive, nor after its deadline.
			if !b.assumed {
				b.assumed, b.due = true, time.Now().Add(min(b.Timeout, time.Until(o.Deadline)))
			}
			continue
		}
		if err := b.giveUp([]*hub.PendingCommand{o}, err); err != nil {
			return err
		}
	}
	return nil
}

func (b *board) commandsFor(o *hub.PendingCommand) []frame {
	g, isPWM := b.gauge(o.Point)
	switch level := byte(wanted(o).Float()); {
	case o.Point == resetPoint:
		return []frame{b.encoder(encoderClear)}
	case !isPWM:
		return []frame{b.setOutput(channel(o), o.Value.Bool())}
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
func wanted(o *hub.PendingCommand) hub.Value {
	if o.Value.Kind() == hub.Number {
		return hub.Float(math.Round(o.Value.Float()))
	}
	return o.Value
}

func channel(o *hub.PendingCommand) int {
	n, _ := strconv.Atoi(strings.TrimPrefix(o.Point, "out")) // the hub passes only points that exist
	return n
}
