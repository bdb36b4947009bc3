package store

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"

	"iogateway/internal/lib/logfile"
	"iogateway/internal/lib/wake"
)

// ErrUnreadable means that there may have been a value, but it cannot be read, so it is unknown.
var ErrUnreadable = errors.New("the stored value cannot be read")

// Table is a named map of JSON values. Reads come from memory; writes reach the
// disk soon, and Flush or Sync tells when. A table's name and the shape of T are
// part of the store's format.
type Table[T any] struct {
	store *Store
	name  string
}

// NewTable opens a table, which need not exist yet.
func NewTable[T any](s *Store, name string) Table[T] { return Table[T]{s, name} }

// Lookup returns the value under key, and whether there is one. Its error is an
// ErrUnreadable, and lasts until the key is put or deleted.
func (t Table[T]) Lookup(key string) (value T, ok bool, err error) {
	s, e := t.store, entry{t.name, key}
	s.mu.Lock()
	stored, known := s.tables.get(e)
	if !known && s.tables.mayBeLost(e) {
		// The key stays unknown when the tables count as complete again.
		stored = row{state: unreadable}
		s.tables.change(e, stored)
		s.writeLater()
	}
	s.mu.Unlock()
	return decode[T](stored)
}

// Get is Lookup for values that can be done without: one that cannot be read counts as absent.
func (t Table[T]) Get(key string) (value T, ok bool) {
	t.store.mu.Lock()
	stored, _ := t.store.tables.get(entry{t.name, key})
	t.store.mu.Unlock()
	value, ok, _ = decode[T](stored)
	return value, ok
}

func decode[T any](stored row) (value T, ok bool, err error) {
	switch stored.state {
	case absent:
		return value, false, nil
	case unreadable:
		return value, false, fmt.Errorf("%w, because the store was damaged", ErrUnreadable)
	}
	if err := json.Unmarshal(stored.value, &value); err != nil {
		return *new(T), false, fmt.Errorf("%w: %w", ErrUnreadable, err)
	}
	return value, true, nil
}

// Keys lists the keys in order, with those whose values cannot be read.
func (t Table[T]) Keys() (keys []string) {
	t.store.mu.Lock()
	for key, stored := range t.store.tables.rows[t.name] {
		if stored.state != absent {
			keys = append(keys, key)
		}
	}
	t.store.mu.Unlock()
	slices.Sort(keys)
	return keys
}

// Put stores a value. One that is stored already costs no write.
func (t Table[T]) Put(key string, value T) { t.put(key, value, true) }

// PutLater is Put for a value that can wait for the next write of the tables, or up to 10 s.
func (t Table[T]) PutLater(key string, value T) { t.put(key, value, false) }

// Delete removes a key.
func (t Table[T]) Delete(key string) { t.set(key, row{}, true) }

// DeleteLater is to Delete what PutLater is to Put.
func (t Table[T]) DeleteLater(key string) { t.set(key, row{}, false) }

func (t Table[T]) put(key string, value T, urgent bool) {
	encoded, err := json.Marshal(value)
	if size := maxRowHead + len(t.name) + len(key) + len(encoded); size > logfile.MaxRecord {
		err = fmt.Errorf("%d bytes are past the limit of %d", size, logfile.MaxRecord)
	}
	if err != nil {
		t.store.log.Error().Err(err).Str("table", t.name).Str("key", key).Msg("cannot store a value")
		return
	}
	t.set(key, row{present, encoded}, urgent)
}

func (t Table[T]) set(key string, r row, urgent bool) {
	s := t.store
	s.mu.Lock()
	defer s.mu.Unlock()
	switch unwritten := s.tables.change(entry{t.name, key}, r); {
	case unwritten && urgent:
		s.urgent = true
		wake.Signal(s.wake)
	case unwritten:
		s.writeLater()
	}
}

type entry struct{ table, key string }

type rowState uint8

// These numbers are part of the format.
const (
	absent rowState = iota
	present
	unreadable
)

type row struct {
	state rowState
	value []byte
}

// tables is the content of all tables.
type tables struct {
	rows map[string]map[string]row
	// incomplete is set when damage took rows whose keys are not known.
	incomplete bool
	dirty      map[entry]bool // whether the disk has a row to overwrite
}

func newTables() tables { return tables{rows: map[string]map[string]row{}, dirty: map[entry]bool{}} }

func (t *tables) get(e entry) (r row, known bool) {
	r, known = t.rows[e.table][e.key]
	return r, known
}

func (t *tables) set(e entry, r row) {
	if r.state == absent && !t.mayBeLost(e) {
		delete(t.rows[e.table], e.key)
		return
	}
	if t.rows[e.table] == nil {
		t.rows[e.table] = map[string]row{}
	}
	t.rows[e.table][e.key] = r
}

// change sets a row, and reports whether the disk has yet to learn of it.
func (t *tables) change(e entry, r row) (unwritten bool) {
	old, known := t.get(e)
	onDisk, dirty := t.dirty[e]
	if old.state == r.state && bytes.Equal(old.value, r.value) && (known || !t.mayBeLost(e)) {
		return dirty
	}
	t.set(e, r)
	if !dirty {
		t.dirty[e] = known
	} else if !onDisk && r.state == absent && !t.mayBeLost(e) {
		delete(t.dirty, e)
		return false
	}
	return true
}

// change is a row on its way to or from the disk.
type change struct {
	entry
	row
}

// all begins with damagedDevicesTable, which decides what set makes of the other rows when they are read back.
func (t *tables) all() (changes []change) {
	add := func(table string) {
		for key, r := range t.rows[table] {
			changes = append(changes, change{entry{table, key}, r})
		}
	}
	add(damagedDevicesTable)
	for table := range t.rows {
		if table != damagedDevicesTable {
			add(table)
		}
	}
	return changes
}

func (t *tables) takeDirty() (changes []change) {
	for e := range t.dirty {
		r, _ := t.get(e)
		changes = append(changes, change{e, r})
	}
	t.dirty = map[entry]bool{}
	return changes
}
