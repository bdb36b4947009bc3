package store

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"io/fs"
	"slices"

	"iogateway/internal/lib/logfile"
)

// The tables are kept twice, in files of the same content: a snapshot, then numbered
// batches of changes. In one log alone, a lost record would bring an older value back
// to life. A batch goes to the second file once it is synced in the first, and
// is not synced there, so the copy costs no waiting and shows what was confirmed.
var tableFiles = [2]string{"tables-a.log", "tables-b.log"}

const (
	// A new snapshot is due when the changes outgrow the old one by this much.
	tableSlack = 256 << 10
	// maxTableFile is how far a file is read, whatever size a damaged file system claims.
	maxTableFile = 4 << 30
	maxRowHead   = 7 * binary.MaxVarintLen64
)

type batchKind uint8

// These numbers are part of the format.
const (
	changesBatch batchKind = iota
	snapshotBatch
	incompleteSnapshotBatch
)

// tableLog is the state of the two files. Only the store's goroutine uses it.
type tableLog struct {
	disk         disk
	batch        uint64 // the number of the last one
	size         int64
	snapshotSize int64
	// stale means that the files may differ from what was written, so only a snapshot will do.
	stale bool
}

func encodeBatch(offset int64, number uint64, kind batchKind, changes []change) (content []byte) {
	if len(changes) == 0 {
		changes = []change{{}} // an empty snapshot must not look like an emptied file
	}
	var head []byte
	for i, c := range changes {
		head = head[:0]
		for _, field := range []uint64{number, uint64(kind), uint64(i), uint64(len(changes)), uint64(c.state)} {
			head = binary.AppendUvarint(head, field)
		}
		head = logfile.AppendText(logfile.AppendText(head, c.table), c.key)
		content = logfile.Append(content, offset, head, c.value)
	}
	return content
}

func (t *tables) snapshotKind() batchKind {
	if t.incomplete {
		return incompleteSnapshotBatch
	}
	return snapshotBatch
}

func (l *tableLog) isLong() bool { return l.size > 2*l.snapshotSize+tableSlack }

func (l *tableLog) append(changes []change) error {
	l.batch++
	content := encodeBatch(l.size, l.batch, changesBatch, changes)
	for i, name := range tableFiles {
		if err := l.disk.Write(name, l.size, content, i == 0); err != nil {
			return err
		}
	}
	l.size += int64(len(content))
	return nil
}

func (l *tableLog) writeSnapshot(kind batchKind, rows []change) error {
	l.batch++
	content := encodeBatch(0, l.batch, kind, rows)
	for _, name := range tableFiles {
		if err := replace(l.disk, name, content); err != nil {
			return err
		}
	}
	if err := l.disk.SyncNames(); err != nil {
		return err
	}
	l.size, l.snapshotSize, l.stale = int64(len(content)), int64(len(content)), false
	return nil
}

// storedChange is a record of a table file.
type storedChange struct {
	change
	batch, index, count uint64
	kind                batchKind
	damaged             bool // in its value only
	end                 int64
}

// read merges both files into t, and reports whether anything that was confirmed is in neither.
func (l *tableLog) read(t *tables) (lost bool, err error) {
	var records []storedChange
	var sizes [2]int64
	for i, name := range tableFiles {
		found, size, sound, err := l.readFile(name)
		if errors.Is(err, fs.ErrPermission) {
			return false, err
		}
		records, sizes[i], l.stale = append(records, found...), size, l.stale || !sound
	}
	read := len(records)
	records = merge(records)
	lost = l.replay(t, batches(records), min(sizes[0], sizes[1]))
	l.stale = l.stale || lost || read != 2*len(records) || sizes != [2]int64{l.size, l.size}
	return lost, nil
}

func (l *tableLog) readFile(name string) (records []storedChange, size int64, sound bool, err error) {
	f, size, err := l.disk.Open(name)
	if err != nil {
		return nil, 0, false, err
	}
	defer f.Close()
	reader := logfile.NewReader(f, 0, min(size, maxTableFile))
	for record, ok := reader.Next(); ok; record, ok = reader.Next() {
		head := logfile.Fields{Rest: record.Head}
		c := storedChange{batch: head.Number(), kind: batchKind(head.Number()), index: head.Number(), count: head.Number()}
		c.row, c.entry = row{rowState(head.Number()), bytes.Clone(record.Body)}, entry{head.Text(), head.Text()}
		if c.damaged, c.end = record.BodyDamaged, record.End; c.damaged {
			c.state = unreadable
		}
		if !head.Bad && c.index < c.count {
			records = append(records, c)
		}
	}
	return records, size, !reader.Damaged(), nil
}

// merge orders the records, and keeps the better copy of each.
func merge(records []storedChange) []storedChange {
	slices.SortFunc(records, func(a, b storedChange) int {
		return cmp.Or(cmp.Compare(a.batch, b.batch), cmp.Compare(a.index, b.index), cmp.Compare(a.state, b.state))
	})
	return slices.CompactFunc(records, func(a, b storedChange) bool { return a.batch == b.batch && a.index == b.index })
}

// batches groups ordered records, from the newest snapshot on.
func batches(records []storedChange) (all [][]storedChange) {
	for len(records) > 0 {
		n := 1
		for n < len(records) && records[n].batch == records[0].batch {
			n++
		}
		if records[0].kind != changesBatch {
			all = nil
		}
		all, records = append(all, records[:n]), records[n:]
	}
	return all
}

// replay applies the batches. Whatever begins before the offset confirmed has reached both files, so it is no torn write.
func (l *tableLog) replay(t *tables, all [][]storedChange, confirmed int64) (lost bool) {
	if len(all) == 0 {
		t.incomplete = true
		return true
	}
	var last storedChange
	for i, batch := range all {
		first := batch[0]
		isSnapshot, missing := first.kind != changesBatch, uint64(len(batch)) < first.count
		damaged := slices.ContainsFunc(batch, func(c storedChange) bool { return c.damaged })
		follows := i > 0 && first.batch == l.batch+1
		l.batch = first.batch
		if follows && i == len(all)-1 && (missing || damaged) && l.size >= confirmed {
			break
		}
		if missing || !isSnapshot && !follows {
			t.makeAllUnknown()
			lost = true
		}
		lost = lost || damaged
		t.incomplete = t.incomplete || first.kind == incompleteSnapshotBatch
		for _, c := range batch {
			t.set(c.entry, c.row)
		}
		last = batch[len(batch)-1]
		if l.size = last.end; isSnapshot {
			l.snapshotSize = l.size
		}
	}
	// Any number of batches may have followed a damaged end.
	if l.size < confirmed || last.index+1 < last.count {
		t.makeAllUnknown()
		return true
	}
	return lost
}
