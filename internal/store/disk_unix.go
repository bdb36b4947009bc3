//go:build unix

package store

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"syscall"
)

// lock takes the folder itself, which works on a read-only disk too, and the file that a release of format 1 locks.
func lock(dir string) (held []io.Closer, err error) {
	for _, path := range []string{dir, filepath.Join(dir, versionFile)} {
		opened, err := os.OpenFile(path, os.O_RDONLY|syscall.O_NONBLOCK, 0)
		if err != nil {
			continue // reading the store will tell
		}
		held = append(held, opened)
		// Any other error is that of a file system with no locks.
		if errors.Is(syscall.Flock(int(opened.Fd()), syscall.LOCK_EX|syscall.LOCK_NB), syscall.EWOULDBLOCK) {
			for _, f := range held {
				f.Close()
			}
			return nil, ErrInUse
		}
	}
	return held, nil
}

func syncDir(dir string) error {
	opened, err := os.Open(dir)
	if err != nil {
		return err
	}
	defer opened.Close()
	if err := opened.Sync(); !errors.Is(err, syscall.EINVAL) && !errors.Is(err, errors.ErrUnsupported) {
		return err
	}
	return nil
}

// InheritOwner gives a new file to the owner of its folder, so that a run as root does not lock the service out.
func InheritOwner(path string) { CopyOwner(filepath.Dir(path), path) }

// CopyOwner gives a file the owner of another, if the process is root's.
func CopyOwner(from, path string) {
	if os.Geteuid() != 0 {
		return
	}
	if info, err := os.Stat(from); err == nil {
		if owner, ok := info.Sys().(*syscall.Stat_t); ok {
			_ = os.Lchown(path, int(owner.Uid), int(owner.Gid)) // FAT has no owners
		}
	}
}
