package powerant

import (
	"cmp"
	"fmt"
	"time"

	"iogateway/internal/driver"
	"iogateway/internal/hub"
	"iogateway/internal/lib/wake"
)

const (
	fullReadEvery = 3 * time.Second
	// fastestPoll keeps the gateway from spinning on a simulator that is quicker than any wire.
	fastestPoll = 2 * time.Millisecond
	// A board is offline when it has missed deadAfter replies and could not be read
	// for patience, which outlasts the 3 s for which a rebooter makes it deaf.
	deadAfter = 3
	patience  = 5 * time.Second
	// readsPerTurn keeps an input that never rests from holding the bus.
	readsPerTurn = 3
)

// exchange is a request, with what to make of its outcome.
type exchange struct {
	request
	route    *[]string // in place of the board's
	deadline time.Time // of the commands in it
	// done gets a reply that is certain to answer this very request.
	done func(reply)
	// failed, if set, gets every other outcome. The reply is the board's error, or zero.
	failed func(reply)
}

// board is what the driver knows of one PowerAnt. A turn on the bus is a poll
// and what follows from it, and commands get in between any two exchanges.
type board struct {
	*settings
	host   *driver.Host
	device *driver.Device
	reach  address

	due       time.Time // of the next exchange; zero while a turn goes on
	lastAsked time.Time
	turnBegan time.Time

	misses       int // since the state was last read
	silences     int // in a row
	troubleSince time.Time
	trouble      error

	write *pendingWrite

	onlineState
	counter  counter
	rebooter rebooter
	searcher searcher
}

// onlineState is what is forgotten when a board goes offline.
type onlineState struct {
	online     bool
	identity   identity
	identified bool

	// unanswered holds the kinds of reply that may yet come late.
	unanswered kind
	// barrier is asked after a lost ?=. The wire keeps its order, so once that
	// is answered, no old state can pass for the answer to the next ?=.
	barrier *request

	contacts levelFilter
	mustRead bool // ?% may have forgotten something
	readAt   time.Time
	reads    int // in this turn
	meters   []meter
}

func newBoard(s *settings, host *driver.Host, neighbours map[string]*board) *board {
	b := &board{settings: s, host: host, device: host.Device(s.device), reach: s.address}
	b.counter.open(b, host.Store)
	b.rebooter.board = b
	b.searcher.open(b, host.Store, neighbours)
	return b
}

// isDead reports whether asking the board is likely to waste the bus's time.
func (b *board) isDead() bool { return b.silences >= deadAfter || b.silences > 0 && !b.online }

// next gives the exchange that the board needs most, short of a command.
func (b *board) next(now time.Time) exchange {
	if x, ok := b.followUp(now); ok && (b.due.IsZero() || b.misses > 0 || !b.online) {
		return x
	}
	b.turnBegan, b.reads, b.counter.reads = now, 0, 0
	if b.mustRead || b.contacts.unconfirmed()&^b.write.acknowledged() != 0 || now.Sub(b.readAt) >= fullReadEvery {
		return exchange{request: askState, done: b.heardState}
	}
	return exchange{request: askChanges, done: b.heardChanges}
}

// followUp gives what is left to do in this turn. It changes nothing.
func (b *board) followUp(now time.Time) (exchange, bool) {
	switch {
	case !b.identified:
		if x, ok := b.searcher.next(); ok {
			return x, true
		}
		return exchange{request: askIdentity, done: b.heardIdentity}, true
	case b.barrier != nil:
		return exchange{request: *b.barrier, done: b.heardFlags}, true
	case b.mustRead, b.contacts.unconfirmed()&^b.write.acknowledged() != 0 && b.reads < readsPerTurn:
		return exchange{request: askState, done: b.heardState}, true
	case b.write.acknowledged() != 0:
		// Shorter than ?=, and enough to show that the request arrived as it was sent.
		return exchange{request: askChanges, done: b.heardChanges}, true
	}
	if x, ok := b.counter.next(); ok {
		return x, true
	}
	if x, ok := b.rebooter.next(now); ok {
		return x, true
	}
	for i := range b.meters {
		if m := &b.meters[i]; !m.due.After(b.turnBegan) && m.holdoff.Due() {
			return m.next(), true
		}
	}
	return exchange{}, false
}

// answered takes a reply that fits the request, and reports whether it is certain not to be a late one.
func (b *board) answered(x exchange, r reply) (fresh bool) {
	if r.kind == errorReply {
		b.miss(x, r, fmt.Errorf("%w %q at %q", errRefused, x.command, r.refused))
		return false
	}
	now := time.Now()
	b.lastAsked, b.silences = now, 0
	fresh = b.unanswered&r.kind == 0
	isBarrier := r.kind == identityReply || b.barrier != nil && r.kind == b.barrier.expects
	switch {
	case fresh:
		b.unanswered, b.barrier = 0, nil
	case isBarrier:
		b.unanswered, b.barrier = b.unanswered&^(identityReply|stateReply|changesReply)|r.kind, nil
	}
	if fresh || isBarrier || r.kind == newBaseReply {
		x.done(r)
	} else {
		b.mustRead = true
		x.fail(reply{})
	}
	b.settleWrite()
	b.carryOn(now)
	return fresh
}

