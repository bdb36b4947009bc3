package quido

import (
	"context"
	"errors"
	"slices"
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

// carryOut sends neighbouring commands with the same time in one frame. After an error, what was sent is left unanswered.
func (b *board) carryOut(ctx context.Context, commands []*hub.PendingCommand) error {
	for len(commands) > 0 {
		steps, count := b.steps(commands[0]), 1
		for count < len(commands) && count < itemsPerFrame && b.steps(commands[count]) == steps {
			count++
		}
		batch := slices.Clone(commands[:count])
		commands = commands[count:]
		if err := b.set(ctx, batch, steps); err != nil {
			driver.FinishAll(commands, hub.Refusef("%s is offline: %w", b.id, err))
			return err
		}
	}
	return nil
}

// steps is the time for the board's own timer, or 0.
func (b *board) steps(o *hub.PendingCommand) byte {
	if !b.timers || b.unknown[setOutputsTimed] {
		return 0
	}
	return timerSteps(o.For)
}

func (b *board) set(ctx context.Context, commands []*hub.PendingCommand, steps byte) error {
	if commands = driver.WithoutExpired(commands); len(commands) == 0 {
		return nil
	}
	instruction, data, times := byte(setOutputs), []byte(nil), attempts
	sent, giveUp, length := time.Now(), driver.Deadline(commands), time.Duration(steps)*timerStep
	if steps > 0 {
		instruction, data = setOutputsTimed, []byte{steps}
		// If only the reply is lost, a repeat that comes after the timer has run out would be a second pulse.
		switch lastRepeat := sent.Add(length - timerStep); {
		case time.Until(lastRepeat) < attempts*b.Timeout:
			times = 1
		case lastRepeat.Before(giveUp):
			giveUp = lastRepeat
		}
	}
	for _, o := range commands {
		data = append(data, spinel.Switch(channel(o), o.Value.Bool()))
	}
	reply, err := b.ask(ctx, times, giveUp, instruction, data...)
	switch {
	case errors.Is(err, spinel.ErrNoAnswer) && time.Now().Before(driver.Deadline(commands)):
		return b.checkUnanswered(ctx, commands, err)
	case err != nil:
		return err
	case reply.Code != spinel.OK && steps > 0:
		b.accepted(instruction, reply)
		return b.set(ctx, commands, 0)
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
			for _, o := range commands {
				b.device.Set(o.Point, o.Value)
			}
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
	for _, o := range commands {
		if on, ok := outputs.Channel(channel(o)); ok && on == o.Value.Bool() {
			o.Finish(nil)
		}
		all = all && o.Finished()
	}
	return all
}

func channel(o *hub.PendingCommand) int {
	n, _ := strconv.Atoi(strings.TrimPrefix(o.Point, "out")) // the hub passes only points that exist
	return n
}
