// Package store keeps what must survive a restart in one bbolt file: events
// that wait for the broker, and small tables of state. Callers never wait for
// the disk unless they ask to, and everything keeps working from memory when it fails.
package store

import (
	"context"
	"errors"
	"maps"
	"runtime"
	"sync"
	"time"

	"iogateway/internal/lib/wake"

	"github.com/rs/zerolog"
	bolt "go.etcd.io/bbolt"
)

// ErrSlowDisk is for those who give up waiting for a Flush.
var ErrSlowDisk = errors.New("the disk does not answer")

const (
	retryAfter  = 5 * time.Second
	remindAfter = 10 * time.Minute
	// Delivered events are deleted lazily. A crash meanwhile only repeats them.
	sweepAfter = time.Second
)

// Store is the open file and the one goroutine that writes it.
type Store struct {
	path    string
	log     zerolog.Logger
	wake    chan struct{}
	closing chan struct{}
	closed  chan struct{}

	mu       sync.Mutex
	db       *bolt.DB // nil while the file cannot be opened
	unusable error    // why it never will be
	failure  error    // of the last write
	reminded time.Time
	tables   map[string]map[string][]byte
	dirty    map[entry]struct{}
	waiters  []func(error)
	outbox
}

type entry struct{ table, key string }

// Open opens the store in dir. It fails only when another gateway holds it or a
// newer release wrote it. Trouble with the disk is logged, and the store runs from memory.
func Open(dir string, log zerolog.Logger) (*Store, error) {
	s := &Store{
		path: filePath(dir), log: log,
		wake: make(chan struct{}, 1), closing: make(chan struct{}), closed: make(chan struct{}),
		dirty: map[entry]struct{}{},
	}
	s.forget()
	if err := s.openFile(); err != nil {
		return nil, err
	}
	go s.run()
	return s, nil
}

func (s *Store) forget() {
	s.tables = map[string]map[string][]byte{}
	s.outbox = outbox{limit: MaxEvents, arrived: make(chan struct{}, 1)}
}

// Failure says why nothing reaches the disk at present, or nil.
func (s *Store) Failure() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.failure
}

// Flush calls done once everything put so far is on disk, or has failed to get
// there. done runs on the store's goroutine and must not block.
func (s *Store) Flush(done func(error)) {
	s.mu.Lock()
	s.waiters = append(s.waiters, done)
	s.mu.Unlock()
	wake.Signal(s.wake)
}

// Sync is Flush for callers that can wait.
func (s *Store) Sync(ctx context.Context) error {
	result := make(chan error, 1)
	s.Flush(func(err error) { result <- err })
	select {
	case err := <-result:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}

// Close writes what is left and closes the file.
func (s *Store) Close() error {
	close(s.closing)
	<-s.closed
	if s.db == nil {
		return nil
	}
	return s.db.Close()
}

// run writes as soon as there is something to write. What gathers during one write is the next batch.
func (s *Store) run() {
	defer close(s.closed)
	var later <-chan time.Time
	for {
		due := false
		select {
		case <-s.closing:
			s.write(true)
			return
		case <-s.wake:
			// Whatever woke us has usually also queued a state for the broker, which should not wait behind an fsync.
			runtime.Gosched()
		case <-later:
			later, due = nil, true
		}
		if pause := s.write(due); pause > 0 && later == nil {
			later = time.After(pause)
		}
	}
}

// batch is what one transaction writes.
type batch struct {
	values    map[entry][]byte // nil deletes
	events    []Record
	delivered uint64
}

// write writes one batch if it should, and says when to come back, or 0.
func (s *Store) write(due bool) (again time.Duration) {
	s.mu.Lock()
	waiters := s.waiters
	s.waiters = nil
	urgent, unswept := len(s.dirty) > 0 || len(s.unwritten) > 0, s.delivered > s.swept
	// A failing disk is not tried for every event, but only when somebody waits for it.
	worthTrying := urgent && (s.failure == nil || len(waiters) > 0) || due && (urgent || unswept)
	var err error
	if worthTrying {
		b := s.takeBatch()
		s.mu.Unlock()
		err = s.commit(b)
		s.mu.Lock()
		s.settle(b, err)
	}
	switch {
	case s.failure != nil && s.unusable == nil && (len(s.dirty) > 0 || s.delivered > s.swept):
		again = retryAfter
	case s.failure == nil && s.delivered > s.swept:
		again = sweepAfter
	}
	s.mu.Unlock()
	for _, done := range waiters {
		done(err)
	}
	return again
}

func (s *Store) takeBatch() batch {
	b := batch{values: make(map[entry][]byte, len(s.dirty)), events: s.unwritten, delivered: s.delivered}
	for e := range s.dirty {
		b.values[e] = s.tables[e.table][e.key]
	}
	clear(s.dirty)
	return b
}

func (s *Store) settle(b batch, err error) {
	defer wake.Signal(s.arrived)
	if err != nil {
		for e := range maps.Keys(b.values) {
			s.dirty[e] = struct{}{}
		}
		s.fail(err)
		return
	}
	if s.failure != nil {
		s.log.Info().Str("file", s.path).Msg("the disk takes writes again")
	}
	s.failure, s.swept = nil, b.delivered
	if len(b.events) > 0 {
		s.dropUnwritten(b.events[len(b.events)-1].ID)
	}
}

func (s *Store) fail(err error) {
	if s.failure == nil || time.Since(s.reminded) >= remindAfter {
		s.reminded = time.Now()
		s.log.Error().Err(err).Str("file", s.path).
			Msg("CANNOT WRITE TO DISK: relays keep working, but a restart would lose events, timers and settings; free some space or make data_dir writable")
	}
	s.failure = err
}
