package logging

import (
	"bytes"
	"encoding/json"
	"sync"
)

// Limits on what is kept for the console.
const (
	recentLines = 1000
	recentBytes = 256 << 10
)

// recent keeps the latest lines, as JSON.
type recent struct {
	mu    sync.Mutex
	lines []json.RawMessage
	size  int
	count int64 // ever added
}

func (r *recent) add(line []byte) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.lines, r.size, r.count = append(r.lines, bytes.Clone(line)), r.size+len(line), r.count+1
	for len(r.lines) > recentLines || r.size > recentBytes && len(r.lines) > 1 {
		r.size -= len(r.lines[0])
		r.lines[0], r.lines = nil, r.lines[1:]
	}
}

// Recent gives, oldest first, what is kept of the lines that came after so many, and how many there were in all.
func (l *Log) Recent(after int64) (lines []json.RawMessage, count int64) {
	r := &l.stderr.recent
	r.mu.Lock()
	defer r.mu.Unlock()
	fresh := min(max(r.count-after, 0), int64(len(r.lines)))
	return append([]json.RawMessage{}, r.lines[int64(len(r.lines))-fresh:]...), r.count
}
