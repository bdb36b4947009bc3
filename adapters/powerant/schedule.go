package powerant

import (
	"slices"
	"time"

	"iogateway/internal/driver"
	"iogateway/internal/lib/wake"
)

const (
	// A storm of commands lets one other exchange through after so many, so that
	// sensors are still read and rebooters fed.
	longestStreak = 16
)

// rank orders the boards' claims to the bus.
type rank uint8

const (
	toConfirm   rank = iota // that a command has worked
	toKeepAlive             // a board that is about to go offline, or to fire its rebooter
	toPoll
)

// schedule decides whose turn it is.
type schedule struct {
	host      *driver.Host
	boards    []*board
	byDevice  map[*driver.Device]*board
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
	var confirming, other claim
	wakeAt = now.Add(renewAfter)
	anyOnline := s.anyOnline()
	// Boards that were never tried may all be dead, but they need not wait for nobody.
	mustWait := func(b *board) bool {
		return (b.isDead() || b.lastAsked.IsZero() && anyOnline) && now.Before(s.deadUntil)
	}
	for _, b := range s.boards {
		wakeAt = wake.Earliest(wakeAt, b.expire(now))
		if mustWait(b) {
			wakeAt = wake.Earliest(wakeAt, s.deadUntil)
			continue
		}
		if c := (claim{b, toConfirm, b.lastAsked}); b.write != nil && c.beats(confirming) {
			confirming = c
		}
		if c := b.claimToPoll(now); c.since.After(now) {
			wakeAt = wake.Earliest(wakeAt, c.since)
		} else if c.beats(other) {
			other = c
		}
	}
	if s.streak < longestStreak || other.board == nil {
		s.streak++
		if b, x, ok := s.takeCommands(func(b *board) bool { return b.misses < deadAfter && !mustWait(b) }); ok {
			return b, x, wakeAt
		}
		if confirming.board != nil {
			return confirming.board, confirming.next(now), wakeAt
		}
	}
	if s.streak = 0; other.board != nil {
		return other.board, other.next(now), wakeAt
	}
	return nil, exchange{}, wakeAt
}

// takeCommands takes those that are next in the queue, unless their board has yet to confirm the last ones.
func (s *schedule) takeCommands(isReady func(*board) bool) (*board, exchange, bool) {
	for {
		b := s.byDevice[s.host.Next(func(d *driver.Device) bool { return isReady(s.byDevice[d]) })]
		if b == nil || b.write != nil {
			return nil, exchange{}, false
		}
		_, commands := s.host.TakeBatch(func(d *driver.Device) bool { return d == b.device }, shareALine)
		if x, ok := b.command(commands); ok {
			return b, x, true
		}
	}
}

func (b *board) claimToPoll(now time.Time) claim {
	if b.online && (b.isDead() || b.rebooter.needsFeeding(now.Sub(b.lastAsked))) {
		return claim{b, toKeepAlive, b.lastAsked}
	}
	return claim{b, toPoll, b.due}
}

// charge books the time that a missed exchange took.
func (s *schedule) charge(b *board, took time.Duration) {
	if b.isDead() {
		s.deadUntil = s.host.ChargeProbe(took)
	}
}

func (s *schedule) anyOnline() bool {
	return slices.ContainsFunc(s.boards, func(b *board) bool { return b.online })
}
