package quido

import (
	"context"
	"errors"
	"strconv"
	"strings"
	"time"

	"iogateway/adapters/internal/spinel"
	"iogateway/internal/driver"
	"iogateway/internal/driver/link"
	"iogateway/internal/hub"
)

// relayTime is how long a board gets to show a relay that it has acknowledged but not yet moved.
const relayTime = 100 * time.Millisecond

// Joins implements driver.Station. A frame has one time for all its outputs.
func (b *board) Joins(batch []*hub.PendingCommand, next *hub.PendingCommand) bool {
	return len(batch) < itemsPerFrame && b.steps(next) == b.steps(batch[0])
}

// CarryOut implements driver.Station.
func (b *board) CarryOut(ctx context.Context, commands []*hub.PendingCommand) error {
	err := b.set(ctx, commands, b.steps(commands[0]))
	b.commandUnanswered = err != nil
	return err
}

// steps is the time for the board's own timer, or 0.
func (b *board) steps(c *hub.PendingCommand) byte {
	if !b.timers || !b.instruction(setOutputsTimed).Due() {
		return 0
	}
	return timerSteps(c.For)
}

func (b *board) set(ctx context.Context, commands []*hub.PendingCommand, steps byte) error {
	if commands = driver.WithoutExpired(commands); len(commands) == 0 {
		return nil
	}
	code, data, times := byte(setOutputs), []byte(nil), attempts
	sent, giveUp, length := time.Now(), driver.Deadline(commands), time.Duration(steps)*timerStep
	if steps > 0 {
		code, data = setOutputsTimed, []byte{steps}
		// If only the reply is lost, a repeat that comes after the timer has run out would be a second pulse.
		switch lastRepeat := sent.Add(length - timerStep); {
		case time.Until(lastRepeat) < attempts*b.Timeout:
			times = 1
		case lastRepeat.Before(giveUp):
			giveUp = lastRepeat
		}
	}
	for _, c := range commands {
		data = append(data, spinel.Switch(channel(c), c.Value.Bool()))
	}
	reply, err := b.ask(ctx, times, giveUp, code, data...)
	switch {
	case errors.Is(err, spinel.ErrNoAnswer) && time.Now().Before(driver.Deadline(commands)):
		return b.checkUnanswered(ctx, commands, err)
	case err != nil:
		return err
	case reply.Code != spinel.OK && steps > 0:
		b.accepted(code, reply)
		return b.set(ctx, commands, 0)
	case steps > 0:
		b.accepted(code, reply)
	case reply.Code != spinel.OK:
		driver.FinishAll(commands, hub.Refusef("%w", reply.Err()))
		return nil
	}
	return b.confirm(ctx, commands, func() bool { return steps > 0 && time.Since(sent) >= length })
}

// checkUnanswered looks at the outputs. Their reply also shows that the command is no longer on its way.
func (b *board) checkUnanswered(ctx context.Context, commands []*hub.PendingCommand, cause error) error {
	b.device.Fault(cause)
	outputs, err := b.readOutputs(ctx, driver.Deadline(commands))
	if err == nil && !finishShown(commands, outputs) {
		driver.FinishAll(commands, errors.New("the board did not acknowledge the command, and does not show the new state"))
	}
	return err
}

// confirm reads back what the board has acknowledged.
func (b *board) confirm(ctx context.Context, commands []*hub.PendingCommand, timerRanOut func() bool) error {
	for _, last := range []bool{false, true} {
		outputs, err := b.readOutputs(ctx, time.Time{})
		switch {
		case err != nil || finishShown(commands, outputs):
			return err
		case outputs == nil:
			var acknowledged []hub.Sample
			for _, c := range commands {
				acknowledged = append(acknowledged, hub.Sample{Point: c.Point, Value: c.Value})
			}
			b.device.SetAll(acknowledged)
			fallthrough
		case timerRanOut():
			driver.FinishAll(commands, nil)
			return nil
		case !last:
			if _, err := b.driver.line.Listen(ctx, time.After(relayTime), nil); err != nil {
				return link.Lost(err)
			}
		}
	}
	driver.FinishAll(commands, errors.New("the board acknowledged the command but does not show the new state; its thermostat may hold this output"))
	return nil
}

// finishShown answers the commands whose state the board shows, and reports whether that is all of them.
func finishShown(commands []*hub.PendingCommand, outputs spinel.Bitmap) (all bool) {
	all = true
	for _, c := range commands {
		if on, ok := outputs.Channel(channel(c)); ok && on == c.Value.Bool() {
			c.Finish(nil)
		}
		all = all && c.Finished()
	}
	return all
}

func channel(c *hub.PendingCommand) int {
	n, _ := strconv.Atoi(strings.TrimPrefix(c.Point, "out")) // the hub passes only points that exist
	return n
}
