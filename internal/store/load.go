package store

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"slices"
	"strings"
	"syscall"
	"time"

	"iogateway/internal/lib/logfile"
)

// isStoreFile tells the store's files from others in data_dir.
func isStoreFile(name string) bool { return name == versionFile || isLogFile(name) }

func isLogFile(name string) bool {
	_, isSegment := segmentNamed(name)
	return isSegment || slices.Contains(tableFiles[:], name)
}

// HistoryFolder is the history's place in data_dir.
const HistoryFolder = "history"

// showsUse reports whether a name in data_dir proves that there has been a store, even if its files are gone.
func showsUse(name string) bool { return isStoreFile(name) || name == HistoryFolder }

// load reads the folder into memory. It needs no write to succeed, so that it works on a read-only disk.
func (s *Store) load() error {
	if err := s.disk.Lock(); errors.Is(err, ErrInUse) {
		return err
	}
	err := s.loadFiles(true)
	if errors.Is(err, fs.ErrPermission) {
		return fmt.Errorf("cannot read the store: %w; starting without it would reset counts and run stopped programs. "+
			"Run the gateway as the user that owns it, or hand it over: sudo chown -R %d:%d %s", err, os.Getuid(), os.Getgid(), s.dir)
	}
	return err
}

// loadFiles begins the conversion of a format 1 store only with convert.
func (s *Store) loadFiles(convert bool) error {
	names, err := s.disk.List()
	if err != nil && !errors.Is(err, fs.ErrNotExist) && !errors.Is(err, syscall.ENOTDIR) {
		return fmt.Errorf("cannot list data_dir: %w", err)
	}
	if slices.Contains(names, restoringFile) {
		return fmt.Errorf("a restore into %s was interrupted; run gateway restore again", s.dir)
	}
	if !slices.ContainsFunc(names, showsUse) {
		s.tableLog.stale, s.prepare = true, s.checkStillEmpty
		return nil
	}
	format, err := s.readVersion()
	hasTables := slices.Contains(names, tableFiles[0]) || slices.Contains(names, tableFiles[1])
	switch {
	case err != nil:
		return err
	case format > formatVersion:
		return fmt.Errorf("cannot open %s: a newer release wrote it (format %d, and this release reads up to %d); upgrade the gateway, or restore a backup",
			s.dir, format, formatVersion)
	case format == 1, format == 0 && !hasTables && slices.Contains(names, versionFile):
		s.loadFormat1(convert)
		return nil
	}
	return s.loadLogs(names)
}

// checkStillEmpty keeps a disk that was mounted after the start from being overwritten.
func (s *Store) checkStillEmpty() error {
	names, err := s.disk.List()
	if slices.ContainsFunc(names, isStoreFile) {
		return errors.New("a store has appeared in data_dir since the start, and only a restart of the gateway will use it")
	} else if err != nil {
		return err
	}
	// Once the folder takes a write, files that appear in it are this store's.
	const probe = versionFile + draftSuffix
	defer s.disk.Remove(probe) //nolint:errcheck // writeVersion does it again
	return s.disk.Write(probe, 0, nil, false)
}

func (s *Store) loadLogs(names []string) error {
	lost, err := s.tableLog.read(&s.tables)
	if err != nil {
		return err
	}
	if err := s.loadEvents(names); err != nil {
		return err
	}
	switch {
	case lost:
		s.noteLostRows()
		for _, name := range tableFiles {
			s.keepAside(name, "damaged-"+time.Now().Format("20060102-150405"))
		}
	case s.tableLog.stale:
		s.log.Warn().Str("data_dir", s.dir).
			Msg("a file of the store was damaged or cut short, and is repaired from its copy; unless the power was cut, check the disk")
	case !s.versionIsIntact():
		s.log.Warn().Str("data_dir", s.dir).Msg(versionFile + " is damaged or missing, and is written anew; it holds no data")
	}
	// Writing nothing shows a read-only disk now, and not at the first change.
	s.tableLog.stale = s.tableLog.stale || !s.versionIsIntact() || s.disk.Write(tableFiles[0], s.tableLog.size, nil, false) != nil
	for _, name := range names {
		if final, isDraft := strings.CutSuffix(name, draftSuffix); isDraft && isStoreFile(final) {
			_ = s.disk.Remove(name) // it only wastes space
		}
	}
	return nil
}

// keepAside gives a file that is about to be replaced a second name, where the file system can.
func (s *Store) keepAside(name, suffix string) {
	_ = s.disk.Remove(name + "." + suffix)
	_ = s.disk.Link(name, name+"."+suffix)
}

func (s *Store) loadEvents(names []string) error {
	noted := map[string]progress{}
	for device, stored := range s.tables.rows[progressTable] {
		if p, ok, _ := decode[progress](stored); ok {
			noted[device], s.queues[device] = p, &queue{seq: p.Seq, delivered: p.Delivered}
			s.newest = max(s.newest, p.Delivered)
		}
	}
	for _, name := range slices.Sorted(slices.Values(names)) {
		if first, ok := segmentNamed(name); ok {
			s.segments = append(s.segments, &segment{first: first, last: first})
		}
	}
	for i, seg := range s.segments {
		// A write that failed was repeated in the next file.
		last := uint64(math.MaxInt64)
		if i+1 < len(s.segments) {
			last = s.segments[i+1].first - 1
		}
		if err := s.loadSegment(seg, last); err != nil {
			return err
		}
	}
	s.written = s.newest
	var lost uint64
	for device, q := range s.queues {
		p := noted[device]
		if expected, found := p.Waiting+q.seq-p.Seq, uint64(len(q.ids)); found < expected && !s.progressUnknown(device) {
			lost += expected - found
			s.advanced[device] = struct{}{}
			s.writeLater()
		}
	}
	if lost > 0 {
		s.noteLostEvents(lost)
	}
	return nil
}

func (s *Store) loadSegment(seg *segment, last uint64) error {
	name := segmentName(seg.first)
	f, size, err := s.disk.Open(name)
	if errors.Is(err, fs.ErrPermission) {
		return err
	} else if err == nil {
		defer f.Close()
		seg.damaged = !scanEvents(logfile.NewReader(f, 0, min(size, maxSegmentFile)), seg.first-1, last, func(r Record, end int64) bool {
			if seg.last, seg.size, seg.count = r.ID, end, seg.count+1; s.index(r) {
				seg.waiting++
			}
			return true
		})
	}
	s.newest, s.appending = max(s.newest, seg.last), nil
	if seg.damaged = seg.damaged || seg.count == 0; seg.damaged {
		s.log.Warn().Err(err).Str("file", name).Msg("a file of events was damaged or cut short, and its sound events are kept; unless the power was cut, check the disk")
		s.writeLater()
	} else if seg.size == size {
		s.appending = seg
	}
	return nil
}
