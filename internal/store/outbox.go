package store

import (
	"context"
	"strconv"
	"time"

	"iogateway/internal/lib/wake"
)

// MaxEvents bounds the outbox. Past it the oldest events go.
const MaxEvents = 1_000_000

// sequenceTable holds each device's last event number, written with the events themselves.
const sequenceTable = "sequence"

// Record is an event that waits for the broker.
type Record struct {
	ID      uint64 // rises by one over all devices
	Device  string
	Payload []byte
}

// outbox holds the events with ids above delivered, up to newest: the older ones on disk, the rest in unwritten.
type outbox struct {
	limit     uint64
	delivered uint64
	swept     uint64 // deleted from the disk up to here
	newest    uint64
	unwritten []Record
	dropped   uint64
	warned    time.Time
	arrived   chan struct{}
}

// Append numbers a device's event and keeps it until Delivered.
func (s *Store) Append(device string, encode func(seq uint64) []byte) {
	s.mu.Lock()
	defer s.mu.Unlock()
	seq, _ := strconv.ParseUint(string(s.tables[sequenceTable][device]), 10, 64)
	seq++
	s.set(sequenceTable, device, strconv.AppendUint(nil, seq, 10))
	s.newest++
	s.unwritten = append(s.unwritten, Record{s.newest, device, encode(seq)})
	if s.newest-s.delivered > s.limit {
		s.discard(s.delivered + 1)
		if s.dropped++; time.Since(s.warned) >= time.Minute {
			s.warned = time.Now()
			s.log.Error().Uint64("limit", s.limit).Uint64("dropped", s.dropped).
				Msg("the limit of waiting events is reached, so the oldest are dropped; get the broker back")
		}
	}
	if s.failure != nil {
		wake.Signal(s.arrived)
	}
}

// Events waits for undelivered events with ids above after, and returns the
// first of them. An event is handed out once it is on disk, or at once when the disk fails.
// Only one goroutine may wait at a time.
func (s *Store) Events(ctx context.Context, after uint64, most int) ([]Record, error) {
	for {
		if records := s.available(after, most); len(records) > 0 {
			return records, nil
		}
		select {
		case <-s.arrived:
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

func (s *Store) available(after uint64, most int) []Record {
	s.mu.Lock()
	after = max(after, s.delivered)
	db, failing, unwritten := s.db, s.failure != nil, s.unwritten
	written := s.newest - uint64(len(unwritten))
	s.mu.Unlock()
	if after < written {
		records, err := readEvents(db, after, most)
		if len(records) > 0 {
			return records
		}
		// Newer events must not wait for ever behind a corrupt page.
		if err != nil {
			s.log.Error().Err(err).Uint64("events", written-after).Msg("skipping stored events that cannot be read")
		}
		after = written
	}
	if !failing {
		return nil
	}
	unwritten = unwritten[min(after-written, uint64(len(unwritten))):]
	return unwritten[:min(most, len(unwritten))]
}

// Delivered drops the events of a device up to this one, which the broker has acknowledged.
func (s *Store) Delivered(record Record) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.delivered == s.swept {
		wake.Signal(s.wake)
	}
	s.discard(record.ID)
}

func (s *Store) discard(id uint64) {
	s.delivered = max(s.delivered, id)
	s.dropUnwritten(id)
}

func (s *Store) dropUnwritten(upTo uint64) {
	for len(s.unwritten) > 0 && s.unwritten[0].ID <= upTo {
		s.unwritten = s.unwritten[1:]
	}
	if len(s.unwritten) == 0 {
		s.unwritten = nil
	}
}

// Backlog counts the events that wait, and those dropped at the limit since the start.
func (s *Store) Backlog() (waiting, dropped uint64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.newest - s.delivered, s.dropped
}
