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

// carryOut sends neighbouring orders with the same time in one frame. After an error, what was sent is left unanswered.
func (b *board) carryOut(ctx context.Context, orders []*hub.Order) error {
	for len(orders) > 0 {
		steps, count := b.steps(orders[0]), 1
		for count < len(orders) && count < itemsPerFrame && b.steps(orders[count]) == steps {
			count++
		}
		batch := slices.Clone(orders[:count])
		orders = orders[count:]
		if err := b.set(ctx, batch, steps); err != nil {
			driver.FinishAll(orders, hub.Refusef("%s is offline: %w", b.id, err))
			return err
		}
	}
	return nil
}

// steps is the time for the board's own timer, or 0.
func (b *board) steps(o *hub.Order) byte {
	if !b.timers || b.unknown[setOutputsTimed] {
		return 0
	}
	return timerSteps(o.For)
}

func (b *board) set(ctx context.Context, orders []*hub.Order, steps byte) error {
	if orders = driver.WithoutExpired(orders); len(orders) == 0 {
		return nil
	}
	instruction, data, times := byte(setOutputs), []byte(nil), attempts
	sent, giveUp, length := time.Now(), driver.Deadline(orders), time.Duration(steps)*timerStep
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
	for _, o := range orders {
		data = append(data, spinel.Switch(channel(o), o.Value.Bool()))
	}
	reply, err := b.ask(ctx, times, giveUp, instruction, data...)
	switch {
	case errors.Is(err, spinel.ErrNoAnswer) && time.Now().Before(driver.Deadline(orders)):
		return b.checkUnanswered(ctx, orders, err)
	case err != nil:
		return err
	case reply.Code != spinel.OK && steps > 0:
		b.accepted(instruction, reply)
		return b.set(ctx, orders, 0)
	case reply.Code != spinel.OK:
		driver.FinishAll(orders, hub.Refusef("%w", reply.Err()))
		return nil
	}
	return b.confirm(ctx, orders, func() bool { return steps > 0 && time.Since(sent) >= length })
}

// checkUnanswered looks at the outputs. Their reply also shows that the order is no longer on its way.
func (b *board) checkUnanswered(ctx context.Context, orders []*hub.Order, cause error) error {
	b.device.Fault(cause)
	outputs, err := b.readOutputs(ctx, driver.Deadline(orders))
	if err == nil && !finishShown(orders, outputs) {
		driver.FinishAll(orders, errors.New("the board did not acknowledge the command, and does not show the new state"))
	}
	return err
}

// confirm reads back what the board has acknowledged.
func (b *board) confirm(ctx context.Context, orders []*hub.Order, timerRanOut func() bool) error {
	for _, last := range []bool{false, true} {
		outputs, err := b.readOutputs(ctx, time.Time{})
		switch {
		case err != nil || finishShown(orders, outputs):
			return err
		case outputs == nil:
			for _, o := range orders {
				b.device.Set(o.Point, o.Value)
			}
			fallthrough
		case timerRanOut():
			driver.FinishAll(orders, nil)
			return nil
		case !last:
			if _, err := b.driver.line.Listen(ctx, time.After(relayTime), nil); err != nil {
				return link.Lost(err)
			}
		}
	}
	driver.FinishAll(orders, errors.New("the board acknowledged the command but does not show the new state; its thermostat may hold this output"))
	return nil
}

// finishShown answers the orders whose state the board shows, and reports whether that is all of them.
func finishShown(orders []*hub.Order, outputs spinel.Bitmap) (all bool) {
	all = true
	for _, o := range orders {
		if on, ok := outputs.Channel(channel(o)); ok && on == o.Value.Bool() {
			o.Finish(nil)
		}
		all = all && o.Finished()
	}
	return all
}

func channel(o *hub.Order) int {
	n, _ := strconv.Atoi(strings.TrimPrefix(o.Point, "out")) // the hub passes only points that exist
	return n
}
