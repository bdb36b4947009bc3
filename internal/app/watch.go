package app

import (
	"io/fs"
	"maps"
	"os"
	"slices"
	"time"
)

// Files are looked at rather than watched: that works for every way of saving, and
// on mounts that send no notifications. Half a file can be valid YAML, so one
// must stand unchanged for a few looks before it is read.
const (
	lookEvery   = 500 * time.Millisecond
	settleLooks = 2
)

// sight is how some files looked; a missing one is nil.
type sight map[string]fs.FileInfo

func lookAt(paths []string) sight {
	s := sight{}
	for _, path := range paths {
		s[path], _ = os.Stat(path)
	}
	return s
}

func (s sight) equal(other sight) bool {
	return maps.EqualFunc(s, other, func(a, b fs.FileInfo) bool {
		if a == nil || b == nil {
			return a == b
		}
		return os.SameFile(a, b) && a.Size() == b.Size() && a.Mode() == b.Mode() && a.ModTime().Equal(b.ModTime())
	})
}

type watchedFiles struct {
	loaded, last sight
	steady       int
}

func (w *watchedFiles) paths() []string { return slices.Collect(maps.Keys(w.loaded)) }

// reset watches paths, which were loaded as they looked in before, where it has them.
func (w *watchedFiles) reset(paths []string, before sight) {
	w.loaded = lookAt(paths)
	for path := range w.loaded {
		if info, ok := before[path]; ok {
			w.loaded[path] = info
		}
	}
	w.last, w.steady = w.loaded, 0
}

// settledAnew takes one look, and reports whether the files have changed and come to rest.
func (w *watchedFiles) settledAnew() bool {
	now := lookAt(w.paths())
	if w.steady++; !now.equal(w.last) {
		w.last, w.steady = now, 0
	}
	return w.steady >= settleLooks && !now.equal(w.loaded)
}
