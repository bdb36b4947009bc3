package store

import (
	"cmp"
	"fmt"
	"time"

	"iogateway/internal/lib/wake"
)

const (
	remindAfter = 10 * time.Minute
	// stuckAfter is well beyond the pauses that an SD card takes to tidy up.
	stuckAfter = 15 * time.Second
	// showDamageFor gives an owner who looks once a day the chance to see it.
	showDamageFor = 24 * time.Hour
)

// health is how the disk is doing. Store.mu guards it.
type health struct {
	failure     error // of the last write
	readFailure error // of the last read of events
	reminded    time.Time
	busySince   time.Time // the last progress of the write under way, or zero
	readSince   time.Time // the start of the read under way, or zero
	damage      string
	damagedAt   time.Time
}

// Alive fails while the disk hangs. A write that fails is no sign of a hang: a restart would only lose what memory holds.
func (s *Store) Alive() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.stuck()
}

func (s *Store) stuck() error {
	for _, since := range []time.Time{s.busySince, s.readSince} {
		if !since.IsZero() && time.Since(since) >= stuckAfter {
			return fmt.Errorf("%w: the store in %s has waited more than %s for it", ErrSlowDisk, s.dir, stuckAfter)
		}
	}
	return nil
}

// Failure says why the disk is of no use at present, or nil.
func (s *Store) Failure() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.failure != nil {
		return fmt.Errorf("cannot write to the disk: %w; free some space or make data_dir writable", s.failure)
	}
	return cmp.Or(s.stuck(), s.readFailure)
}

// Damage says what was found lost within the last day, or "".
func (s *Store) Damage() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	if time.Since(s.damagedAt) >= showDamageFor {
		return ""
	}
	return s.damage
}

// Problem is the Failure or else the Damage, for showing to people.
func (s *Store) Problem() string {
	if err := s.Failure(); err != nil {
		return err.Error()
	}
	return s.Damage()
}

func (s *Store) noteBusy() { s.busySince = time.Now() }

func (s *Store) noteIdle() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.busySince = time.Time{}
}

func (s *Store) noteReading(since time.Time) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.readSince = since
}

func (s *Store) noteOutcome(err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case err == nil && s.failure != nil:
		s.log.Info().Str("data_dir", s.dir).Msg("the disk takes writes again")
	case err != nil && (s.failure == nil || time.Since(s.reminded) >= remindAfter):
		s.reminded = time.Now()
		s.log.Error().Err(err).Str("data_dir", s.dir).
			Msg("CANNOT WRITE TO DISK: relays keep working, but a restart would lose events, timers and settings; free some space or make data_dir writable")
	}
	if s.failure = err; err != nil {
		s.due = time.Now().Add(retryAfter)
		wake.Signal(s.arrived)
	}
}

func (s *Store) noteDamage(what string) {
	s.damage, s.damagedAt = "the store was damaged: "+what, time.Now()
	s.log.Error().Str("data_dir", s.dir).Msg(s.damage)
}

func (s *Store) noteLostEvents(count uint64) {
	s.noteDamage(fmt.Sprintf("%d of the waiting events cannot be read and are skipped; the disk may be wearing out", count))
}

func (s *Store) noteLostRows() {
	s.noteDamage("some counts, timers or settings cannot be read, and are unknown until they are set again; set them or restore a backup, and check the disk")
}
