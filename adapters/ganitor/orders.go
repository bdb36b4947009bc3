package ganitor

import (
	"context"
	"errors"
	"slices"
	"strconv"
	"strings"
	"time"

	"iogateway/adapters/internal/spinel"
	"iogateway/internal/driver"
	"iogateway/internal/hub"
)

// relayTime is how long a board gets to show a relay that it has acknowledged but not yet moved.
const relayTime = 100 * time.Millisecond

// carryOut sends orders for outputs together. The manual gives the bytes of one
// frame no order, so the lock goes in a frame of its own.
func (s *session) carryOut(ctx context.Context, orders []*hub.Order) error {
	for len(orders) > 0 {
		count := slices.IndexFunc(orders, func(o *hub.Order) bool { return o.Point == lockPoint || o.Point == erasePoint })
		if count < 0 {
			count = len(orders)
		}
		count = max(count, 1)
		batch := driver.WithoutExpired(slices.Clone(orders[:count]))
		orders = orders[count:]
		var err error
		switch {
		case len(batch) == 0:
		case batch[0].Point == erasePoint:
			err = s.erase(ctx, batch[0])
		default:
			err = s.set(ctx, batch)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *session) erase(ctx context.Context, order *hub.Order) error {
	reply, err := s.ask(ctx, order.Deadline, eraseLog)
	if err == nil {
		order.Finish(reply.Err())
	}
	return err
}

// set switches outputs. A locked board may acknowledge and not switch, so only an event or a reading confirms.
func (s *session) set(ctx context.Context, orders []*hub.Order) error {
	var switches []byte
	for _, o := range orders {
		switches = append(switches, spinel.Switch(channel(o.Point), o.Value.Bool()))
	}
	clear(s.confirmed)
	reply, err := s.ask(ctx, driver.Deadline(orders), setOutputs, switches...)
	if err != nil {
		return err
	}
	if s.finishConfirmed(orders) {
		return nil
	}
	if err := s.readOutputs(ctx); err != nil || s.finishConfirmed(orders) {
		return err
	}
	if reply.Err() == nil && !s.confirmed[lockPoint] {
		if _, err := s.line.Listen(ctx, time.After(relayTime), nil); err != nil {
			return err
		}
		if err := s.readOutputs(ctx); err != nil || s.finishConfirmed(orders) {
			return err
		}
	}
	switch {
	case s.confirmed[lockPoint] && orders[0].Point != lockPoint:
		driver.FinishAll(orders, hub.Refusef("outputs are locked"))
	case reply.Err() != nil:
		driver.FinishAll(orders, hub.Refusef("%w", reply.Err()))
	default:
		driver.FinishAll(orders, errors.New("the board acknowledged the command but does not show the new state; check `model`"))
	}
	return nil
}

// finishConfirmed answers the orders whose state the board has shown, and reports whether that is all of them.
func (s *session) finishConfirmed(orders []*hub.Order) (all bool) {
	all = true
	for _, o := range orders {
		if on, shown := s.confirmed[o.Point]; shown && on == o.Value.Bool() {
			o.Finish(nil)
		}
		all = all && o.Finished()
	}
	return all
}

func channel(point string) int {
	if point == lockPoint {
		return lockChannel
	}
	n, _ := strconv.Atoi(strings.TrimPrefix(point, "out")) // the hub passes only points that exist
	return n
}
