// Package store keeps what must survive a restart: events that wait for the broker, and
// small tables of state. Both are in append-only files of checked records. Callers never wait
// for the disk unless they ask to, and everything keeps working from memory when it fails.
package store

import (
	"context"
	"errors"
	"runtime"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"iogateway/internal/lib/wake"
)

// ErrSlowDisk is for those who give up waiting for a Flush.
var ErrSlowDisk = errors.New("the disk does not answer")

const (
	retryAfter = 5 * time.Second
	// What can wait is written after lazyDelay, but only once in lazyInterval.
	lazyDelay    = time.Second
	lazyInterval = 10 * time.Second
)

// Store is the open folder and the one goroutine that writes it.
type Store struct {
	dir         string
	disk        disk
	log         zerolog.Logger
	segmentSize int64
	wake        chan struct{}
	closing     chan struct{}
	closed      chan struct{}

	// Only the store's goroutine uses these.
	tableLog  tableLog
	appending *segment     // nil if the next event starts a new one
	prepare   func() error // what must succeed before the first write, or nil

	// reading keeps an event file from being rewritten while it is read. Take it before mu.
	reading sync.Mutex

	mu      sync.Mutex
	tables  tables
	urgent  bool      // the tables hold a change that cannot wait
	due     time.Time // of the next lazy write or retry, or zero
	lastDue time.Time
	waiters []func(error)
	outbox
	health
}

// Open opens the store in dir. It fails when another gateway holds it, a newer release wrote it,
// or this user may not read it. Damage and a disk that takes no writes are logged, and the store goes on.
func Open(dir string, log zerolog.Logger) (*Store, error) {
	s := newStore(dir, &folder{dir: dir}, log)
	if err := s.start(); err != nil {
		return nil, err
	}
	return s, nil
}

func newStore(dir string, d disk, log zerolog.Logger) *Store {
	return &Store{
		dir: dir, disk: d, log: log, segmentSize: segmentSize, tableLog: tableLog{disk: d}, tables: newTables(), outbox: newOutbox(),
		wake: make(chan struct{}, 1), closing: make(chan struct{}), closed: make(chan struct{}),
	}
}

func (s *Store) start() error {
	if err := s.load(); err != nil {
		s.disk.Unlock()
		return err
	}
	_ = s.write(s.tableLog.stale) // Failure tells
	go s.run()
	return nil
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

// Close writes what is left. It fails only if the disk does not answer.
func (s *Store) Close() error {
	close(s.closing)
	look := time.NewTicker(time.Second)
	defer look.Stop()
	for {
		select {
		case <-s.closed:
			return nil
		case <-look.C:
			if err := s.Alive(); err != nil {
				s.log.Error().Err(err).Msg("stopping without the last changes")
				return err
			}
		}
	}
}

// writeLater sees to it that the tables are written before long.
func (s *Store) writeLater() {
	if !s.due.IsZero() {
		return
	}
	s.due = time.Now().Add(max(lazyDelay, time.Until(s.lastDue.Add(lazyInterval))))
	wake.Signal(s.wake)
}

// run writes as soon as there is something to write. What gathers during one write is the next batch.
func (s *Store) run() {
	defer close(s.closed)
	defer s.disk.Unlock()
	complete := time.After(completeAfter)
	for {
		var due <-chan time.Time
		s.mu.Lock()
		if !s.due.IsZero() {
			due = time.After(time.Until(s.due))
		}
		s.mu.Unlock()
		select {
		case <-s.closing:
			s.writeLast()
			return
		case <-s.wake:
			// Whatever woke us has usually also queued a state for the broker, which should not wait behind an fsync.
			runtime.Gosched()
		case <-due:
		case <-complete:
			s.makeComplete()
		}
		_ = s.write(false)
	}
}

// writeLast leaves a bare snapshot, which is synced in both files and shows any truncation.
func (s *Store) writeLast() {
	if s.write(true) == nil && s.tableLog.size > s.tableLog.snapshotSize {
		s.tableLog.stale = true
		_ = s.write(true) // it is logged
	}
}

// batch is what one write takes to the disk.
type batch struct {
	events  []Record
	kind    batchKind
	changes []change
	sweep   sweep
}

// write writes the new events, and the tables if they cannot wait or all is set.
func (s *Store) write(all bool) error {
	s.mu.Lock()
	waiters := s.waiters
	s.waiters = nil
	if !s.due.IsZero() && time.Until(s.due) <= 0 {
		all, s.lastDue = true, time.Now()
	}
	all = all || len(waiters) > 0
	// A failing disk is not tried for every event, but only when it is due or somebody waits for it.
	if !all && (s.failure != nil || !s.urgent && len(s.unwritten) == 0) {
		s.mu.Unlock()
		return nil
	}
	b := batch{events: s.unwritten}
	if all || s.urgent {
		s.takeTables(&b)
	}
	s.noteBusy()
	s.mu.Unlock()

	err := s.commit(b)
	s.tableLog.stale = s.tableLog.stale || err != nil
	s.noteOutcome(err)
	for _, done := range waiters {
		done(err)
	}
	if err == nil {
		s.sweep(b.sweep)
	}
	s.noteIdle()
	return err
}

func (s *Store) takeTables(b *batch) {
	s.urgent, s.due = false, time.Time{}
	s.noteProgress()
	b.changes, b.sweep = s.tables.takeDirty(), s.planSweep()
	if s.tableLog.stale || len(b.changes) > 0 && s.tableLog.isLong() {
		b.kind, b.changes = s.tables.snapshotKind(), s.tables.all()
	}
}

// commit writes the events first, so that no table tells of one that a power cut has taken.
func (s *Store) commit(b batch) error {
	if b.kind != changesBatch {
		if err := s.disk.Lock(); err != nil {
			return err
		}
	}
	if s.prepare != nil {
		if err := s.prepare(); err != nil {
			return err
		}
		s.prepare = nil
	}
	if err := s.writeEvents(b.events); err != nil {
		return err
	}
	switch {
	case b.kind != changesBatch:
		if err := s.tableLog.writeSnapshot(b.kind, b.changes); err != nil {
			return err
		}
		return s.writeVersion()
	case len(b.changes) > 0:
		return s.tableLog.append(b.changes)
	}
	return nil
}
