package ammi

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"iogateway/internal/driver"
	"iogateway/internal/driver/link"
)

// A board that is offline holds up the others whenever it is tried, so that happens only this often.
const retryOffline = 5 * time.Second

// session is one connection to a link.
type session struct {
	line
	host     *driver.Host
	boards   []*board
	speaking *board // in whose trace the line's bytes appear
	hangsUp  bool   // the peer closes the connection after each exchange
}

func (b *bus) Run(ctx context.Context, host *driver.Host) {
	host.Keep(ctx, func(ctx context.Context) error {
		d := &session{host: host}
		d.line = line{address: b.link, open: host.Open, garbled: func(garbage []byte) {
			d.speaking.device.Received(garbage, func() string { return "not a frame" })
		}}
		for _, s := range b.boards {
			d.boards = append(d.boards, newBoard(d, s))
		}
		d.speaking = d.boards[0]
		defer d.close()
		return d.run(ctx)
	})
}

func (d *session) run(ctx context.Context) error {
	for err := d.connect(ctx); ; {
		if err != nil {
			return err
		}
		if device, commands := d.host.Take(); device != nil {
			b := d.boards[slices.IndexFunc(d.boards, func(b *board) bool { return b.device == device })]
			err = b.carryOut(ctx, commands)
			// However many commands wait, a board that has fallen silent must be found out.
			if err != nil || time.Since(d.mostDue().due) < retryOffline/2 {
				continue
			}
		}
		err = d.idle(ctx)
	}
}

func (d *session) mostDue() *board {
	return slices.MinFunc(d.boards, func(a, b *board) int { return a.due.Compare(b.due) })
}

// idle waits for the next thing to do, and does it unless it is a command.
func (d *session) idle(ctx context.Context) error {
	b := d.mostDue()
	if !b.due.After(time.Now()) {
		return d.settle(b, b.visit(ctx))
	}
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-d.host.Ready():
	case <-time.After(time.Until(b.due)):
	case chunk, open := <-d.received():
		err := d.take(chunk, open)
		if err == nil {
			return d.dropUnasked(ctx)
		}
		if !errors.Is(err, link.ErrHungUp) {
			return err
		}
		d.hangsUp = true
	}
	return nil
}

// dropUnasked traces what came between dialogues, such as a late reply. Only a link's error is returned.
func (d *session) dropUnasked(ctx context.Context) error {
	for giveUp := time.Now().Add(longestRest); time.Now().Before(giveUp); {
		f, err := d.next(ctx, time.Time{})
		if link.IsLost(err) {
			return err
		} else if err != nil {
			break
		}
		d.speaking.device.Received(f, func() string { return "unasked: " + d.speaking.explainHeard(f, nil) })
	}
	return nil
}

// settle takes a board that failed offline. It returns an error when the link has to go.
func (d *session) settle(b *board, failure error) error {
	if failure == nil || link.IsLost(failure) {
		return failure
	}
	if errors.Is(failure, errSilent) {
		failure = fmt.Errorf("%w; check `address` and `iope`, or write `optimistic: true` for firmware that answers nothing", failure)
	}
	b.device.Offline(failure)
	b.due = time.Now().Add(retryOffline)
	return nil
}
