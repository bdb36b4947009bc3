package textfile

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// BackupSuffix names the previous version, which stands beside a file that was replaced.
const BackupSuffix = ".bak"

// Why a file is not replaced.
var (
	ErrChanged  = errors.New("has changed meanwhile")
	ErrReadOnly = errors.New("is read-only")
)

// File is a user's file as it was at one moment.
type File struct {
	Path string
	Text string

	target string // where Path leads, so that a symbolic link stays one
	raw    []byte
	info   fs.FileInfo
}

// Open reads a file that may be replaced later.
func Open(path string, limit int) (*File, error) {
	f := &File{Path: path}
	var err error
	if f.target, err = filepath.EvalSymlinks(path); err != nil {
		return nil, err
	}
	if f.info, err = os.Stat(f.target); err != nil {
		return nil, err
	}
	if !f.info.Mode().IsRegular() || f.info.Size() > int64(limit) {
		return nil, fmt.Errorf("%s is not an ordinary file of at most %s", path, Size(limit))
	}
	if f.raw, err = os.ReadFile(f.target); err != nil {
		return nil, err
	}
	if f.Text, err = Decode(f.raw); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return f, nil
}

// Revision differs between any two contents.
func (f *File) Revision() string {
	sum := sha256.Sum256(f.raw)
	return hex.EncodeToString(sum[:8])
}

// BackupPath is where Replace keeps the previous version.
func (f *File) BackupPath() string { return f.target + BackupSuffix }

// Writable returns nil, or ErrReadOnly with the cause.
func (f *File) Writable() error {
	switch {
	// Root may write anything, but a file with no write permission at all is meant to stay.
	case f.info.Mode()&0o222 == 0, !mayWrite(f.target):
		return fmt.Errorf("%s %w for the gateway", f.Path, ErrReadOnly)
	case !mayWrite(filepath.Dir(f.target)):
		return fmt.Errorf("the folder of %s %w for the gateway", f.Path, ErrReadOnly)
	}
	return nil
}

// Replace puts text in the file's place in one step, with the file's encoding, line ends, permissions and owner.
func (f *File) Replace(text string) error {
	if err := f.Writable(); err != nil {
		return err
	}
	content, err := f.encode(text)
	if err != nil {
		return err
	}
	next, err := f.writeBeside(content)
	defer os.Remove(next)
	if err != nil {
		return err
	}
	previous, err := f.writeBeside(f.raw)
	defer os.Remove(previous)
	if err != nil {
		return err
	}
	// This check comes after the slow writes, so that a change made during them is noticed.
	if now, err := os.ReadFile(f.Path); err != nil || !bytes.Equal(now, f.raw) {
		return fmt.Errorf("%s %w", f.Path, ErrChanged)
	}
	if err := os.Rename(previous, f.BackupPath()); err != nil {
		return fmt.Errorf("the previous version cannot be kept: %w", err)
	}
	if err := os.Rename(next, f.target); isMountPoint(err) {
		return fmt.Errorf("%s %w for the gateway, because it is mounted by itself; mount its folder instead", f.Path, ErrReadOnly)
	} else if err != nil {
		return err
	}
	if folder, err := os.Open(filepath.Dir(f.target)); err == nil {
		_ = folder.Sync() // not every system can
		folder.Close()
	}
	return nil
}

func (f *File) encode(text string) ([]byte, error) {
	wide, before := wideEncoding(f.raw), f.raw
	if wide != nil {
		before, _ = wide.NewDecoder().Bytes(f.raw) // Open has decoded it once
	}
	if bytes.Contains(before, []byte("\r\n")) {
		text = strings.ReplaceAll(text, "\n", "\r\n")
	}
	if bytes.HasPrefix(before, []byte("\uFEFF")) || wide != nil {
		text = "\uFEFF" + text
	}
	if wide != nil {
		return wide.NewEncoder().Bytes([]byte(text))
	}
	return []byte(text), nil
}

func (f *File) writeBeside(content []byte) (path string, err error) {
	file, err := os.CreateTemp(filepath.Dir(f.target), "."+filepath.Base(f.target)+".*")
	if err != nil {
		return "", err
	}
	keepOwner(file, f.info)
	_ = file.Chmod(f.info.Mode().Perm()) // FAT has no permissions
	_, err = file.Write(content)
	return file.Name(), errors.Join(err, file.Sync(), file.Close())
}
