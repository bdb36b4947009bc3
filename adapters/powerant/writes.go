package powerant

import (
	"errors"
	"slices"
	"strings"
	"time"

	"iogateway/internal/driver"
	"iogateway/internal/hub"
)

// confirmTime is what a command that goes out just before its deadline still gets to be confirmed.
const confirmTime = time.Second

// pendingWrite is commands that have been sent, until the board shows what came of them.
type pendingWrite struct {
	commands []*hub.PendingCommand
	giveUp   time.Time

	acked   bool
	refusal reply
	// unread holds the switches that the board has acknowledged, until the next poll.
	unread contacts
	arming *arming // for the counter's command, which goes alone
}

func (f *pendingWrite) acknowledged() contacts {
	if f == nil {
		return 0
	}
	return f.unread
}

func (f *pendingWrite) readBack() {
	if f != nil {
		f.unread = 0
	}
}

// shareALine lets switches go together. The counter's command goes alone.
func shareALine(_ *driver.Device, batch []*hub.PendingCommand, next *hub.PendingCommand) bool {
	return contactNamed(batch[0].Point) != 0 && contactNamed(next.Point) != 0
}

// command makes the exchange for commands that share a line. It reports false when there is nothing to send.
func (b *board) command(commands []*hub.PendingCommand) (exchange, bool) {
	if len(commands) == 0 {
		return exchange{}, false
	}
	var wanted levels
	var letters string
	var a arming
	for _, o := range commands {
		var err error
		if c := contactNamed(o.Point); c != 0 {
			wanted.set(c, o.Value.Bool())
			letters += c.letter(o.Value.Bool())
		} else if a, err = b.counter.parse(o.Value.String()); err != nil {
			o.Finish(hub.Refusef("%w", err))
			return exchange{}, false
		}
	}
	f := &pendingWrite{commands: commands}
	b.write, b.reads, b.counter.reads = f, 0, 0
	deadline := driver.Deadline(f.commands)
	f.giveUp = time.Now().Add(max(time.Until(deadline), confirmTime+b.Timeout+4*b.reach.wireTime(askState)))

	x := exchange{request: setSwitches(letters), deadline: deadline, failed: func(refusal reply) { f.refusal = refusal }}
	x.done = func(reply) {
		f.acked, f.unread = true, wanted.of
		b.show(b.contacts.add(wanted))
	}
	if wanted.of == 0 {
		x.request, x.done = b.counter.command(f, a)
	}
	return x, true
}

// settleWrite answers the commands, once the board has shown their outcome for certain.
func (b *board) settleWrite() {
	f := b.write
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
		if slices.ContainsFunc(f.commands, func(o *hub.PendingCommand) bool { return b.contacts.unconfirmed()&contactNamed(o.Point) != 0 }) {
			return
		}
		again = slices.DeleteFunc(f.commands, func(o *hub.PendingCommand) bool { return b.settleSwitch(f, o) })
	}
	b.write = nil
	b.host.PutBack(b.device, again)
}

// settleSwitch reports false for a command that did not arrive, and can be sent again.
func (b *board) settleSwitch(f *pendingWrite, o *hub.PendingCommand) (settled bool) {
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

// expireCommands fails those that were sent if their time is up, and otherwise says when it is.
func (b *board) expireCommands(now time.Time) (next time.Time) {
	if b.write != nil && now.Before(b.write.giveUp) {
		return b.write.giveUp
	}
	b.failCommands(errors.New("the board did not confirm it within command_timeout"))
	return time.Time{}
}

func (b *board) failCommands(err error) {
	if b.write != nil {
		driver.FinishAll(b.write.commands, err)
		b.write = nil
	}
}
