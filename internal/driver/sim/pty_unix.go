//go:build unix

package sim

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"sync"

	"github.com/creack/pty"
	"golang.org/x/sys/unix"
	"golang.org/x/term"
)

type ptyServer struct {
	board Board
	path  string

	mu   sync.Mutex
	stop func() // nil while unplugged
}

// ListenPTY serves a board on a pty. Like /dev/serial/by-id, path is a link that goes and returns with it.
func ListenPTY(path string, board Board) (Server, error) {
	s := &ptyServer{board: board, path: path}
	if err := s.Plug(); err != nil {
		return nil, err
	}
	return s, nil
}

func (s *ptyServer) Link() string { return s.path }

func (s *ptyServer) Plug() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.stop != nil {
		return nil
	}
	// A simulator that was killed has left its link behind.
	if _, err := os.Stat(s.path); errors.Is(err, fs.ErrNotExist) {
		os.Remove(s.path)
	} else if err == nil {
		return fmt.Errorf("%s exists already; remove it, or choose another path", s.path)
	}
	blocking, port, err := pty.Open()
	if err != nil {
		return fmt.Errorf("cannot open a pty: %w", err)
	}
	master, err := interruptible(blocking)
	if err == nil {
		_, err = term.MakeRaw(int(port.Fd()))
	}
	if err == nil {
		err = os.Symlink(port.Name(), s.path)
	}
	if err != nil {
		master.Close()
		return errors.Join(err, port.Close())
	}
	var serving sync.WaitGroup
	serving.Go(func() { s.board.Serve(master) })
	// The port stays open on our side too, or the master would read errors between two users.
	s.stop = func() {
		os.Remove(s.path)
		master.Close()
		port.Close()
		serving.Wait()
	}
	return nil
}

// interruptible trades a file for one whose Close ends a Read.
func interruptible(blocking *os.File) (*os.File, error) {
	defer blocking.Close()
	fd, err := unix.FcntlInt(blocking.Fd(), unix.F_DUPFD_CLOEXEC, 0)
	if err != nil {
		return nil, err
	}
	err = unix.SetNonblock(fd, true)
	return os.NewFile(uintptr(fd), blocking.Name()), err
}

func (s *ptyServer) Unplug() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.stop != nil {
		s.stop()
		s.stop = nil
	}
}