// carryOn ends the turn when nothing is left of it.
func (b *board) carryOn(now time.Time) {
	if _, more := b.followUp(now); more {
		b.due = time.Time{}
		return
	}
	b.due = b.turnBegan.Add(b.pollEvery())
	if b.contacts.unconfirmed() != 0 || b.counter.needsReading() {
		b.due = now
	}
	if !b.online {
		b.online = true
		b.device.Online()
	}
}

func (b *board) pollEvery() time.Duration {
	every := fullReadEvery
	if b.identity.hasSensors() {
		every = fastestPoll
	}
	every = cmp.Or(b.Poll, every)
	if b.rebooter.timeout > 0 {
		every = min(every, b.rebooter.timeout/4)
	}
	return every
}

func (b *board) missed(x exchange, why error) { b.miss(x, reply{}, why) }

func (b *board) miss(x exchange, refusal reply, why error) {
	now := time.Now()
	b.lastAsked, b.due, b.mustRead, b.trouble = now, now, true, why
	b.misses++
	b.silences++
	b.contacts.changed = 0
	b.troubleSince = cmp.Or(b.troubleSince, now)
	if x.expects == stateReply {
		if b.barrier = &askChanges; b.unanswered&changesReply != 0 {
			b.barrier = &askIdentity
		}
	}
	b.unanswered |= x.expects
	if x.expects&(stateReply|changesReply) != 0 {
		// The flags went with the reply.
		b.counter.stale, b.rebooter.checkAt = b.identity.hasCounter(), time.Time{}
	}
	if b.online {
		b.device.Fault(why)
	}
	x.fail(refusal)
}

func (x exchange) fail(refusal reply) {
	if x.failed != nil {
		x.failed(refusal)
	}
}

// expire ends what has waited too long, and says when to call it again, or gives zero.
func (b *board) expire(now time.Time) (next time.Time) {
	if !b.troubleSince.IsZero() && (b.misses >= deadAfter || !b.online) {
		if next = b.troubleSince.Add(patience); !now.Before(next) {
			b.device.Offline(b.trouble)
			b.forget(b.trouble)
			b.searcher.lost(now)
			return time.Time{}
		}
	}
	return wake.Earliest(next, b.expireCommands(now))
}

// forget follows the device's going offline.
func (b *board) forget(reason error) {
	b.failCommands(fmt.Errorf("the board did not confirm it: %w", reason))
	b.onlineState, b.troubleSince = onlineState{}, time.Time{}
	b.counter.forget()
	b.rebooter.forget()
}

// restart is for when the link has failed, which says nothing about the board.
func (b *board) restart(reason error) {
	b.forget(reason)
	b.misses, b.silences, b.due, b.lastAsked = 0, 0, time.Time{}, time.Time{}
}

func (b *board) heardIdentity(r reply) {
	is, known := r.identity, b.device.Description()
	if is != b.identity && (identity{known.Firmware, is.mode, known.Serial} != is || known.Model != is.model()) {
		b.identity = is // a garbled letter here would take entities away
		return
	}
	b.identity, b.identified, b.mustRead, b.turnBegan = is, true, true, time.Now()
	b.device.Describe(b.describe(is))
	b.counter.stale = is.hasCounter()
	b.rebooter.fit(is.rebooterUnit())
	if is.hasADC() {
		for _, c := range b.channels {
			b.meters = append(b.meters, meter{channel: c, board: b})
		}
	}
}

func (b *board) heardState(r reply) {
	b.mustRead, b.readAt, b.misses, b.troubleSince = false, b.turnBegan, 0, time.Time{}
	b.reads++
	b.write.readBack()
	b.show(b.contacts.pulses(r.levels, allContacts&^b.identity.switches()))
	b.show(b.contacts.add(r.levels))
	b.heardFlags(r)
	b.counter.stale = b.counter.stale || b.counter.isRunning()
}

func (b *board) heardChanges(r reply) {
	// Whatever the gateway has not just asked for may be a garbled form of something else.
	b.mustRead = r.rebooted || r.levels.of&^b.write.acknowledged() != 0
	b.write.readBack()
	b.show(b.contacts.addChanges(r.levels))
	b.heardFlags(r)
}

func (b *board) heardFlags(r reply) {
	if r.counted && b.identity.hasCounter() {
		b.counter.stale = true
	}
	if r.rebooted {
		b.rebooter.flag()
	}
}

func (b *board) show(l levels) {
	var samples []hub.Sample
	for c := range l.of.each {
		samples = append(samples, hub.Sample{Point: c.point(), Value: hub.Bool(l.isOn(c))})
	}
	if samples != nil {
		b.device.SetAll(samples)
	}
}
