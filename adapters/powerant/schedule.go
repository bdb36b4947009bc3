package powerant

import (
	"slices"
	"time"

	"iogateway/internal/lib/wake"
)

const (
	// After a dead board has held the bus, dead boards leave it alone for so many times as long.
	deadPause = 5
	// A storm of commands lets one other exchange through after so many, so that
	// sensors are still read and rebooters fed.
	longestStreak = 16
)

// rank orders the boards' claims to the bus.
type rank uint8

const (
	toCommand rank = iota
	toConfirm      // that a command has worked
	toRescue       // a board that is about to go offline, or to fire its rebooter
	toPoll
)

// schedule decides whose turn it is.
type schedule struct {
	boards    []*board
	deadUntil time.Time
	streak    int // of exchanges for commands
}

type claim struct {
	*board
	rank  rank
	since time.Time
}

func (c claim) beats(other claim) bool {
	return other.board == nil || c.rank < other.rank || c.rank == other.rank && c.since.Before(other.since)
}

// pick chooses the next exchange, or gives no board and the time to ask again.
func (s *schedule) pick(now time.Time) (b *board, x exchange, wakeAt time.Time) {
	var command, other claim
	wakeAt = now.Add(renewAfter)
	anyOnline := s.anyOnline()
	for _, b := range s.boards {
		wakeAt = wake.Earliest(wakeAt, b.expire(now))
		// Boards that were never tried may all be dead, but they need not wait for nobody.
		if (b.isDead() || b.lastAsked.IsZero() && anyOnline) && now.Before(s.deadUntil) {
			wakeAt = wake.Earliest(wakeAt, s.deadUntil)
			continue
		}
		if c, ok := b.claimForCommands(); ok && c.beats(command) {
			command = c
		}
		if c := b.claimToPoll(now); c.since.After(now) {
			wakeAt = wake.Earliest(wakeAt, c.since)
		} else if c.beats(other) {
			other = c
		}
	}
	switch {
	case command.board != nil && (s.streak < longestStreak || other.board == nil):
		s.streak++
		if command.rank == toCommand {
			return command.board, command.command(), wakeAt
		}
		return command.board, command.next(now), wakeAt
	case other.board != nil:
		s.streak = 0
		return other.board, other.next(now), wakeAt
	}
	s.streak = 0
	return nil, exchange{}, wakeAt
}

func (b *board) claimForCommands() (claim, bool) {
	switch {
	case b.flight != nil:
		return claim{b, toConfirm, b.lastAsked}, true
	case len(b.waiting) > 0 && b.misses < deadAfter:
		return claim{b, toCommand, b.waiting[0].Deadline}, true
	}
	return claim{}, false
}

func (b *board) claimToPoll(now time.Time) claim {
	if b.online && (b.isDead() || b.rebooter.isHungry(now.Sub(b.lastAsked))) {
		return claim{b, toRescue, b.lastAsked}
	}
	return claim{b, toPoll, b.due}
}

// charge books the time that a missed exchange took.
func (s *schedule) charge(b *board, took time.Duration) {
	if b.isDead() {
		s.deadUntil = time.Now().Add(deadPause * took)
	}
}

func (s *schedule) anyOnline() bool {
	return slices.ContainsFunc(s.boards, func(b *board) bool { return b.online })
}
