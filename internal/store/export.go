package store

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/rs/zerolog"
)

// restoringFile exists while Replace is half done.
const restoringFile = "restore-unfinished"

// Export gives add the files of a store as this one is now, without the named tables.
// It works from memory where it can, so a failing disk does not prevent a backup.
func (s *Store) Export(add func(name string, content []byte) error, without ...string) error {
	s.mu.Lock()
	kind := s.tables.snapshotKind()
	rows := slices.DeleteFunc(s.tables.all(), func(c change) bool {
		return slices.Contains(without, c.table) || c.table == progressTable && s.queues[c.key] != nil
	})
	for device, q := range s.queues {
		// Waiting is left out, since events that are delivered meanwhile will be missing.
		rows = append(rows, change{entry{progressTable, device}, progress{Seq: q.seq, Delivered: q.delivered}.row()})
	}
	segments, written, unwritten := slices.Clone(s.segments), s.written, s.unwritten
	s.mu.Unlock()

	snapshot := encodeBatch(0, 1, kind, rows)
	files := map[string][]byte{versionFile: versionContent, tableFiles[0]: snapshot, tableFiles[1]: snapshot}
	for _, name := range slices.Sorted(maps.Keys(files)) {
		if err := add(name, files[name]); err != nil {
			return err
		}
	}
	for _, seg := range segments {
		records, _, err := s.readSegment(seg, 0, math.MaxInt)
		if err == nil {
			err = exportEvents(add, records[:len(records)-len(recordsAfter(records, written))])
		}
		if err != nil {
			return err
		}
	}
	return exportEvents(add, unwritten)
}

func exportEvents(add func(string, []byte) error, records []Record) error {
	for len(records) > 0 {
		content, n := encodeEvents(records, 0, segmentSize)
		if err := add(segmentName(records[0].ID), content); err != nil {
			return err
		}
		records = records[n:]
	}
	return nil
}

// InUse reports whether a gateway runs in dir.
func InUse(dir string) bool {
	held, err := lock(dir)
	for _, f := range held {
		f.Close()
	}
	return errors.Is(err, ErrInUse)
}

// Replacement is a store that is put together beside the one in a folder, and then takes its place.
// No gateway can start there meanwhile.
type Replacement struct{ target, draft *folder }

// NewReplacement fails with ErrInUse while a gateway runs in dir.
func NewReplacement(dir string) (*Replacement, error) {
	r := &Replacement{target: &folder{dir: dir}, draft: &folder{dir: filepath.Join(dir, "restore"+draftSuffix)}}
	if err := r.target.Lock(); err != nil {
		return nil, err
	}
	if err := errors.Join(os.RemoveAll(r.draft.dir), os.Mkdir(r.draft.dir, 0o700)); err != nil {
		r.Close()
		return nil, err
	}
	InheritOwner(r.draft.dir)
	return r, nil
}

// Add takes a file that Export has given.
func (r *Replacement) Add(name string, content io.Reader) error {
	if !isStoreFile(name) {
		return fmt.Errorf("%q is no file of a store", name)
	}
	whole, err := io.ReadAll(content)
	if err != nil {
		return err
	}
	return r.draft.Write(name, 0, whole, true)
}

// Check says why the files are not a whole store that this release can read.
func (r *Replacement) Check() error {
	s := newStore("the backup", r.draft, zerolog.Nop())
	if err := s.loadFiles(false); err != nil {
		return err
	}
	if s.tableLog.stale || s.damage != "" || slices.ContainsFunc(s.segments, func(seg *segment) bool { return seg.damaged }) {
		return errors.New("its store is damaged or missing")
	}
	return nil
}

// continueNumbers raises each device's seq to that of the old store, since readers drop a number that they have seen.
func (r *Replacement) continueNumbers() error {
	old, restored := newStore("", r.target, zerolog.Nop()), newStore(r.draft.dir, r.draft, zerolog.Nop())
	_ = old.loadFiles(false) // it may be the reason for the restore
	if err := restored.loadFiles(false); err != nil {
		return err
	}
	for device, was := range old.queues {
		if q := restored.queue(device); q.seq < was.seq {
			q.seq, restored.advanced[device] = was.seq, struct{}{}
		}
	}
	defer r.draft.Unlock()
	restored.tableLog.stale = true
	return restored.write(true)
}

// Commit moves the old store into a folder that it returns, or "" if there was none, and the new one
// into its place. It runs alongside in between. After a cut or a failure, no gateway starts until a Commit succeeds.
func (r *Replacement) Commit(alongside func() error) (old string, err error) {
	if err := r.continueNumbers(); err != nil {
		return "", err
	}
	if err := errors.Join(r.target.Write(restoringFile, 0, nil, true), r.target.SyncNames()); err != nil {
		return "", err
	}
	names, err := r.target.List()
	if err != nil {
		return "", err
	}
	if slices.ContainsFunc(names, isStoreFile) {
		if old, err = os.MkdirTemp(r.target.dir, "before-restore-"+time.Now().Format("20060102-")); err != nil {
			return "", err
		}
		InheritOwner(old)
		if err := moveStore(r.target, &folder{dir: old}); err != nil {
			return old, err
		}
	}
	if err := alongside(); err != nil {
		return old, err
	}
	if err := moveStore(r.draft, r.target); err != nil {
		return old, err
	}
	return old, errors.Join(r.target.Remove(restoringFile), r.target.SyncNames())
}

func moveStore(from, to *folder) error {
	names, err := from.List()
	if err != nil {
		return err
	}
	for _, name := range names {
		if isStoreFile(name) {
			if err := os.Rename(from.path(name), to.path(name)); err != nil {
				return err
			}
		}
	}
	return errors.Join(to.SyncNames(), from.SyncNames())
}

// Close lets gateways start again.
func (r *Replacement) Close() {
	os.RemoveAll(r.draft.dir)
	r.target.Unlock()
}
