package ammi

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"iogateway/internal/driver/link"
	"iogateway/internal/lib/wake"
)

const (
	// listenTime is the pause after a command, for firmware that echoes it or objects.
	listenTime = 20 * time.Millisecond
	// answerTime is how long an answer may follow an error message.
	answerTime = 50 * time.Millisecond
	// hangUpTime is how long a peer that hangs up after each exchange gets to do so.
	hangUpTime = 250 * time.Millisecond
)

// dialogue is a run of exchanges with one module. It begins with a reading of the outputs, or with commands and then that.
//
// Frames have no checksum, so a reply with a stray byte in it looks sound. It shows
// only in the byte that is left over, which the next exchange has to skip. A value
// therefore counts at once only in a dialogue that has skipped nothing.
type dialogue struct {
	*board
	ctx      context.Context
	deadline time.Time // for commands and their confirmation; zero for none

	skipsBefore   int
	hasConfigured bool
	echoes        bool // as the last reading of the outputs has shown
	said          []frame
	commands      []frame // sent since the last answer
	objection     error   // the board's latest, to one of the commands
	bystander     error   // another board's
}

// begin drops whatever the line still holds from earlier.
func (b *board) begin(ctx context.Context, deadline time.Time) (*dialogue, error) {
	err := b.driver.dropUnasked()
	b.driver.speaking = b
	return &dialogue{board: b, ctx: ctx, deadline: deadline, skipsBefore: b.driver.skips}, err
}

func (d *dialogue) isNoisy() bool { return d.driver.skips > d.skipsBefore }

func (d *dialogue) send(f frame) error {
	if err := d.driver.send(d.ctx, f, d.deadline); err != nil {
		return err
	}
	d.said = append(d.said, f)
	d.device.Sent(f, func() string { return d.explain(f) })
	return nil
}

// tell sends a command, which the board need not answer.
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
		if d.driver.noteHangUp(); reused { // it may have been ending already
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
	value, err := d.hear(query, d.device.Patience(d.Timeout))
	_, refused := errors.AsType[boardError](err)
	switch {
	case errors.Is(err, link.ErrHungUp) && reused:
		d.driver.noteHangUp()
		return d.ask(query)
	case errors.Is(err, errSilent):
		if err := d.giveUpOn(sent); err != nil {
			return nil, err
		}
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

// giveUpOn ends an exchange that got no answer. A probe leaves the line as it is, for the sake of the boards that live.
func (d *dialogue) giveUpOn(sent time.Time) error {
	isProbe := d.device.IsSilent()
	d.device.Missed(time.Since(sent))
	if !isProbe {
		d.driver.restUntil = d.driver.lastSent.Add(rest)
	}
	if !isProbe || !slices.ContainsFunc(d.driver.boards, func(b *board) bool { return b.device.IsOnline() }) {
		d.driver.abort()
	}
	return d.driver.flush()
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
	expected := d.expect(query)
	var refusal error
	for echoed := false; ; {
		f, err := d.driver.next(d.ctx, until, expected)
		if refusal != nil && err != nil && !link.IsLost(err) {
			return nil, refusal
		} else if err != nil {
			return nil, err
		}
		d.device.Received(f, func() string { return d.explainHeard(f, d.said) })
		objection, objects := d.errorIn(f)
		isOutputs := bytes.Equal(query, d.readOutputs())
		// A value can equal the byte that asked for it. Only a board that echoes sends the query back first.
		if bytes.Equal(f, query) && (isOutputs || d.echoes && !echoed) {
			echoed = true
			continue
		}
		if query != nil {
			if value, ok := d.value(query, f); ok {
				d.echoes = echoed || d.echoes && !isOutputs
				return value, nil
			}
		}
		switch {
		case !objects:
		case objection == notForMe:
			d.bystander = fmt.Errorf("there is a board at address %d", f.address())
		case len(d.commands) > 0:
			d.objection = objection
		case query != nil && refusal == nil:
			// It may be a background message, with the answer behind it.
			refusal, until = objection, wake.Earliest(until, time.Now().Add(answerTime))
		}
		if time.Since(until) > gap { // it never stops talking
			return nil, errSilent
		}
	}
}

// expect lets through the answer to query, which may be nil, and what else this dialogue can cause.
func (d *dialogue) expect(query frame) expectation {
	reply := expectation{accepts: func(frame) bool { return false }}
	if query != nil {
		reply = d.replyTo(query)
	}
	return expectation{begins: reply.begins, accepts: func(f frame) bool {
		objection, objects := d.errorIn(f)
		return reply.accepts(f) || bytes.Equal(f, query) || d.acknowledges(f) || objects && (objection == notForMe || f.address() == d.address)
	}}
}

// acknowledges recognises the echo of a command, or a reply to one. Neither confirms anything.
func (d *dialogue) acknowledges(f frame) bool {
	code, _, ok := d.split(f)
	return ok && slices.ContainsFunc(d.commands, func(command frame) bool {
		commanded, _, _ := d.split(command)
		return code == commanded
	})
}
