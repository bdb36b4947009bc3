package store

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime/debug"
	"strconv"
	"strings"
	"time"

	bolt "go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"
)

// formatVersion rises, with a migration, whenever stored data changes shape.
const formatVersion = 1

// The file's buckets. Each table is a bucket inside tablesBucket.
var (
	metaBucket   = []byte("meta")
	eventsBucket = []byte("events") // big-endian id → device, NUL, payload
	tablesBucket = []byte("tables")
	formatKey    = []byte("format")
)

var (
	errDamaged = errors.New("the file is damaged")
	errNewer   = errors.New("a newer release wrote it")
)

func filePath(dir string) string { return filepath.Join(dir, "gateway.db") }

func (s *Store) openFile() error {
	err := s.openWritable()
	if errors.Is(err, errDamaged) {
		aside := s.path + ".damaged-" + time.Now().Format("20060102-150405")
		s.log.Error().Err(err).Str("kept_as", aside).Msg("starting with an empty store; restore a backup to get timers, counts and settings back")
		s.forget()
		if err = os.Rename(s.path, aside); err == nil {
			err = s.openWritable()
		}
	}
	if err != nil && !errors.Is(err, bolterrors.ErrTimeout) && !errors.Is(err, errNewer) {
		s.fail(err)
		if _, statErr := os.Stat(s.path); statErr != nil {
			return nil // commit keeps trying to create it
		}
		s.unusable = err
		// Timers on a disk that went read-only still have to end.
		err = s.load(true)
	}
	switch {
	case errors.Is(err, bolterrors.ErrTimeout):
		return fmt.Errorf("another gateway is using %s; stop it, or give this one its own data_dir", filepath.Dir(s.path))
	case errors.Is(err, errNewer):
		return fmt.Errorf("cannot open %s: %w; upgrade the gateway, or restore a backup", s.path, err)
	}
	return nil
}

func (s *Store) openWritable() error {
	if err := create(s.path); err != nil && !errors.Is(err, fs.ErrExist) {
		return err
	}
	return s.load(false)
}

// create builds the file under another name, because power lost in bbolt's first write can corrupt it.
func create(path string) error {
	if info, err := os.Stat(path); err == nil && info.Size() > 0 {
		return fs.ErrExist
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	draft := fmt.Sprint(path, ".new-", os.Getpid())
	os.Remove(draft)
	defer os.Remove(draft)
	db, err := bolt.Open(draft, 0o600, nil)
	if err != nil {
		return err
	}
	err = db.Update(func(tx *bolt.Tx) error {
		for _, name := range [][]byte{metaBucket, eventsBucket, tablesBucket} {
			if _, err := tx.CreateBucket(name); err != nil {
				return err
			}
		}
		return tx.Bucket(metaBucket).Put(formatKey, []byte(strconv.Itoa(formatVersion)))
	})
	if err := errors.Join(err, db.Close()); err != nil {
		return err
	}
	// A link cannot replace the file of a gateway that started at the same moment. FAT has no links.
	if err := os.Link(draft, path); err == nil {
		return nil
	}
	if info, err := os.Stat(path); err == nil && info.Size() > 0 {
		return fs.ErrExist
	}
	return os.Rename(draft, path)
}

func openBolt(path string, readOnly bool) (db *bolt.DB, err error) {
	err = guard(func() (err error) {
		db, err = bolt.Open(path, 0o600, &bolt.Options{Timeout: time.Millisecond, ReadOnly: readOnly})
		return err
	})
	if errors.Is(err, bolterrors.ErrInvalid) || errors.Is(err, bolterrors.ErrChecksum) || errors.Is(err, bolterrors.ErrVersionMismatch) ||
		err != nil && strings.Contains(err.Error(), "file size too small") {
		err = fmt.Errorf("%w: %w", errDamaged, err)
	}
	return db, err
}

// guard turns what bbolt does on a corrupt page, a panic or a fault in its map, into an error.
func guard(use func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%w: %v", errDamaged, cause)
		}
	}()
	return use()
}

func (s *Store) load(readOnly bool) error {
	db, err := openBolt(s.path, readOnly)
	if err != nil {
		return err
	}
	if err := guard(func() error { return db.View(s.readAll) }); err != nil {
		db.Close()
		return err
	}
	s.db = db
	return nil
}

func (s *Store) readAll(tx *bolt.Tx) error {
	if format, _ := strconv.Atoi(string(tx.Bucket(metaBucket).Get(formatKey))); format > formatVersion {
		return fmt.Errorf("%w (format %d, and this release reads up to %d)", errNewer, format, formatVersion)
	}
	events := tx.Bucket(eventsBucket).Cursor()
	if first, _ := events.First(); first != nil {
		last, _ := events.Last()
		s.delivered, s.newest = binary.BigEndian.Uint64(first)-1, binary.BigEndian.Uint64(last)
		s.swept = s.delivered
	}
	tables := tx.Bucket(tablesBucket)
	return tables.ForEachBucket(func(name []byte) error {
		table := s.table(string(name))
		return tables.Bucket(name).ForEach(func(key, value []byte) error {
			table[string(key)] = bytes.Clone(value)
			return nil
		})
	})
}

func (s *Store) commit(b batch) error {
	if s.unusable != nil {
		return s.unusable
	}
	if s.db == nil {
		// Only a file that we create now can take what memory holds: another's ids would clash.
		if err := create(s.path); err != nil {
			return err
		}
		db, err := openBolt(s.path, false)
		if err != nil {
			return err
		}
		s.mu.Lock()
		s.db = db
		s.mu.Unlock()
	}
	return guard(func() error { return s.db.Update(b.apply) })
}

func (b batch) apply(tx *bolt.Tx) error {
	events := tx.Bucket(eventsBucket)
	events.FillPercent = 1 // keys only ever rise
	if first, _ := events.Cursor().First(); first != nil {
		last, _ := events.Cursor().Last()
		for id, end := binary.BigEndian.Uint64(first), min(b.delivered, binary.BigEndian.Uint64(last)); id <= end; id++ {
			if err := events.Delete(eventKey(id)); err != nil {
				return err
			}
		}
	}
	for _, r := range b.events {
		if err := events.Put(eventKey(r.ID), append([]byte(r.Device+"\x00"), r.Payload...)); err != nil {
			return err
		}
	}
	for e, value := range b.values {
		table, err := tx.Bucket(tablesBucket).CreateBucketIfNotExists([]byte(e.table))
		if err != nil {
			return err
		}
		if value == nil {
			err = table.Delete([]byte(e.key))
		} else {
			err = table.Put([]byte(e.key), value)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func eventKey(id uint64) []byte { return binary.BigEndian.AppendUint64(nil, id) }

func readEvents(db *bolt.DB, after uint64, most int) (records []Record, err error) {
	err = guard(func() error {
		return db.View(func(tx *bolt.Tx) error {
			events := tx.Bucket(eventsBucket).Cursor()
			for key, value := events.Seek(eventKey(after + 1)); key != nil && len(records) < most; key, value = events.Next() {
				device, payload, _ := bytes.Cut(value, []byte{0})
				records = append(records, Record{binary.BigEndian.Uint64(key), string(device), bytes.Clone(payload)})
			}
			return nil
		})
	})
	return records, err
}
