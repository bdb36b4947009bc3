package store

import (
	"strings"
	"time"
)

// completeAfter is how long after damage any key with no row counts as unknown. By then everything
// in the config has looked for its rows or called NoteDevice, and what is added later is new.
const completeAfter = time.Hour

// damagedDevicesTable has a key for each device that was in the config when rows were lost.
const damagedDevicesTable = "damaged_devices"

// NoteDevice is for a device in the config that may look for its rows, keyed "id/…", only when it
// answers. If rows have just been lost, those keys stay unknown until they are set, however late that is.
func (s *Store) NoteDevice(id string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.tables.incomplete && s.tables.change(entry{damagedDevicesTable, id}, row{state: unreadable}) {
		s.writeLater()
	}
}

// mayBeLost reports whether a key with no row is unknown. When such a key is deleted, it keeps a row that says absent.
func (t *tables) mayBeLost(e entry) bool {
	device, _, ofDevice := strings.Cut(e.key, "/")
	_, damaged := t.rows[damagedDevicesTable][device]
	return t.incomplete || ofDevice && damaged
}

// makeAllUnknown is for the loss of a write that may have changed any row.
func (t *tables) makeAllUnknown() {
	t.incomplete = true
	for _, rows := range t.rows {
		for key := range rows {
			rows[key] = row{state: unreadable}
		}
	}
}

// makeComplete lets a key with no row count as absent again.
func (s *Store) makeComplete() {
	s.mu.Lock()
	defer s.mu.Unlock()
	t := &s.tables
	if !t.incomplete {
		return
	}
	t.set(entry{progressTable, anyDevice}, row{state: unreadable})
	t.incomplete = false
	for _, c := range t.all() {
		t.set(c.entry, c.row)
	}
	s.tableLog.stale, s.urgent = true, true
}
