package app

import (
	"io/fs"
	"maps"
	"os"
	"slices"
	"time"
)

// Files are polled, because that works for every way of saving, and on mounts that
// send no notifications. Half a file can be valid YAML, so a changed file is read
// only after it has stayed the same for stablePolls polls.
const (
	pollInterval = 500 * time.Millisecond
	stablePolls  = 2
)

// fileStats holds the result of Stat by path; a missing file's is nil.
type fileStats map[string]fs.FileInfo

func statFiles(paths []string) fileStats {
	s := fileStats{}
	for _, path := range paths {
		s[path], _ = os.Stat(path)
	}
	return s
}

func (s fileStats) equal(other fileStats) bool {
	return maps.EqualFunc(s, other, func(a, b fs.FileInfo) bool {
		if a == nil || b == nil {
			return a == b
		}
		return os.SameFile(a, b) && a.Size() == b.Size() && a.Mode() == b.Mode() && a.ModTime().Equal(b.ModTime())
	})
}

type watchedFiles struct {
	loaded, lastPoll fileStats
	unchangedPolls   int
}

func (w *watchedFiles) paths() []string { return slices.Collect(maps.Keys(w.loaded)) }

// reset starts to watch paths. A file is compared with its entry in beforeLoad if it has one, or else with its present state.
func (w *watchedFiles) reset(paths []string, beforeLoad fileStats) {
	w.loaded = statFiles(paths)
	for path := range w.loaded {
		if info, ok := beforeLoad[path]; ok {
			w.loaded[path] = info
		}
	}
	w.lastPoll, w.unchangedPolls = w.loaded, 0
}

// poll reports whether the files differ from those that were loaded, and have stopped changing.
func (w *watchedFiles) poll() bool {
	now := statFiles(w.paths())
	if w.unchangedPolls++; !now.equal(w.lastPoll) {
		w.lastPoll, w.unchangedPolls = now, 0
	}
	return w.unchangedPolls >= stablePolls && !now.equal(w.loaded)
}
