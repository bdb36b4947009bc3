package modbus

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"iogateway/internal/driver"
	"iogateway/internal/driver/link"
	"iogateway/internal/hub"
)

const (
	// A write to a point's timer_coil closes the relay for so many steps.
	timerStep    = 100 * time.Millisecond
	longestTimer = 0x7FFF * timerStep
	// settleTime is how long a unit gets to show what it has acknowledged.
	settleTime = 100 * time.Millisecond
)

// Joins implements driver.Station. Each write has a frame of its own, as boards disagree on the order of bits in function 15.
func (*unit) Joins([]*hub.PendingCommand, *hub.PendingCommand) bool { return false }

// CarryOut implements driver.Station.
func (u *unit) CarryOut(ctx context.Context, batch []*hub.PendingCommand) error {
	w := &write{unit: u, command: batch[0]}
	for _, b := range u.blocks {
		if i := slices.IndexFunc(b.points, func(p *point) bool { return p.id == w.command.Point }); i >= 0 {
			w.block, w.point = b, b.points[i]
		}
	}
	err := w.run(ctx)
	if link.IsLost(err) {
		return err
	}
	defer w.command.Finish(err)
	if w.inTransit {
		// Left in the socket, the write could arrive after it has failed.
		if err := u.link.reconnect(ctx); err != nil {
			return err
		}
	}
	if u.isLost() {
		// The answer follows Offline, so that no one takes the old state for the present one.
		u.device.Offline(u.link.withCure(errNoAnswer))
		return u.link.withCure(errNoAnswer)
	}
	if err != nil {
		w.block.due = time.Now()
		u.device.PollSoon()
	}
	return nil
}

// write is one command being carried out. Only reading back confirms it:
// an adapter's echo looks like an acknowledgement, and some boards acknowledge what they ignore.
type write struct {
	*unit
	command *hub.PendingCommand
	point   *point
	block   *block

	timerEnds time.Time // the earliest that the board's timer can run out, or zero
	inTransit bool      // no reply has come since the write was sent
}

// run gives the command's answer, or an error from link.Lost.
func (w *write) run(ctx context.Context) error {
	err := w.attempt(ctx)
	// Once a timer may have run out, a lost reply looks like a lost request, and a repeat would be a second pulse.
	if errors.Is(err, errWriteLost) && w.point.binary() && !w.timerRanOut() && !w.command.Expired() {
		if err = w.attempt(ctx); hub.IsRefusal(err) {
			return driver.Unconfirmed(err)
		}
	}
	return err
}

var errWriteLost = errors.New("the unit did not acknowledge the command, and does not show the new state")

func (w *write) timerRanOut() bool { return !w.timerEnds.IsZero() && !time.Now().Before(w.timerEnds) }

func (w *write) attempt(ctx context.Context) error {
	requests, err := w.requests(ctx)
	if err == nil {
		err = w.awaitPause(ctx, nil)
	}
	if link.IsLost(err) {
		return err
	} else if err != nil {
		return hub.Refusef("the other bits of %s cannot be read, so nothing was written: %w", w.point.span, err)
	}
	var refusal exception
	for _, p := range requests {
		if w.command.Expired() {
			return hub.ErrTooLate
		}
		timed := w.point.timerCoil != nil && p.word(1) == *w.point.timerCoil
		if w.timerEnds = (time.Time{}); timed {
			w.timerEnds = time.Now().Add(time.Duration(p.word(3)) * timerStep)
		}
		_, err = w.ask(ctx, p)
		if refusal, _ = errors.AsType[exception](err); refusal != illegalFunction && (!timed || !isException(err)) {
			break
		}
	}
	switch w.inTransit = errors.Is(err, errNoAnswer); {
	case link.IsLost(err):
		return err
	case refusal.changedNothing():
		w.device.Fault(fmt.Errorf("writing %s for %s: %w", w.point.span, w.point.id, err))
		return hub.Refusef("the unit refused it: %w", err)
	case err != nil:
		w.device.Fault(fmt.Errorf("writing %s for %s: %w", w.point.span, w.point.id, err))
	}
	return w.confirm(ctx, err)
}

// requests lists the ways to make the write, best first. The next is for a unit that does not know the one before.
func (w *write) requests(ctx context.Context) (ways []pdu, err error) {
	p, on := w.point, w.command.Value.Bool()
	single, data := pdu(nil), []byte(nil)
	if p.table == coils {
		if length := w.command.For; on && w.boardTimer && p.timerCoil != nil && length > 0 && length <= longestTimer {
			ways = append(ways, newPDU(writeCoil, *p.timerCoil, int((length+timerStep-1)/timerStep)))
		}
		state := int(w.command.Value.Float())
		single, data = newPDU(writeCoil, p.first, coilOn*state), []byte{byte(state)}
	} else {
		bits, err := w.registerBits(ctx)
		if err != nil {
			return nil, err
		}
		single, data = newPDU(writeRegister, p.first, int(uint16(bits))), p.format.split(bits)
	}
	if p.count == 1 && !w.multipleWrites {
		ways = append(ways, single)
	}
	return append(ways, writePDU(p.span, data)), nil
}

// registerBits gives the new content of the point's registers. The other bits of a shared one are read afresh.
func (w *write) registerBits(ctx context.Context) (uint64, error) {
	switch p, on := w.point, w.command.Value.Bool(); {
	case p.switching != nil && on:
		return uint64(p.switching.on), nil
	case p.switching != nil:
		return uint64(p.switching.off), nil
	case p.mask == 0:
		return p.format.encode(w.command.Value.Float()), nil
	default:
		r, err := w.readBlock(ctx)
		if err != nil {
			return 0, err
		} else if on {
			return r.bits(p) | uint64(p.mask), nil
		}
		return r.bits(p) &^ uint64(p.mask), nil
	}
}

func (w *write) confirm(ctx context.Context, writeErr error) error {
	for _, last := range []bool{false, true} {
		r, err := w.readBlock(ctx)
		switch {
		case link.IsLost(err):
			return err
		case err != nil:
			return driver.Unconfirmed(err)
		case w.isShown(r), writeErr == nil && !last && w.timerRanOut():
			return nil
		case errors.Is(writeErr, errNoAnswer):
			return errWriteLost
		case writeErr != nil:
			return driver.Unconfirmed(writeErr)
		case !last:
			if err := w.link.line.awaitSilence(ctx, settleTime, 0, nil); err != nil {
				return err
			}
		}
	}
	return errors.New("the unit acknowledged the command but does not show the new state; an input or a limit of its own may rule this output")
}

func (w *write) isShown(r reading) bool {
	if w.point.binary() {
		return r.value(w.point) == w.command.Value
	}
	return r.bits(w.point) == w.point.format.encode(w.command.Value.Float())
}

// readBlock reads the point as a poll does, since some boards answer nothing else. It tries twice.
func (w *write) readBlock(ctx context.Context) (r reading, err error) {
	err = errNoAnswer
	for range 2 {
		if w.inTransit && w.command.Expired() || w.misses > 1 && w.link.host.SwitchOffWaits() {
			break
		}
		if r, err = w.read(ctx, w.block.asked()); link.IsLost(err) {
			break
		}
		w.inTransit = w.inTransit && errors.Is(err, errNoAnswer)
		if err == nil {
			w.show(w.block, r)
			break
		}
	}
	return r, err
}
