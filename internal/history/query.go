package history

import (
	"context"
	"os"
	"slices"
	"time"

	"iogateway/internal/hub"
	"iogateway/internal/lib/logfile"
)

// source gives batches, oldest first.
type source func(yield func(batch) bool)

// sources lists, oldest first, the files that can matter since a moment, and then what is in memory.
func (h *History) sources(f filter, since time.Time) (sources []source) {
	// Listing comes second, so that a batch that is written meanwhile is not missed.
	inMemory, written := h.inMemory(f)
	files := h.files()
	first := slices.IndexFunc(files, func(f file) bool { return !f.modified.Before(since) })
	if first < 0 {
		first = len(files)
	}
	for _, stored := range files[max(first-1, 0):] {
		if stored.number == written.file {
			stored.size = min(stored.size, written.size)
		}
		sources = append(sources, func(yield func(batch) bool) {
			h.readFile(stored, func(b batch) bool { return b.run == h.run && stored.number > written.file || yield(b) })
		})
	}
	return append(sources, source(slices.Values(inMemory)))
}

func (h *History) inMemory(f filter) ([]batch, position) {
	h.mu.Lock()
	defer h.mu.Unlock()
	pending := batch{run: h.run, time: time.Now()}
	for device, points := range h.series {
		for point, s := range points {
			if f.matches([]byte(device), []byte(point)) {
				pending.add(hub.Ref{Device: device, Point: point}, s, !f.onlySet)
			}
		}
	}
	return append(slices.Clone(h.unwritten), pending), h.written
}

// readFile skips what cannot be read.
func (h *History) readFile(stored file, yield func(batch) bool) {
	opened, err := os.Open(h.path(stored.number))
	if err != nil {
		return
	}
	defer opened.Close()
	reader := logfile.NewReader(opened, 0, min(stored.size, MaxSize))
	var end int64
	for record, more := reader.Next(); more; record, more = reader.Next() {
		b, ok := readBatch(record)
		if !ok {
			continue
		}
		if b.afterDamage, end = record.Start != end, record.End; !yield(b) {
			return
		}
	}
}

func notBeyondMaxAge(since time.Time) time.Time {
	if limit := time.Now().Add(-MaxAge); since.Before(limit) {
		return limit
	}
	return since
}

// Samples visits a point's changes since a moment, in order, after the value that it had then, if that
// is known. Where the gateway did not run or the record is damaged, the value is unknown.
func (h *History) Samples(ctx context.Context, ref hub.Ref, since time.Time, visit func(Sample)) error {
	since = notBeyondMaxAge(since)
	f := filter{Ref: ref}
	sources, now := h.sources(f, since), time.Now().Add(time.Minute)
	last, started := Sample{Time: since}, false
	start := func() {
		if !started && last.Value.Known() {
			visit(last)
		}
		started = true
	}
	add := func(_ hub.Ref, s Sample) {
		switch {
		case s.Value == last.Value, s.Time.After(now): // a repeat, or from a clock that was wrong
		case !started && s.Time.Before(since):
			last.Value = s.Value
		default:
			if start(); s.Time.Before(last.Time) {
				s.Time = last.Time
			}
			last = s
			visit(s)
		}
	}
	var before batch
	for _, batches := range sources {
		for b := range batches {
			if ctx.Err() != nil {
				return ctx.Err()
			}
			if b.run != before.run || b.afterDamage {
				add(ref, Sample{Time: before.time})
			}
			b.visit(f, add)
			before = b
		}
	}
	start()
	return nil
}

// Entry is a change that somebody made.
type Entry struct {
	hub.Ref
	Sample
}

// Activity lists the latest entries since a moment, oldest first. An empty device or point stands for any.
func (h *History) Activity(ctx context.Context, of hub.Ref, since time.Time, most int) (entries []Entry, err error) {
	since = notBeyondMaxAge(since)
	f := filter{Ref: of, onlySet: true}
	for _, batches := range slices.Backward(h.sources(f, since)) {
		var older []Entry
		for b := range batches {
			from := len(older)
			b.visit(f, func(ref hub.Ref, s Sample) {
				if s.By != "" && !s.Time.Before(since) {
					older = append(older, Entry{ref, s})
				}
			})
			slices.SortStableFunc(older[from:], func(a, b Entry) int { return a.Time.Compare(b.Time) })
			older = older[max(len(older)+len(entries)-most, 0):]
		}
		if entries = append(older, entries...); len(entries) >= most || ctx.Err() != nil {
			break
		}
	}
	return entries, ctx.Err()
}
