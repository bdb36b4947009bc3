package store

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"slices"
	"sort"
	"strconv"
	"strings"
	"syscall"
	"time"

	"iogateway/internal/lib/logfile"
	"iogateway/internal/lib/wake"
)

const (
	// segmentSize is where an event file counts as full.
	segmentSize = 256 << 10
	// maxSegmentFile is how far a file is read, whatever size a damaged file system claims.
	maxSegmentFile = segmentSize + 2*logfile.MaxRecord
)

// segment is one file of events. Store.mu guards it.
type segment struct {
	first, last    uint64 // ids; the first one names the file
	size           int64
	count, waiting int
	damaged        bool
	// Store.reading guards where the last read stopped, which saves the next from starting over.
	readID     uint64
	readOffset int64
}

func segmentName(first uint64) string { return fmt.Sprintf("events-%020d.log", first) }

func segmentNamed(name string) (first uint64, ok bool) {
	first, err := strconv.ParseUint(strings.TrimSuffix(strings.TrimPrefix(name, "events-"), ".log"), 10, 63)
	return first, err == nil && first > 0 && name == segmentName(first)
}

// segmentAfter gives the index of the first segment with ids above id.
func (o *outbox) segmentAfter(id uint64) int {
	return sort.Search(len(o.segments), func(i int) bool { return o.segments[i].last > id })
}

func recordsAfter(records []Record, id uint64) []Record {
	return records[sort.Search(len(records), func(i int) bool { return records[i].ID > id }):]
}

// encodeEvents encodes records from one offset of a file to another, which the last one may pass, and says how many.
func encodeEvents(records []Record, from, to int64) (content []byte, n int) {
	var head []byte
	for ; n < len(records) && from+int64(len(content)) < to; n++ {
		r := records[n]
		head = append(binary.AppendUvarint(binary.AppendUvarint(head[:0], r.ID), r.seq), r.Device...)
		content = logfile.Append(content, from, head, r.Payload)
	}
	return content, n
}

// scanEvents visits the sound events with ids above after and up to last, until visit says no more.
// It reports whether all that it passed was sound. A payload holds only during the visit.
func scanEvents(reader *logfile.Reader, after, last uint64, visit func(r Record, end int64) bool) (sound bool) {
	for record, ok := reader.Next(); ok; record, ok = reader.Next() {
		head := logfile.Fields{Rest: record.Head}
		r := Record{ID: head.Number(), seq: head.Number(), Payload: record.Body}
		if head.Bad || record.BodyDamaged || r.ID <= after || r.ID > last {
			continue
		}
		if r.Device, after = string(head.Rest), r.ID; !visit(r, record.End) {
			break
		}
	}
	return !reader.Damaged()
}

// writeEvents appends records to the newest segment, and to further ones as each fills.
func (s *Store) writeEvents(records []Record) error {
	for len(records) > 0 {
		target := s.appending
		if target == nil || target.size >= s.segmentSize {
			target = &segment{first: records[0].ID}
		}
		content, n := encodeEvents(records, target.size, s.segmentSize)
		// After a failure the end of the file is in doubt, so the next attempt starts another.
		s.appending = nil
		err := s.disk.Write(segmentName(target.first), target.size, content, true)
		if target.size == 0 {
			if err == nil {
				err = s.disk.SyncNames()
			}
			if err != nil {
				_ = s.disk.Remove(segmentName(target.first)) // or a sweep does, after the next start
			}
		}
		if err != nil {
			return err
		}
		s.appending = target
		s.noteWritten(target, records[:n], len(content))
		records = records[n:]
	}
	return nil
}

func (s *Store) noteWritten(target *segment, records []Record, size int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if target.size == 0 {
		s.segments = append(s.segments, target)
	}
	s.written = records[len(records)-1].ID
	target.last, target.size, target.count = s.written, target.size+int64(size), target.count+len(records)
	for _, r := range records {
		if s.waits(r) {
			target.waiting++
		}
	}
	if s.unwritten = recordsAfter(s.unwritten, s.written); len(s.unwritten) == 0 {
		s.unwritten = nil
	}
	s.noteBusy()
	wake.Signal(s.arrived)
}

// readSegment returns the first events that wait behind an id, and the segment's last id.
func (s *Store) readSegment(seg *segment, after uint64, most int) (records []Record, last uint64, err error) {
	s.reading.Lock()
	defer s.reading.Unlock()
	s.mu.Lock()
	last, size := seg.last, seg.size
	s.mu.Unlock()
	if after < seg.readID {
		seg.readID, seg.readOffset = 0, 0
	}
	sound, err := s.scanSegment(seg, seg.readOffset, size, max(after, seg.first-1), last, func(r Record, end int64) bool {
		seg.readID, seg.readOffset = r.ID, end
		s.mu.Lock()
		defer s.mu.Unlock()
		if s.waits(r) {
			r.Payload = bytes.Clone(r.Payload)
			records = append(records, r)
		}
		return len(records) < most
	})
	if err == nil && !sound {
		_, err = s.readWholeSegment(seg)
	}
	return records, last, err
}

