package history

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"iogateway/internal/hub"
	"iogateway/internal/lib/logfile"
	"iogateway/internal/store"
)

// Each file starts with the value of every point, so that the older ones can go.
const (
	fileSize = 1 << 20
	fileAge  = 24 * time.Hour
	// unwrittenSize bounds what is kept in memory while the disk fails.
	unwrittenSize = 4 << 20
	blockSize     = 4 << 10 // what the smallest file takes on a disk
)

// position is the end of what has been written. The zero value is before this run's first write.
type position struct {
	file uint64
	size int64
}

// writer is the state of the goroutine that writes.
type writer struct {
	fileStarted time.Time
	fileBytes   int
	failing     bool
	expired     time.Time
}

type file struct {
	number   uint64
	size     int64
	modified time.Time
}

func (h *History) path(number uint64) string {
	return filepath.Join(h.dir, fmt.Sprintf("%010d.log", number))
}

// files lists them, oldest first. They are numbered, since the clock may be set at any time.
func (h *History) files() (files []file) {
	entries, _ := os.ReadDir(h.dir) // writing will tell
	for _, entry := range entries {
		number, err := strconv.ParseUint(strings.TrimSuffix(entry.Name(), ".log"), 10, 32)
		if err != nil || filepath.Base(h.path(number)) != entry.Name() {
			continue
		}
		if info, err := entry.Info(); err == nil && info.Mode().IsRegular() {
			files = append(files, file{number, info.Size(), info.ModTime()})
		}
	}
	return files
}

// write makes a batch of what is pending, and writes all that wait. The last one marks the end of the run.
func (h *History) write(last bool) {
	unwritten := h.cut(last)
	var err error
	for _, b := range unwritten {
		if err = h.writeBatch(b); err != nil {
			break
		}
	}
	switch {
	case err != nil && !h.writer.failing:
		h.log.Warn().Err(err).Msg("cannot write the history, so the latest is kept in memory only; free some space or make data_dir writable")
	case err == nil && h.writer.failing:
		h.log.Info().Msg("the history is written again")
	}
	h.writer.failing = err != nil
	if len(unwritten) > 0 || time.Since(h.writer.expired) >= time.Hour {
		h.expire()
	}
}

func (h *History) cut(last bool) (unwritten []batch) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.pending == 0 && !last {
		return h.unwritten
	}
	h.thinTo(samplesPerBatch)
	w := &h.writer
	b := batch{run: h.run, time: time.Now(), startsFile: w.fileBytes >= fileSize || time.Since(w.fileStarted) >= fileAge}
	for device, points := range h.series {
		for point, s := range points {
			b.add(hub.Ref{Device: device, Point: point}, s, b.startsFile)
			if s.pending = nil; !s.last.Value.Known() {
				delete(points, point)
			}
		}
	}
	if b.startsFile {
		w.fileStarted, w.fileBytes = b.time, 0
	}
	w.fileBytes += len(b.body)
	h.pending, h.thinAt, h.unwritten = 0, samplesInMemory, append(h.unwritten, b)
	for i, size := len(h.unwritten)-1, 0; i > 0; i-- {
		if size += len(h.unwritten[i].body); size > unwrittenSize {
			h.unwritten = h.unwritten[i:]
			break
		}
	}
	return h.unwritten
}

func (h *History) writeBatch(b batch) error {
	at, flags := h.written, os.O_WRONLY
	if _, err := os.Stat(h.path(at.file)); err != nil || b.startsFile {
		if err := os.MkdirAll(h.dir, 0o700); err != nil {
			return err
		}
		store.InheritOwner(h.dir)
		for _, f := range h.files() {
			at.file = max(at.file, f.number)
		}
		at, flags = position{file: at.file + 1}, flags|os.O_CREATE|os.O_EXCL
	}
	f, err := os.OpenFile(h.path(at.file), flags, 0o600)
	if err != nil {
		return err
	}
	content := logfile.Append(nil, at.size, b.head(), b.body)
	_, err = f.WriteAt(content, at.size)
	err = errors.Join(err, f.Sync(), f.Close())
	if at.size == 0 && err != nil {
		os.Remove(f.Name())
	} else if at.size == 0 {
		store.InheritOwner(f.Name())
	}
	if err != nil {
		return err
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	h.written, h.unwritten = position{at.file, at.size + int64(len(content))}, h.unwritten[1:]
	return nil
}

// expire keeps room for the newest file to fill.
func (h *History) expire() {
	h.writer.expired = time.Now()
	total := int64(fileSize)
	for _, f := range slices.Backward(h.files()) {
		// One file of a size that cannot be must not push out the others.
		if f.size <= MaxSize {
			total += max(f.size, blockSize)
		}
		if total > MaxSize || f.size > MaxSize || time.Since(f.modified) > MaxAge {
			os.Remove(h.path(f.number))
		}
	}
}
