package powerant

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"iogateway/internal/driver"
	"iogateway/internal/hub"
	"iogateway/internal/lib/wake"
)

// confirmTime is what a command that goes out just before its deadline still gets to be confirmed.
const confirmTime = time.Second

// flight is commands that have been sent, until the board shows what came of them.
type flight struct {
	commands []*hub.PendingCommand
	giveUp   time.Time

	acked   bool
	refusal reply
	// unread holds the switches that the board has acknowledged, until the next poll.
	unread contacts
	arming *arming // for the counter's command, which flies alone
}

func (f *flight) acknowledged() contacts {
	if f == nil {
		return 0
	}
	return f.unread
}

func (f *flight) readBack() {
	if f != nil {
		f.unread = 0
	}
}

// command sends the first of the waiting commands, and those that can share its line.
func (b *board) command() exchange {
	count := 1
	var wanted levels
	var letters string
	for i, o := range b.waiting {
		c := contactNamed(o.Point)
		if c == 0 || wanted.of&c != 0 {
			break
		}
		wanted.set(c, o.Value.Bool())
		count, letters = i+1, letters+c.letter(o.Value.Bool())
	}
	f := &flight{commands: slices.Clone(b.waiting[:count])}
	b.flight, b.waiting, b.reads, b.counter.reads = f, b.waiting[count:], 0, 0
	deadline := driver.Deadline(f.commands)
	f.giveUp = time.Now().Add(max(time.Until(deadline), confirmTime+b.Timeout+4*b.reach.wireTime(askState)))

	x := exchange{request: setSwitches(letters), deadline: deadline, failed: func(refusal reply) { f.refusal = refusal }}
	x.done = func(reply) {
		f.acked, f.unread = true, wanted.of
		b.show(b.contacts.hear(wanted))
	}
	if wanted.of == 0 {
		x.request, x.done = b.counter.command(f)
	}
	return x
}

// vet refuses the first waiting commands while the board could not do them. It
// runs just before they are sent, since a reload may have changed the interlocks.
func (b *board) vet() {
	for len(b.waiting) > 0 && b.waiting[0].Point == counterPoint.ID {
		var err error
		if b.counter.vetted, err = b.counter.parse(b.waiting[0].Value.String()); err == nil {
			return
		}
		b.waiting[0].Finish(hub.Refusef("%w", err))
		b.waiting = b.waiting[1:]
	}
}

// settleFlight answers the commands, once the board has shown their outcome beyond doubt.
func (b *board) settleFlight() {
	f := b.flight
	if f == nil || b.mustRead || f.unread != 0 {
		return
	}
	var again []*hub.PendingCommand
	if f.arming != nil {
		if !b.counter.isShown {
			return
		}
		again = b.counter.settle(f)
	} else {
		if slices.ContainsFunc(f.commands, func(o *hub.PendingCommand) bool { return b.contacts.doubtful()&contactNamed(o.Point) != 0 }) {
			return
		}
		again = slices.DeleteFunc(f.commands, func(o *hub.PendingCommand) bool { return b.settleSwitch(f, o) })
	}
	b.flight, b.waiting = nil, append(again, b.waiting...)
}

// settleSwitch reports false for a command that did not arrive, and can be sent again.
func (b *board) settleSwitch(f *flight, o *hub.PendingCommand) (settled bool) {
	c := contactNamed(o.Point)
	_, badLetter, _ := strings.Cut(f.refusal.refused, "=")
	switch {
	case b.contacts.last.isOn(c) == o.Value.Bool():
		o.Finish(nil)
	case f.acked:
		o.Finish(errors.New("the board acknowledged the command but does not show the new state; it may have been garbled on the way"))
	case f.refusal.kind == errorReply && (badLetter == "" || contactNamed(badLetter) == c):
		o.Finish(hub.Refusef("the board refused to switch %s", o.Point))
	case b.counter.mayMove(c):
		// It may have arrived, and the counter have undone it since.
		o.Finish(errors.New("the board did not confirm it, and its counter moves this switch too; look at the state, and send it again"))
	default:
		return false
	}
	return true
}

// expireCommands fails those whose time is up, and says when the next one's is.
func (b *board) expireCommands(now time.Time) (next time.Time) {
	b.waiting = driver.WithoutExpired(b.waiting)
	if b.vet(); len(b.waiting) > 0 {
		next = driver.Deadline(b.waiting)
	}
	if b.flight == nil {
		return next
	}
	if now.Before(b.flight.giveUp) {
		return wake.Earliest(next, b.flight.giveUp)
	}
	driver.FinishAll(b.flight.commands, errors.New("the board did not confirm it within command_timeout"))
	b.flight = nil
	return next
}

func (b *board) failCommands(reason error) {
	if b.flight != nil {
		driver.FinishAll(b.flight.commands, fmt.Errorf("the board did not confirm it: %w", reason))
	}
	driver.FinishAll(b.waiting, hub.Refusef("%s is offline: %w", b.device.ID, reason))
	b.flight, b.waiting = nil, nil
}
