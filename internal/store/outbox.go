package store

import (
	"context"
	"encoding/json"
	"slices"
	"time"

	"iogateway/internal/lib/wake"
)

// MaxEvents bounds the outbox. Past it the oldest events go.
const MaxEvents = 1_000_000

// progressTable holds each device's progress.
const progressTable = "outbox"

// anyDevice has a row in progressTable once rows were lost: a device may have its next event only years later.
const anyDevice = "*"

// Record is an event that waits for the broker.
type Record struct {
	ID      uint64 // rises over all devices
	Device  string
	Payload []byte
	seq     uint64
}

// progress is how far a device's events have come. It may lag behind the event files, which have their own numbers.
type progress struct {
	Seq       uint64 // the last one given out
	Delivered uint64 // a Record.ID
	Waiting   uint64 // lets the next start tell that events are missing
}

// queue is one device's part of the outbox.
type queue struct {
	seq, delivered uint64
	ids            []uint64 // of the events that wait
}

// outbox knows which events wait. Those up to the id written are in segments, and the rest in unwritten.
type outbox struct {
	limit           uint64
	queues          map[string]*queue
	advanced        map[string]struct{} // devices whose progress is not in the table yet
	waiting         uint64
	newest, written uint64
	segments        []*segment
	unwritten       []Record
	dropped         uint64
	warned          time.Time
	arrived         chan struct{}
}

func newOutbox() outbox {
	return outbox{limit: MaxEvents, queues: map[string]*queue{}, advanced: map[string]struct{}{}, arrived: make(chan struct{}, 1)}
}

// Append numbers a device's event and keeps it until Delivered.
func (s *Store) Append(device string, encode func(seq uint64) []byte) {
	s.mu.Lock()
	defer s.mu.Unlock()
	q := s.queue(device)
	if q.seq == 0 && s.progressUnknown(device) {
		// Readers drop a number that they have seen, so go on far above any that was used.
		q.seq = uint64(max(time.Now().Unix(), 0))
	}
	s.enqueue(Record{s.newest + 1, device, encode(q.seq + 1), q.seq + 1})
	if s.waiting > s.limit {
		s.dropOldest()
	}
	if s.failure != nil {
		wake.Signal(s.arrived)
	}
	wake.Signal(s.wake)
}

func (s *Store) progressUnknown(device string) bool {
	stored, known := s.tables.get(entry{progressTable, device})
	_, everLost := s.tables.get(entry{progressTable, anyDevice})
	return stored.state == unreadable || !known && (s.tables.incomplete || everLost)
}

func (o *outbox) queue(device string) *queue {
	if o.queues[device] == nil {
		o.queues[device] = &queue{}
	}
	return o.queues[device]
}

func (o *outbox) enqueue(r Record) {
	o.index(r)
	o.unwritten = append(o.unwritten, r)
	o.advanced[r.Device] = struct{}{}
}

// index notes an event, and reports whether it waits.
func (o *outbox) index(r Record) bool {
	q := o.queue(r.Device)
	o.newest, q.seq = max(o.newest, r.ID), max(q.seq, r.seq)
	if r.ID <= q.delivered {
		return false
	}
	q.ids = append(q.ids, r.ID)
	o.waiting++
	return true
}

func (o *outbox) waits(r Record) bool {
	q := o.queues[r.Device]
	return q != nil && r.ID > q.delivered
}

func (s *Store) dropOldest() {
	oldest := Record{ID: s.newest + 1}
	for device, q := range s.queues {
		if len(q.ids) > 0 && q.ids[0] < oldest.ID {
			oldest = Record{ID: q.ids[0], Device: device}
		}
	}
	s.release(oldest)
	if s.dropped++; time.Since(s.warned) >= time.Minute {
		s.warned = time.Now()
		s.log.Error().Uint64("limit", s.limit).Uint64("dropped", s.dropped).
			Msg("the limit of waiting events is reached, so the oldest are dropped; get the broker back")
	}
}

// Delivered drops the events of a device up to this one, which the broker has acknowledged.
// That reaches the disk lazily, and no earlier than what was put before. A crash meanwhile only repeats them.
func (s *Store) Delivered(record Record) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.release(record)
}

func (s *Store) release(last Record) {
	if !s.waits(last) {
		return
	}
	q := s.queues[last.Device]
	for q.delivered = last.ID; len(q.ids) > 0 && q.ids[0] <= last.ID; q.ids = q.ids[1:] {
		if s.waiting--; q.ids[0] <= s.written {
			s.segments[s.segmentAfter(q.ids[0]-1)].waiting--
		}
	}
	if len(q.ids) == 0 {
		q.ids = nil
	}
	// Nothing else shortens unwritten while the disk fails. Others may still read the old slice.
	if uint64(len(s.unwritten)) > s.waiting+s.waiting/4 {
		s.unwritten = slices.DeleteFunc(slices.Clone(s.unwritten), func(r Record) bool { return !s.waits(r) })
	}
	s.advanced[last.Device] = struct{}{}
	s.writeLater()
}

// noteProgress brings the progress table up to date.
func (s *Store) noteProgress() {
	for device := range s.advanced {
		q := s.queues[device]
		s.tables.change(entry{progressTable, device}, progress{q.seq, q.delivered, uint64(len(q.ids))}.row())
	}
	clear(s.advanced)
}

func (p progress) row() row {
	encoded, _ := json.Marshal(p) // numbers cannot fail
	return row{present, encoded}
}

// Events waits for undelivered events with ids above after, and returns the
// first of them. An event is handed out once it is on disk, or at once when the disk fails.
// Only one goroutine may wait at a time.
func (s *Store) Events(ctx context.Context, after uint64, most int) ([]Record, error) {
	for {
		records, err := s.available(after, most)
		if len(records) > 0 {
			return records, nil
		}
		var again <-chan time.Time
		if err != nil {
			again = time.After(retryAfter)
		}
		select {
		case <-s.arrived:
		case <-again:
		case <-ctx.Done():
			return nil, ctx.Err()
		}
	}
}

func (s *Store) available(after uint64, most int) (records []Record, err error) {
	for len(records) == 0 && err == nil {
		s.mu.Lock()
		i := s.segmentAfter(after)
		for i < len(s.segments) && s.segments[i].waiting == 0 {
			i++
		}
		if i == len(s.segments) {
			defer s.mu.Unlock()
			return s.fromMemory(after, most), nil
		}
		next := s.segments[i]
		s.mu.Unlock()
		records, after, err = s.readSegment(next, after, most)
	}
	return records, err
}

func (s *Store) fromMemory(after uint64, most int) (records []Record) {
	if s.failure == nil {
		return nil
	}
	for _, r := range recordsAfter(s.unwritten, after) {
		if len(records) == most {
			break
		}
		if s.waits(r) {
			records = append(records, r)
		}
	}
	return records
}

// Backlog counts the events that wait, and those dropped at the limit since the start.
func (s *Store) Backlog() (waiting, dropped uint64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.waiting, s.dropped
}
