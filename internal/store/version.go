package store

import (
	"bytes"
	_ "embed"
	"errors"
	"io/fs"
	"strconv"
)

// formatVersion rises, with a migration, whenever stored data changes shape.
const formatVersion = 2

// versionFile held all the data in format 1. It is still a bbolt file with the
// version in the same place, so that a release of format 1 refuses the folder.
const versionFile = "gateway.db"

// versionContent is made by TestTheVersionFileIsWhatBboltWrites. Its first two pages differ
// from those of any other format: format 1 had larger ones, and each later one counts more transactions.
//
//go:embed format2.db
var versionContent []byte

const versionPageSize = 1024

// readVersion gives 0 where the file does not say.
func (s *Store) readVersion() (format int, err error) {
	// The number has no checksum, so it is not asked for where the pages with one are ours.
	if s.versionStartsWith(versionContent[:2*versionPageSize]) {
		return formatVersion, nil
	}
	f, size, err := s.disk.Open(versionFile)
	if errors.Is(err, fs.ErrPermission) {
		return 0, err
	} else if err != nil {
		return 0, nil
	}
	defer f.Close()
	db := openBolt(f, size)
	db.bucket(db.root, "meta", func(key, value []byte, _ bool) {
		if string(key) == "format" {
			format, _ = strconv.Atoi(string(value))
		}
	})
	if db.pageSize == versionPageSize && format < formatVersion {
		return formatVersion, nil
	}
	return max(format, 0), nil
}

func (s *Store) versionStartsWith(want []byte) bool {
	f, _, err := s.disk.Open(versionFile)
	if err != nil {
		return false
	}
	defer f.Close()
	content := make([]byte, len(want))
	n, _ := f.ReadAt(content, 0)
	return bytes.Equal(content[:n], want)
}

func (s *Store) versionIsIntact() bool { return s.versionStartsWith(versionContent) }

// writeVersion is the last step of a migration, and the one that commits it.
func (s *Store) writeVersion() error {
	if s.versionIsIntact() {
		return nil
	}
	if err := replace(s.disk, versionFile, versionContent); err != nil {
		return err
	}
	return s.disk.SyncNames()
}
