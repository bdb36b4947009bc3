package logging

import (
	"context"
	"errors"
	"io"
	"net"
	"sync/atomic"
	"time"

	"iogateway/internal/lib/retry"

	"github.com/rs/zerolog"
)

const (
	backlogLength = 1024
	ioTimeout     = 5 * time.Second
)

var usualSockets = []string{"/dev/log", "/var/run/syslog", "/var/run/log"}

type dialer func(ctx context.Context, network, address string) (net.Conn, error)

var errHungUp = errors.New("the other end closed the connection")

// collector sends packets to one syslog server. While that is away they wait, and then the oldest go.
type collector struct {
	address address
	dial    dialer
	local   zerolog.Logger // for its own errors, which cannot go to syslog
	backlog chan string
	dropped atomic.Uint64
	closing chan struct{}
	abort   context.CancelFunc
	done    chan struct{}

	// These belong to its goroutine.
	unsent      string
	lastWarning time.Time
}

func startCollector(to address, dial dialer, local zerolog.Logger) *collector {
	ctx, abort := context.WithCancel(context.Background())
	c := &collector{
		address: to, dial: dial, local: local, abort: abort,
		backlog: make(chan string, backlogLength), closing: make(chan struct{}), done: make(chan struct{}),
	}
	go func() {
		defer close(c.done)
		retry.Forever(ctx, c.session, c.warn)
	}()
	return c
}

// send never waits. It is for one goroutine at a time.
func (c *collector) send(packet string) {
	if len(c.backlog) == cap(c.backlog) {
		select {
		case <-c.backlog:
			c.dropped.Add(1)
		default:
		}
	}
	c.backlog <- packet
}

// close gives the backlog a moment to leave.
func (c *collector) close() {
	close(c.closing)
	timeout := time.AfterFunc(closeTime, c.abort)
	defer timeout.Stop()
	<-c.done
}

func (c *collector) session(ctx context.Context) error {
	conn, isStream, err := c.connect(ctx)
	if err != nil {
		return err
	}
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { conn.Close() })()

	hungUp := make(chan struct{})
	var renew <-chan time.Time
	if isStream {
		// A server says nothing. Reading notices its end before a message is lost to it.
		go func() {
			defer close(hungUp)
			_, _ = io.Copy(io.Discard, conn) // any end is a hang-up
		}()
	} else if c.address.network == overUDP {
		renew = time.After(markerPeriod) // the name may have a new address by then
	}
	for {
		if c.unsent == "" {
			select {
			case c.unsent = <-c.backlog:
			case <-hungUp:
				return errHungUp
			case <-renew:
				return nil
			case <-c.closing:
				if len(c.backlog) == 0 {
					c.abort()
					return nil
				}
				continue
			}
		}
		if err := c.write(conn, isStream); err != nil {
			return err
		}
		c.unsent = ""
	}
}

func (c *collector) write(conn net.Conn, isStream bool) error {
	packet := []byte(c.unsent)
	if isStream {
		packet = append(packet, '\n')
	}
	_ = conn.SetWriteDeadline(time.Now().Add(ioTimeout)) // Write reports a closed socket
	_, err := conn.Write(packet)
	if err != nil && c.address.network == overUDP {
		// UDP reports the refusal of an earlier packet in place of sending this one.
		c.warn(err)
		_, err = conn.Write(packet)
	}
	return err
}

func (c *collector) connect(ctx context.Context) (conn net.Conn, isStream bool, err error) {
	ctx, cancel := context.WithTimeout(ctx, ioTimeout)
	defer cancel()
	if c.address.network != unixSocket {
		conn, err = c.dial(ctx, c.address.network, c.address.target)
		return conn, c.address.network == overTCP, err
	}
	paths := usualSockets
	if c.address.target != "" {
		paths = []string{c.address.target}
	}
	var first error
	for _, path := range paths {
		for _, network := range []string{"unixgram", "unix"} {
			if conn, err = c.dial(ctx, network, path); err == nil {
				return conn, network == "unix", nil
			}
			if first == nil {
				first = err
			}
		}
	}
	return nil, false, first
}

func (c *collector) warn(err error) {
	// A server that hangs up may only have restarted. If it has gone, connecting will say so.
	if err == nil || errors.Is(err, errHungUp) || time.Since(c.lastWarning) < markerPeriod {
		return
	}
	c.lastWarning = time.Now()
	c.local.Warn().Err(err).Msg("syslog cannot be reached; check log.syslog, and that the collector runs")
}
