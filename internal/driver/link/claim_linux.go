package link

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"

	"golang.org/x/sys/unix"
)

// claim holds a serial port against other programs. The serial library sets only
// the kernel's exclusive flag, which does not stop root, as in a container.
type claim struct {
	fd   int
	file *os.File // owns fd
}

func claimPort(path string) (claim, error) {
	fd, err := unix.Open(path, unix.O_RDWR|unix.O_NOCTTY|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	if err != nil {
		return claim{}, err
	}
	exclusive, _ := unix.IoctlGetInt(fd, unix.TIOCGEXCL) // the library finds out what is no serial port
	if exclusive != 0 || errors.Is(unix.Flock(fd, unix.LOCK_EX|unix.LOCK_NB), unix.EWOULDBLOCK) {
		unix.Close(fd)
		return claim{}, unix.EBUSY
	}
	return claim{fd, os.NewFile(uintptr(fd), path)}, nil
}

// opened clears the flag on a pty, where it would outlive a killed gateway and lock the next one out.
func (c claim) opened(path string) {
	if device, _ := filepath.EvalSymlinks(path); strings.HasPrefix(device, "/dev/pts/") {
		_ = unix.IoctlSetInt(c.fd, unix.TIOCNXCL, 0) // a pty that has gone fails the first read
	}
}

// reader reads the port through Go's poller. The library's Read blocks a thread in select(2), which doubles
// the processor time of a busy bus and cannot take a descriptor past 1023, as a large site has.
func (c claim) reader(io.Reader) io.Reader { return c.file }

func (c claim) release() { c.file.Close() }
