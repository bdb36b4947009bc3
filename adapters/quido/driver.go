package quido

import (
	"context"
	"slices"
	"time"

	"iogateway/adapters/internal/spinel"
	"iogateway/internal/driver"
	"iogateway/internal/driver/link"
)

// linkDriver works one link. It outlives the connections, as the counts must.
type linkDriver struct {
	host      *driver.Host
	address   link.Address
	boards    []*board
	signature *spinel.Signature

	line   *spinel.Line
	asking *board
}

func (b *bus) Run(ctx context.Context, host *driver.Host) {
	d := &linkDriver{host: host, address: b.link, signature: spinel.NewSignature()}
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
	stations := map[*driver.Device]driver.Station{}
	for _, b := range d.boards {
		stations[b.device] = b
	}
	return d.host.Serve(ctx, stations, func(ctx context.Context, until time.Time, wake <-chan struct{}) error {
		_, err := d.line.Listen(ctx, time.After(time.Until(until)), wake)
		return err
	})
}

func (d *linkDriver) connect(ctx context.Context) error {
	conn, err := d.host.Open(ctx, d.address)
	if err == nil {
		d.line = spinel.NewLine(conn, d, d.signature)
	}
	return err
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
	switch {
	case frame.IsReply():
		b.device.AnsweredLate()
	// The width tells an input change from whatever else a kindred board sends under that code.
	case frame.Code == spinel.Unsolicited && len(frame.Data) == b.inputWidth:
		b.show(inputPoint, b.is.inputs, frame.Data)
	}
}

func (d *linkDriver) Sent(request spinel.Frame)            { d.asking.tracer.Sent(request) }
func (d *linkDriver) Answered(request, reply spinel.Frame) { d.asking.tracer.Answered(request, reply) }
func (d *linkDriver) Garbled(garbage []byte)               { d.asking.tracer.Garbled(garbage) }
