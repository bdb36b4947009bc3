package quido

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"iogateway/adapters/internal/spinel"
	"iogateway/internal/driver"
	"iogateway/internal/driver/link"
)

// A board that is offline holds up the others whenever it is tried, so that happens only this often.
const retryOffline = 5 * time.Second

// linkDriver works one link. It outlives the connections, as the counts must.
type linkDriver struct {
	host    *driver.Host
	address link.Address
	boards  []*board

	line   *spinel.Line
	asking *board
}

func (b *bus) Run(ctx context.Context, host *driver.Host) {
	d := &linkDriver{host: host, address: b.link}
	for _, s := range b.boards {
		d.boards = append(d.boards, newBoard(d, s))
	}
	d.asking = d.boards[0]
	host.Keep(ctx, d.session)
}

func (d *linkDriver) session(ctx context.Context) error {
	if err := d.connect(ctx); err != nil {
		return err
	}
	defer func() {
		d.line.Close()
		for _, b := range d.boards {
			b.forget()
		}
	}()
	timer := time.NewTimer(0)
	defer timer.Stop()
	for {
		b := slices.MinFunc(d.boards, func(a, b *board) int { return a.due.Compare(b.due) })
		timer.Reset(time.Until(b.due))
		due, err := d.line.Listen(ctx, timer.C, d.host.Ready())
		if err != nil {
			return err
		}
		if due {
			err = d.settle(b, b.visit(ctx))
		} else {
			err = d.takeCommands(ctx)
		}
		if err != nil {
			return err
		}
	}
}

func (d *linkDriver) connect(ctx context.Context) error {
	conn, err := d.host.Open(ctx, d.address)
	if err == nil {
		d.line = spinel.NewLine(conn, d, spinel.NewSignature())
	}
	return err
}

func (d *linkDriver) takeCommands(ctx context.Context) error {
	device, commands := d.host.Take()
	if device == nil {
		return nil
	}
	b := d.boards[slices.IndexFunc(d.boards, func(b *board) bool { return b.device == device })]
	failure := b.carryOut(ctx, commands)
	if failure == nil {
		return nil
	}
	if err := d.settle(b, failure); err != nil {
		return err
	}
	defer driver.FinishAll(commands, fmt.Errorf("the device did not confirm it: %w", failure))
	if d.address.Kind != link.TCP {
		return nil
	}
	// A new connection keeps the unanswered command from arriving late, and the other boards online.
	d.line.Close()
	return d.connect(ctx)
}

// settle takes a board that failed offline. It returns an error when the link has to go.
func (d *linkDriver) settle(b *board, failure error) error {
	if failure == nil || link.IsLost(failure) {
		return failure
	}
	silent := errors.Is(failure, spinel.ErrNoAnswer)
	if silent {
		failure = fmt.Errorf("%w; check its power, `address` and, on a serial line, `baud`", failure)
	}
	b.forget()
	b.due = time.Now().Add(retryOffline)
	b.device.Offline(failure)
	// With every board silent, the connection itself may be dead.
	if silent && !slices.ContainsFunc(d.boards, func(other *board) bool { return other.device.IsOnline() || other.due.IsZero() }) {
		return failure
	}
	return nil
}

func (d *linkDriver) shared() bool { return len(d.boards) > 1 }

// Heard implements spinel.Listener.
func (d *linkDriver) Heard(frame spinel.Frame) {
	i := slices.IndexFunc(d.boards, func(b *board) bool { return b.answersAs == frame.Address })
	if i < 0 {
		d.asking.tracer.Heard(frame)
		return
	}
	b := d.boards[i]
	b.tracer.Heard(frame)
	// The width tells an input change from whatever else a kindred board sends under that code.
	if frame.Code == spinel.Unsolicited && len(frame.Data) == b.inputWidth {
		show(b.device, inputPoint, b.is.inputs, frame.Data)
	}
}

func (d *linkDriver) Sent(request spinel.Frame)            { d.asking.tracer.Sent(request) }
func (d *linkDriver) Answered(request, reply spinel.Frame) { d.asking.tracer.Answered(request, reply) }
func (d *linkDriver) Garbled(garbage []byte)               { d.asking.tracer.Garbled(garbage) }
