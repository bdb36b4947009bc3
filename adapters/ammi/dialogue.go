package ammi

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"iogateway/internal/driver/link"
)

const (
	// listenTime is the pause after a command, for firmware that echoes it or objects.
	listenTime = 20 * time.Millisecond
	// hangUpTime is how long a peer that hangs up after each exchange gets to do so.
	hangUpTime = 250 * time.Millisecond
)

// dialogue is a run of exchanges with one module, in which every frame that is heard must be accounted for.
//
// Frames have no checksum, so a reply with a stray byte in it looks sound. It shows
// only in the byte that is left over, which garbles the next exchange. A value
// therefore counts once a later exchange of the same dialogue has gone well.
type dialogue struct {
	*board
	ctx      context.Context
	deadline time.Time // for commands and their confirmation; zero for none

	said      []frame
	commands  []frame // sent since the last answer
	objection error   // the board's latest, to one of the commands
	bystander error   // another board's
}

// begin drops whatever the line still holds from earlier.
func (b *board) begin(ctx context.Context, deadline time.Time) (*dialogue, error) {
	b.driver.speaking = b
	return &dialogue{board: b, ctx: ctx, deadline: deadline}, b.driver.dropUnasked(ctx)
}

func (d *dialogue) send(f frame) error {
	if err := d.driver.send(d.ctx, f, d.deadline); err != nil {
		return err
	}
	d.said = append(d.said, f)
	d.device.Sent(f, func() string { return d.explain(f) })
	return nil
}

// tell sends a command, to which the board owes no answer.
func (d *dialogue) tell(command frame) error {
	reused := d.driver.isReused()
	if err := d.send(command); err != nil {
		return err
	}
	d.commands = append(d.commands, command)
	patience := listenTime
	if d.driver.hangsUp {
		patience = hangUpTime
	}
	_, err := d.hear(nil, patience)
	switch {
	case errors.Is(err, link.ErrHungUp):
		if d.driver.hangsUp = true; reused { // it may have been ending already
			return d.tell(command)
		}
	case !errors.Is(err, errSilent):
		return err
	}
	return nil
}

// ask sends a query and gives the value in its reply.
func (d *dialogue) ask(query frame) ([]byte, error) {
	reused := d.driver.isReused()
	if err := d.send(query); err != nil {
		return nil, err
	}
	sent := time.Now()
	value, err := d.hear(query, d.Timeout)
	_, refused := errors.AsType[boardError](err)
	switch {
	case errors.Is(err, link.ErrHungUp) && reused:
		d.driver.hangsUp = true
		return d.ask(query)
	case errors.Is(err, errSilent):
		d.driver.spoiled = true
		d.driver.abort()
		if len(d.commands) > 0 && d.objection != nil {
			return nil, d.objection
		}
		if d.bystander != nil {
			return nil, fmt.Errorf("%w, but %w", errSilent, d.bystander)
		}
	case err == nil || refused:
		d.commands = nil
		d.device.RoundTrip(time.Since(sent))
		if err := d.awaitHangUp(); err != nil {
			return nil, err
		}
	}
	return value, err
}

// awaitHangUp keeps the next frame out of a connection that is about to end.
func (d *dialogue) awaitHangUp() error {
	if !d.driver.hangsUp {
		return nil
	}
	_, err := d.hear(nil, hangUpTime)
	if errors.Is(err, errSilent) {
		d.driver.hangsUp = false
	} else if !errors.Is(err, link.ErrHungUp) {
		return err
	}
	return nil
}

// hear reads frames until one answers query. With no query it ends only in an error, such as errSilent.
func (d *dialogue) hear(query frame, patience time.Duration) ([]byte, error) {
	until := time.Now().Add(patience)
	if !d.deadline.IsZero() && d.deadline.Before(until) {
		until = d.deadline
	}
	for {
		f, err := d.driver.next(d.ctx, until)
		if err != nil {
			return nil, err
		}
		d.device.Received(f, func() string { return d.explainHeard(f, d.said) })
		objection, objects := d.errorIn(f)
		echoes := slices.ContainsFunc(d.said, func(said frame) bool { return bytes.Equal(said, f) })
		if query != nil && !echoes {
			if value, ok := d.value(query, f); ok {
				return value, nil
			}
		}
		switch {
		case time.Since(until) > gap: // it never stops talking
		case echoes, d.acknowledges(f):
			continue
		case objects && objection == notForMe:
			d.bystander = fmt.Errorf("there is a board at address %d", f.address())
			continue
		case objects && f.address() == d.address && len(d.commands) > 0:
			d.objection = objection
			continue
		case objects && f.address() == d.address && query != nil:
			return nil, objection
		}
		return nil, d.driver.discard(d.ctx)
	}
}

// acknowledges recognises a reply to a command. Like an echo, it confirms nothing.
func (d *dialogue) acknowledges(f frame) bool {
	code, _, ok := d.split(f)
	return ok && slices.ContainsFunc(d.commands, func(command frame) bool {
		commanded, _, _ := d.split(command)
		return code == commanded
	})
}
