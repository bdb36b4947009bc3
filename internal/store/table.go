package store

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"

	"iogateway/internal/lib/wake"
)

// Table is a named map of JSON values. Reads come from memory; writes reach the
// disk soon, and Flush or Sync tells when. A table's name and the shape of T are
// part of the store's format.
type Table[T any] struct {
	store *Store
	name  string
}

// NewTable opens a table, which need not exist yet.
func NewTable[T any](s *Store, name string) Table[T] { return Table[T]{s, name} }

// ErrUnreadable means that there may have been a value, but it cannot be read, so it is unknown.
var ErrUnreadable = errors.New("the stored value cannot be read")

// Lookup returns the value under key, and whether there is one. Its error is an
// ErrUnreadable, and lasts until the key is put or deleted.
func (t Table[T]) Lookup(key string) (value T, ok bool, err error) {
	t.store.mu.Lock()
	stored := t.store.tables[t.name][key]
	t.store.mu.Unlock()
	if stored == nil {
		return value, false, nil
	}
	if err := json.Unmarshal(stored, &value); err != nil {
		return *new(T), false, fmt.Errorf("%w: %w", ErrUnreadable, err)
	}
	return value, true, nil
}

// Get is Lookup for values that can be done without: one that cannot be read counts as absent.
func (t Table[T]) Get(key string) (value T, ok bool) {
	value, ok, _ = t.Lookup(key)
	return value, ok
}

// PutLater is Put for a value that can wait for the next write, or up to 10 s.
func (t Table[T]) PutLater(key string, value T) { t.Put(key, value) }

// DeleteLater is to Delete what PutLater is to Put.
func (t Table[T]) DeleteLater(key string) { t.Delete(key) }

// Keys lists the keys in order.
func (t Table[T]) Keys() []string {
	t.store.mu.Lock()
	defer t.store.mu.Unlock()
	return slices.Sorted(maps.Keys(t.store.tables[t.name]))
}

// Put stores a value. One that is stored already costs no write.
func (t Table[T]) Put(key string, value T) {
	encoded, err := json.Marshal(value)
	if err != nil {
		t.store.log.Error().Err(err).Str("table", t.name).Str("key", key).Msg("cannot store a value")
		return
	}
	t.set(key, encoded)
}

// Delete removes a key.
func (t Table[T]) Delete(key string) { t.set(key, nil) }

func (t Table[T]) set(key string, value []byte) {
	t.store.mu.Lock()
	defer t.store.mu.Unlock()
	t.store.set(t.name, key, value)
}

func (s *Store) set(name, key string, value []byte) {
	table := s.table(name)
	if bytes.Equal(table[key], value) {
		return
	}
	if table[key] = value; value == nil {
		delete(table, key)
	}
	s.dirty[entry{name, key}] = struct{}{}
	wake.Signal(s.wake)
}

func (s *Store) table(name string) map[string][]byte {
	if s.tables[name] == nil {
		s.tables[name] = map[string][]byte{}
	}
	return s.tables[name]
}
