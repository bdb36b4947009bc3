package modbus

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"iogateway/internal/driver"
)

const (
	// missesUntilOffline counts unanswered requests in a row.
	missesUntilOffline = 3
	// After so many from several units, the line itself has failed, and one is enough for each.
	missesUntilLineFails = 2 * missesUntilOffline
	// retryPause is the `pause` before a request that follows an unanswered one, in case its lack was the cause.
	retryPause = 200 * time.Millisecond
)

// unit is one device at work, and a driver.Station.
type unit struct {
	*settings
	link   *linkDriver
	device *driver.Device
	totals totals

	reported map[span]string // the refusals that have been logged

	blocks   []*block
	replanAt time.Time // when reads that were split are joined again, or zero
	answered *block    // the last one that got any reply, since the unit was offline
	misses   int
	probes   int
	barriers int  // how many went unanswered
	failed   bool // it has gone offline on this connection, and not answered since
	yielded  bool // a command has cut its pause short
}

func newUnit(d *linkDriver, s *settings) *unit {
	device := d.host.Device(s.id)
	return &unit{settings: s, link: d, device: device, totals: newTotals(d.host.Store, device), reported: map[span]string{}, blocks: s.planReads()}
}

// forget keeps only the shape of the reads.
func (u *unit) forget() {
	u.answered, u.misses, u.failed = nil, 0, false
	for _, b := range u.blocks {
		b.due, b.tried, b.failures, b.holdoff = time.Time{}, false, 0, driver.Holdoff{}
	}
}

// awaitPause keeps the line silent for a unit that cannot follow another closely.
func (u *unit) awaitPause(ctx context.Context, wake <-chan struct{}) error {
	pause := u.pause
	// A probe holds up the living, so only some get the pause.
	if u.misses > 0 || u.answered == nil && u.probes%4 == 2 {
		pause = max(pause, retryPause)
	}
	if l := u.link.line; pause > 0 && l.lastUnit != int(u.address) {
		return l.awaitSilence(ctx, pause, u.timeout, wake)
	}
	return nil
}

// ask makes one exchange. Its error is an errNoAnswer, an exception, or from link.Lost.
func (u *unit) ask(ctx context.Context, p pdu) (pdu, error) {
	if err := u.awaitPause(ctx, nil); err != nil {
		return nil, err
	}
	u.link.asking = u
	began := time.Now()
	reply, err := u.exchange(ctx, p)
	if err == nil {
		err = reply.err()
	}
	if fromGateway(err) {
		err = fmt.Errorf("%w (%w)", errNoAnswer, err)
	}
	if errors.Is(err, errNoAnswer) {
		if u.misses++; u.answered != nil {
			u.link.misses++
		}
		u.device.Missed(time.Since(began))
	} else if reply != nil {
		u.misses, u.link.misses, u.failed = 0, 0, false
		u.device.RoundTrip(u.link.line.lastByte.Sub(began))
	}
	return reply, err
}

// exchange repeats a read on a new connection if the server has hung up. A write may have arrived, so it counts as unanswered.
func (u *unit) exchange(ctx context.Context, p pdu) (pdu, error) {
	began := time.Now()
	reply, err := u.link.line.ask(ctx, request{unit: u.address, pdu: p}, u.device.Patience(u.timeout))
	if !u.link.hungUp(err, began) {
		return reply, err
	}
	if err := u.link.reconnect(ctx); err != nil {
		return nil, err
	}
	if p.isWrite() {
		return nil, fmt.Errorf("%w before the connection was closed", errNoAnswer)
	}
	return u.exchange(ctx, p)
}

func (u *unit) isLost() bool {
	return u.misses >= missesUntilOffline || u.misses > 0 && u.link.misses >= missesUntilLineFails
}

// read asks for a span, once no late reply can be taken for its own.
func (u *unit) read(ctx context.Context, s span) (reading, error) {
	p := readPDU(s)
	for u.link.open.blocks(u.link.framing, request{unit: u.address, pdu: p}) {
		if _, err := u.ask(ctx, readPDU(u.barrier(s))); err != nil && !isException(err) {
			u.barriers++
			return reading{}, err
		}
	}
	reply, err := u.ask(ctx, p)
	if err != nil {
		return reading{}, err
	}
	data := slices.Clone(reply[2:])
	if s.table == coils && u.reversedCoils {
		slices.Reverse(data)
	}
	return reading{s, data}, nil
}

// barrier chooses a read whose reply cannot be taken for that of s. A unit answers in order, so after that
// reply, or an exception, nothing older is to come. Some units ignore some reads, so they take turns.
func (u *unit) barrier(s span) span {
	var candidates []span
	for _, b := range u.blocks {
		if b.failures == 0 {
			candidates = append(candidates, b.asked())
		}
	}
	step := 1
	if s.table.holdsBits() {
		step = 8
	}
	if s.count > step {
		candidates = append(candidates, span{s.table, s.first, step})
	} else {
		candidates = append(candidates, span{s.table, s.first, 2 * step})
	}
	for _, t := range tables {
		candidates = append(candidates, span{t, 0, 8})
	}
	candidates = slices.DeleteFunc(candidates, func(c span) bool { return c.table == s.table && c.size() == s.size() })
	return candidates[u.barriers%len(candidates)]
}

// isException reports whether the unit itself has refused.
func isException(err error) bool {
	_, ok := errors.AsType[exception](err)
	return ok && !fromGateway(err)
}
