package store

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// ErrInUse means that a running gateway holds the store.
var ErrInUse = errors.New("another gateway is using")

// disk is the store's folder. Tests put one in its place that loses power.
type disk interface {
	// Lock makes the folder if need be, and keeps other gateways out of it until Unlock. It may be repeated.
	Lock() error
	Unlock()
	List() ([]string, error)
	Open(name string) (f file, size int64, err error)
	// Write starts the file anew at offset 0, and otherwise needs it to end there.
	Write(name string, offset int64, data []byte, sync bool) error
	Rename(from, to string) error
	Link(from, to string) error
	Remove(name string) error
	// SyncNames makes the creation, renaming and removal of files durable.
	SyncNames() error
}

type file interface {
	io.ReaderAt
	io.Closer
}

const draftSuffix = ".new"

// replace gives a file new content, all or nothing. It is durable after SyncNames.
func replace(d disk, name string, content []byte) error {
	draft := name + draftSuffix
	_ = d.Remove(draft) // it may be another user's
	err := d.Write(draft, 0, content, true)
	if err == nil {
		err = d.Rename(draft, name)
	}
	if err != nil {
		_ = d.Remove(draft) // or the next attempt does
	}
	return err
}

// folder is the real disk. It keeps no file open, so it notices one that was removed or made read-only.
type folder struct {
	dir   string
	locks []io.Closer
}

func (f *folder) path(name string) string { return filepath.Join(f.dir, name) }

func (f *folder) Lock() error {
	if _, err := os.Stat(f.dir); err != nil {
		f.Unlock()
		if err := os.MkdirAll(f.dir, 0o700); err != nil {
			return err
		}
		_ = syncDir(filepath.Dir(f.dir)) // the parent need not be readable
	}
	if f.locks != nil {
		return nil
	}
	var err error
	if f.locks, err = lock(f.dir); errors.Is(err, ErrInUse) {
		return fmt.Errorf("%w %s; stop it, or give this one its own data_dir", err, f.dir)
	}
	return err
}

func (f *folder) Unlock() {
	for _, held := range f.locks {
		held.Close()
	}
	f.locks = nil
}

func (f *folder) List() ([]string, error) {
	entries, err := os.ReadDir(f.dir)
	names := make([]string, len(entries))
	for i, entry := range entries {
		names[i] = entry.Name()
	}
	return names, err
}

// size refuses what is no regular file, since opening a pipe would wait for ever.
func (f *folder) size(name string) (int64, error) {
	info, err := os.Stat(f.path(name))
	if err != nil {
		return 0, err
	}
	if !info.Mode().IsRegular() {
		return 0, fmt.Errorf("%s is not a regular file", f.path(name))
	}
	return info.Size(), nil
}

func (f *folder) Open(name string) (file, int64, error) {
	size, err := f.size(name)
	if err != nil {
		return nil, 0, err
	}
	opened, err := os.Open(f.path(name))
	return opened, size, err
}

func (f *folder) Write(name string, offset int64, data []byte, sync bool) error {
	if size, err := f.size(name); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	} else if offset > 0 && size != offset {
		return fmt.Errorf("something else has changed or removed %s", f.path(name))
	}
	flags := os.O_WRONLY
	if offset == 0 {
		flags |= os.O_CREATE | os.O_TRUNC
	}
	opened, err := os.OpenFile(f.path(name), flags, 0o600)
	if err != nil {
		return err
	}
	if offset == 0 {
		InheritOwner(f.path(name))
	}
	if _, err = opened.WriteAt(data, offset); err == nil && sync {
		err = opened.Sync()
	}
	return errors.Join(err, opened.Close())
}

func (f *folder) Rename(from, to string) error { return os.Rename(f.path(from), f.path(to)) }
func (f *folder) Link(from, to string) error   { return os.Link(f.path(from), f.path(to)) }
func (f *folder) Remove(name string) error     { return os.Remove(f.path(name)) }
func (f *folder) SyncNames() error             { return syncDir(f.dir) }
