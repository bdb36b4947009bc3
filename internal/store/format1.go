package store

import (
	"bytes"
	"encoding/json"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"
)

// loadFormat1 reads the old file, and the first write puts it into the new files.
// Until writeVersion replaces it, a cut leaves it whole, and the next start begins again.
//
// It had the buckets "events" (id → device, NUL, payload) and "tables", with a bucket of JSON
// values for each. It had no checksums, so only damage that breaks its structure can be told.
func (s *Store) loadFormat1(mayWrite bool) {
	db := &boltFile{visited: map[uint64]bool{}}
	if f, size, err := s.disk.Open(versionFile); err == nil {
		defer f.Close()
		db = openBolt(f, size)
	}
	rowsWhole := s.loadFormat1Tables(db)
	cleared := mayWrite && s.removeLogs() == nil
	eventsWhole := s.loadFormat1Events(db, cleared)
	suffix := "format1"
	if !rowsWhole || !eventsWhole || db.badHeader {
		suffix = "damaged-" + time.Now().Format("20060102-150405")
	}
	switch {
	case !rowsWhole:
		s.noteLostRows()
	case !eventsWhole:
		s.noteDamage("some of the waiting events cannot be read and are skipped; the disk may be wearing out")
	case db.badHeader:
		s.noteDamage("its last change may be missing; the disk may be wearing out")
	}
	s.log.Info().Str("old_file", versionFile+"."+suffix).Msg("converting the store from format 1; the old file is kept, and may be deleted")
	s.tableLog.stale = true
	s.prepare = func() error {
		if s.keepAside(versionFile, suffix); cleared {
			return nil
		}
		return s.removeLogs()
	}
}

func (s *Store) loadFormat1Tables(db *boltFile) (whole bool) {
	whole = true
	named := db.bucket(db.root, "tables", func(name, header []byte, _ bool) {
		table := format1Table(string(name))
		db.walk(header, func(key, value []byte, _ bool) {
			r := row{present, bytes.Clone(value)}
			if !json.Valid(value) || !utf8.Valid(value) || !hasOnlyFields(value, format1Fields[table]) {
				r, whole = row{state: unreadable}, false
			}
			s.tables.set(entry{table, string(key)}, r)
		})
	})
	s.tables.incomplete = !named
	for device, stored := range s.tables.rows["sequence"] {
		if seq, err := strconv.ParseUint(string(stored.value), 10, 63); err == nil {
			s.queue(device).seq, s.advanced[device] = seq, struct{}{}
		} else {
			s.tables.set(entry{progressTable, device}, row{state: unreadable})
		}
	}
	delete(s.tables.rows, "sequence")
	return whole && named
}

// format1Fields has the tables of format 1. Where a field with a damaged name would read as 0, it lists the fields.
var format1Fields = map[string][]string{
	"counts":         {"Reading", "Edges", "Scale"},
	"quido_counters": {"Total", "Seen", "Taking"},
	"covers":         {"Low", "High"},
	"deadlines":      {"Pulse", "MaxOn", "Boot", "Uptime", "Wall", "CutOff"},
	"failsafes":      {"Program", "Point", "Value", "Topic", "Payload", "Retain"},

	"controls": nil, "devices": nil, "discovery": nil, "logins": nil, "outputs": nil, "retained": nil, "sequence": nil, "stopped": nil,
	"powerant_counters": nil, "powerant_routes": nil, "powerant_searches": nil,
}

// format1Table mends a name in which one byte has changed. No two tables' names are that close.
func format1Table(name string) string {
	for table := range format1Fields {
		for i := 0; i < len(name) && len(name) == len(table); i++ {
			if name[:i] == table[:i] && name[i+1:] == table[i+1:] {
				return table
			}
		}
	}
	return name
}

func hasOnlyFields(value []byte, fields []string) bool {
	if fields == nil {
		return true
	}
	var object map[string]json.RawMessage
	err := json.Unmarshal(value, &object)
	for _, field := range fields {
		delete(object, field)
	}
	return err == nil && len(object) == 0
}

// loadFormat1Events writes as it goes while the disk lets it, since a million events would not fit a small machine's memory.
func (s *Store) loadFormat1Events(db *boltFile, writing bool) (whole bool) {
	const leastEventSize = 64
	whole = true
	// Each event was written together with its device's number, so a device with none is a damaged name.
	isDevice := func(name string) bool {
		return (s.queues[name] != nil || s.progressUnknown(name)) && name != "" &&
			!strings.ContainsFunc(name, func(r rune) bool { return !unicode.IsGraphic(r) || strings.ContainsRune("/+#\uFFFD", r) })
	}
	return db.bucket(db.root, "events", func(_, value []byte, _ bool) {
		device, payload, _ := bytes.Cut(value, []byte{0})
		var event struct{ Seq uint64 }
		if !isDevice(string(device)) || json.Unmarshal(payload, &event) != nil || !utf8.Valid(payload) {
			whole = false
			return
		}
		s.enqueue(Record{s.newest + 1, string(device), payload, event.Seq})
		if writing && int64(len(s.unwritten)) >= s.segmentSize/leastEventSize {
			writing = s.writeEvents(s.unwritten) == nil // the first write tries again, and logs
		}
	}) && whole
}

// removeLogs clears away what an interrupted migration has left.
func (s *Store) removeLogs() error {
	names, err := s.disk.List()
	if err != nil {
		return err
	}
	for _, name := range names {
		if isLogFile(name) {
			if err := s.disk.Remove(name); err != nil {
				return err
			}
		}
	}
	return s.disk.SyncNames()
}
