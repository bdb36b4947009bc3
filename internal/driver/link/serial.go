package link

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"sync"
	"syscall"
	"time"

	"go.bug.st/serial"
)

var errUnplugged = errors.New("the serial port is gone; check the USB adapter and its cable")

// serialPort guards a port of the serial library, whose Write has no time-out
// and, after Close, writes to whatever file has got the old descriptor.
type serialPort struct {
	port  serial.Port
	claim claim

	mu     sync.Mutex // held while writing
	closed bool
}

func openSerial(a Address) (io.ReadWriteCloser, error) {
	held, err := claimPort(a.Target)
	if err != nil {
		return nil, fmt.Errorf("cannot open %s: %w", a, explainSerial(err))
	}
	port, err := serial.Open(a.Target, serialMode(a))
	if err != nil {
		held.release()
		return nil, fmt.Errorf("cannot open %s: %w", a, explainSerial(err))
	}
	held.opened(a.Target)
	return &serialPort{port: port, claim: held}, nil
}

func serialMode(a Address) *serial.Mode {
	parities := [...]serial.Parity{NoParity: serial.NoParity, EvenParity: serial.EvenParity, OddParity: serial.OddParity}
	mode := &serial.Mode{BaudRate: a.Baud, DataBits: 8, Parity: parities[a.Parity]}
	if a.TwoStopBits {
		mode.StopBits = serial.TwoStopBits
	}
	return mode
}

func explainSerial(err error) error {
	portErr, _ := errors.AsType[*serial.PortError](err)
	is := func(cause error, code serial.PortErrorCode) bool {
		return errors.Is(err, cause) || portErr != nil && portErr.Code() == code
	}
	switch {
	case is(fs.ErrNotExist, serial.PortNotFound):
		return errors.New("no such port; plug the adapter in, and look for its name in /dev/serial/by-id")
	case is(syscall.EBUSY, serial.PortBusy):
		return errors.New("another program holds the port; stop it (fuser names it), and call the port by one name only in the config")
	case is(fs.ErrPermission, serial.PermissionDenied):
		return errors.New("permission denied; add the gateway's user to the port's group, usually dialout, and in Docker list the port under `devices`")
	case is(syscall.EISDIR, serial.InvalidSerialPort):
		return errors.New("it is not a serial port; look for the right name in /dev/serial/by-id")
	}
	return err
}

func (p *serialPort) Read(buffer []byte) (int, error) {
	n, err := p.claim.reader(p.port).Read(buffer)
	if err != nil {
		return 0, errUnplugged
	}
	return n, nil
}

func (p *serialPort) Write(frame []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.closed {
		return 0, fs.ErrClosed
	}
	// Emptying the kernel's buffer is the one way to free a blocked write.
	unblock := time.AfterFunc(writeTimeout, func() { _ = p.port.ResetOutputBuffer() })
	n, err := p.port.Write(frame)
	if !unblock.Stop() || err == nil && n < len(frame) {
		return 0, errors.New("the serial port takes no more bytes; replug the adapter")
	}
	if err != nil {
		return 0, errUnplugged
	}
	return n, nil
}

func (p *serialPort) Close() error {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.closed {
		return nil
	}
	p.closed = true
	defer p.claim.release()
	return p.port.Close()
}
