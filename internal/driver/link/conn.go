package link

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"sync"
	"syscall"
	"time"

	"iogateway/internal/lib/localname"
)

const (
	dialTimeout  = 5 * time.Second
	writeTimeout = 2 * time.Second
	drainTimeout = 100 * time.Millisecond
)

// ErrHungUp reports that the other end closed the link.
var ErrHungUp = errors.New("the other end closed the connection")

// Conn is an open link. One goroutine owns it, and selects on Received.
type Conn struct {
	wire     io.ReadWriteCloser
	received chan []byte
	err      error
	closing  sync.Once
}

// Opener opens a link. Tests put one that gives a pipe in the place of Open.
type Opener func(context.Context, Address) (*Conn, error)

// Open connects to an address.
func Open(ctx context.Context, a Address) (*Conn, error) {
	if a.Kind == Serial {
		port, err := openSerial(a)
		if err != nil {
			return nil, err
		}
		return Over(port), nil
	}
	ctx, cancel := context.WithTimeout(ctx, dialTimeout)
	defer cancel()
	socket, err := localname.Dial(ctx, string(a.Kind), a.Target)
	if err != nil {
		return nil, fmt.Errorf("cannot connect to %s: %w", a, explainNetwork(err))
	}
	// Unsent bytes die with the socket, even when the process is killed. The
	// kernel would otherwise deliver a failed command when the cable returns.
	if tcp, ok := socket.(*net.TCPConn); ok {
		if err := tcp.SetLinger(0); err != nil {
			socket.Close()
			return nil, fmt.Errorf("cannot set up the connection to %s: %w", a, err)
		}
	}
	return Over(socket), nil
}

// Over makes a Conn of any stream.
func Over(wire io.ReadWriteCloser) *Conn {
	c := &Conn{wire: wire, received: make(chan []byte, 16)}
	go c.read()
	return c
}

func (c *Conn) read() {
	defer close(c.received)
	buffer := make([]byte, 2048)
	for {
		n, err := c.wire.Read(buffer)
		if n > 0 {
			c.received <- bytes.Clone(buffer[:n])
		}
		if err != nil {
			c.err = explainNetwork(err)
			return
		}
	}
}

// Received gives bytes as they arrive, a datagram at a time on UDP. It is closed when the link fails.
func (c *Conn) Received() <-chan []byte { return c.received }

// Err says why Received was closed.
func (c *Conn) Err() error { return c.err }

// Write sends a frame. After an error the link is of no more use.
func (c *Conn) Write(frame []byte) error {
	if socket, ok := c.wire.(net.Conn); ok {
		_ = socket.SetWriteDeadline(time.Now().Add(writeTimeout)) // Write reports a closed socket
	}
	if _, err := c.wire.Write(frame); err != nil {
		return fmt.Errorf("cannot send: %w", explainNetwork(err))
	}
	return nil
}

// CloseWrite tells the other end that nothing more will be sent. It reports false on a link that has no way to.
func (c *Conn) CloseWrite() bool {
	stream, ok := c.wire.(interface{ CloseWrite() error })
	return ok && stream.CloseWrite() == nil
}

// Close drops the link, and whatever is still unsent. It returns what was received but not yet taken.
func (c *Conn) Close() (unread []byte) {
	c.closing.Do(func() {
		defer c.wire.Close()
		// The kernel may hold events that the device will not send again. After
		// CloseRead, reading gives those and then ends.
		if tcp, ok := c.wire.(*net.TCPConn); ok && tcp.CloseRead() == nil {
			_ = tcp.SetReadDeadline(time.Now().Add(drainTimeout)) // Read reports a closed socket
		} else {
			c.wire.Close()
		}
		for chunk := range c.received {
			unread = append(unread, chunk...)
		}
	})
	return unread
}

// explainNetwork names the cure, and drops the local port, which would make every repeat of an error look new.
func explainNetwork(err error) error {
	if dns, ok := errors.AsType[*net.DNSError](err); ok {
		return fmt.Errorf("the name %s is not found; check its spelling, or use the IP address", dns.Name)
	}
	if op, ok := errors.AsType[*net.OpError](err); ok {
		err = op.Err
	}
	timeout, ok := errors.AsType[net.Error](err)
	switch {
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrClosedPipe), errors.Is(err, syscall.ECONNRESET), errors.Is(err, syscall.EPIPE):
		return ErrHungUp
	case errors.Is(err, syscall.ECONNREFUSED):
		return fmt.Errorf("%w; check the port, and that nothing else is connected to the device", syscall.ECONNREFUSED)
	case ok && timeout.Timeout():
		return errors.New("no answer; check the address, the cable and the power")
	}
	return err
}
