package modbus

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"iogateway/internal/driver"
	"iogateway/internal/driver/link"
)

// A server that closes an unused connection sooner than this is turning the gateway away.
const shortestIdleTimeout = time.Second

// linkDriver works one link. It outlives the connections.
type linkDriver struct {
	*bus
	host     *driver.Host
	open     *unanswered
	stations map[*driver.Device]driver.Station
	units    []*unit

	line      *line
	connected time.Time
	asking    *unit
	misses    int // unanswered requests in a row, to any units that were online
}

func (b *bus) Run(ctx context.Context, host *driver.Host) {
	d := &linkDriver{bus: b, host: host, stations: map[*driver.Device]driver.Station{}}
	if d.open, _ = host.Kept.(*unanswered); d.open == nil {
		d.open = &unanswered{}
		host.Kept = d.open
	}
	for _, s := range b.units {
		u := newUnit(d, s)
		d.units, d.stations[u.device] = append(d.units, u), u
	}
	d.asking = d.units[0]
	host.Keep(ctx, d.session)
}

func (d *linkDriver) session(ctx context.Context) error {
	if err := d.connect(ctx); err != nil {
		return err
	}
	defer func() { d.line.conn.Close() }()
	for _, u := range d.units {
		u.forget()
	}
	return d.host.Serve(ctx, d.stations, func(ctx context.Context, until time.Time, wake <-chan struct{}) error {
		_, err := d.line.listen(ctx, until, wake)
		if d.hungUp(err, time.Now()) {
			return d.reconnect(ctx)
		}
		return err
	})
}

func (d *linkDriver) connect(ctx context.Context) error {
	conn, err := d.host.Open(ctx, d.link)
	if err == nil {
		d.line, d.connected = newLine(conn, d.link, d.framing, d.open, d), time.Now()
	}
	return err
}

// hungUp reports whether a server has closed a connection that worked or stood idle. Many do, and it is no fault of the units.
func (d *linkDriver) hungUp(err error, idleUntil time.Time) bool {
	stoodIdle := idleUntil.Sub(d.connected) >= shortestIdleTimeout
	return d.link.Kind == link.TCP && (d.line.used || stoodIdle) && errors.Is(err, link.ErrHungUp)
}

// reconnect replaces a TCP connection, with whatever is unsent in it, and leaves the units online.
func (d *linkDriver) reconnect(ctx context.Context) error {
	if d.link.Kind != link.TCP {
		return nil
	}
	d.line.conn.Close()
	echoes := d.line.echoes
	if err := d.connect(ctx); err != nil {
		return link.Lost(err)
	}
	d.line.echoes = echoes
	return nil
}

// Failed implements driver.Station. When every unit has been silent, the connection itself may be dead.
func (u *unit) Failed(_ context.Context, reason error) error {
	u.forget()
	u.failed = true
	_, gatewayLives := errors.AsType[exception](reason)
	if u.link.link.Kind != link.TCP || gatewayLives || slices.ContainsFunc(u.link.units, func(other *unit) bool { return !other.failed }) {
		return nil
	}
	return reason
}

// withCure adds to a silence what the user can do about it.
func (d *linkDriver) withCure(silence error) error {
	switch {
	case d.link.Kind == link.Serial:
		return fmt.Errorf("%w; check the unit's power, wires A and B, `address`, `baud` and `parity`", silence)
	case d.framing == tcpFraming:
		return fmt.Errorf("%w; check the unit's power and `address`; a plain serial server needs `framing: rtu`", silence)
	}
	return fmt.Errorf("%w; check the unit's power, `address`, `framing`, and the speed that is set on the serial server", silence)
}

func (d *linkDriver) sent(r request, frame []byte) {
	d.asking.device.Sent(frame, func() string { return explainRequest(r) })
}

func (d *linkDriver) received(r request, reply pdu, frame []byte, late bool) {
	from := d.asking
	if i := slices.IndexFunc(d.units, func(u *unit) bool { return u.address == r.unit }); i >= 0 {
		from = d.units[i]
		if late && !fromGateway(reply.err()) {
			from.device.AnsweredLate()
		}
	}
	from.device.Received(frame, func() string {
		if late {
			return "late, and ignored: " + explainReply(r, reply)
		}
		return explainReply(r, reply)
	})
}

func (d *linkDriver) skipped(data []byte, what string) {
	d.asking.device.Received(data, func() string { return what })
}