// scanSegment fails only for what may pass. A file that is gone or that the disk cannot find counts as damaged.
func (s *Store) scanSegment(seg *segment, from, to int64, after, last uint64, visit func(Record, int64) bool) (sound bool, err error) {
	s.noteReading(time.Now())
	defer s.noteReading(time.Time{})
	f, _, err := s.disk.Open(segmentName(seg.first))
	mayPass := errors.Is(err, fs.ErrPermission) || errors.Is(err, syscall.EMFILE) || errors.Is(err, syscall.ENFILE) || errors.Is(err, syscall.ENOMEM)
	s.mu.Lock()
	if s.readFailure = nil; mayPass {
		s.readFailure = err
	}
	s.mu.Unlock()
	if mayPass {
		return false, err
	} else if err != nil {
		return false, nil
	}
	defer f.Close()
	return scanEvents(logfile.NewReader(f, from, to), after, last, visit), nil
}

// readWholeSegment returns every sound event, delivered or not, and stops waiting for the others. The caller holds s.reading.
func (s *Store) readWholeSegment(seg *segment) (records []Record, err error) {
	s.mu.Lock()
	last, size := seg.last, seg.size
	s.mu.Unlock()
	found := map[uint64]bool{}
	sound, err := s.scanSegment(seg, 0, size, seg.first-1, last, func(r Record, _ int64) bool {
		r.Payload = bytes.Clone(r.Payload)
		records, found[r.ID] = append(records, r), true
		return true
	})
	if sound || err != nil {
		return records, err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	var lost int
	for device, q := range s.queues {
		before := len(q.ids)
		q.ids = slices.DeleteFunc(q.ids, func(id uint64) bool { return seg.first <= id && id <= last && !found[id] })
		if len(q.ids) < before {
			lost += before - len(q.ids)
			s.advanced[device] = struct{}{}
		}
	}
	seg.damaged, seg.waiting, s.waiting = true, seg.waiting-lost, s.waiting-uint64(lost)
	if lost > 0 {
		s.noteLostEvents(uint64(lost))
	}
	return records, nil
}

// sweep is the work on event files that a written state of delivery allows.
type sweep struct {
	remove, rewrite []*segment
	delivered       map[string]uint64
}

// planSweep picks the files that are empty or mostly so, so that one undelivered device does not keep the others' events.
func (s *Store) planSweep() (plan sweep) {
	const rewritesAtOnce = 8
	for _, seg := range s.segments {
		switch {
		case seg == s.appending:
		case seg.waiting == 0:
			plan.remove = append(plan.remove, seg)
		case (seg.damaged || seg.waiting <= seg.count/4) && len(plan.rewrite) < rewritesAtOnce:
			plan.rewrite = append(plan.rewrite, seg)
		}
	}
	if len(plan.rewrite) > 0 {
		plan.delivered = map[string]uint64{}
		for device, q := range s.queues {
			plan.delivered[device] = q.delivered
		}
	}
	return plan
}

// sweep leaves what fails to the next one. It needs no SyncNames: an old file that comes back is swept again.
func (s *Store) sweep(plan sweep) {
	for _, seg := range plan.remove {
		err := s.disk.Remove(segmentName(seg.first))
		s.mu.Lock()
		if err == nil || errors.Is(err, fs.ErrNotExist) {
			s.segments = slices.DeleteFunc(s.segments, func(other *segment) bool { return other == seg })
		}
		s.noteBusy()
		s.mu.Unlock()
	}
	for _, seg := range plan.rewrite {
		s.rewriteSegment(seg, plan.delivered)
	}
}

func (s *Store) rewriteSegment(seg *segment, delivered map[string]uint64) {
	s.reading.Lock()
	defer s.reading.Unlock()
	records, err := s.readWholeSegment(seg)
	records = slices.DeleteFunc(records, func(r Record) bool { return r.ID <= delivered[r.Device] })
	content, _ := encodeEvents(records, 0, math.MaxInt64)
	if err != nil || replace(s.disk, segmentName(seg.first), content) != nil {
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	seg.size, seg.count, seg.damaged, seg.readID, seg.readOffset = int64(len(content)), len(records), false, 0, 0
	s.noteBusy()
}
