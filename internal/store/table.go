package store

import (
	"bytes"
	"encoding/json"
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

// Get returns the value under key.
func (t Table[T]) Get(key string) (value T, ok bool) {
	t.store.mu.Lock()
	stored := t.store.tables[t.name][key]
	t.store.mu.Unlock()
	if stored == nil {
		return value, false
	}
	if err := json.Unmarshal(stored, &value); err != nil {
		t.store.log.Error().Err(err).Str("table", t.name).Str("key", key).Msg("ignoring a stored value that cannot be read")
		return *new(T), false
	}
	return value, true
}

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
