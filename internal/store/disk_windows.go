package store

import (
	"errors"
	"io"
	"os"
	"path/filepath"

	"golang.org/x/sys/windows"
)

// lock takes a file of its own, since Windows cannot replace one that is open.
func lock(dir string) ([]io.Closer, error) {
	opened, err := os.OpenFile(filepath.Join(dir, "gateway.lock"), os.O_RDONLY|os.O_CREATE, 0o600)
	if err != nil {
		return nil, err
	}
	const flags = windows.LOCKFILE_EXCLUSIVE_LOCK | windows.LOCKFILE_FAIL_IMMEDIATELY
	if errors.Is(windows.LockFileEx(windows.Handle(opened.Fd()), flags, 0, 1, 0, &windows.Overlapped{}), windows.ERROR_LOCK_VIOLATION) {
		opened.Close()
		return nil, ErrInUse
	}
	return []io.Closer{opened}, nil
}

func syncDir(string) error { return nil }

// InheritOwner has nothing to do where files inherit their folder's rights.
func InheritOwner(string) {}

// CopyOwner has nothing to do either.
func CopyOwner(_, _ string) {}
