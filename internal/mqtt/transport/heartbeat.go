package transport

import (
	"context"
	"fmt"
	"sync/atomic"
	"time"

	"iogateway/internal/lib/wake"
)

const (
	// KeepAliveSeconds has the broker publish the will after 15 s of silence.
	KeepAliveSeconds = 10

	pingEvery   = time.Second
	pongTimeout = 20 * time.Second
)

var errSilent = fmt.Errorf("the broker has not answered for %s", pongTimeout)

// Heartbeat pings the broker, and so bounds the age of what comes from it: a message that
// follows a PINGRESP in the stream was sent after that PINGREQ was.
type Heartbeat struct {
	pong      chan struct{}
	notBefore atomic.Pointer[time.Time]
}

// NewHeartbeat is called before CONNECT is sent.
func NewHeartbeat() *Heartbeat {
	h := &Heartbeat{pong: make(chan struct{}, 1)}
	h.notBefore.Store(new(time.Now()))
	return h
}

// NotBefore is the earliest time at which the broker can have sent what is being read now.
func (h *Heartbeat) NotBefore() time.Time { return *h.notBefore.Load() }

// Pong notes a PINGRESP.
func (h *Heartbeat) Pong() { wake.Signal(h.pong) }

// Run pings until ctx ends, or returns why the connection is to be given up.
//
// A stall of either side is followed by a whole pause before the next ping. What
// had gathered in the broker's other sockets then arrives while it still counts as old.
func (h *Heartbeat) Run(ctx context.Context, send func(packet []byte)) error {
	pingreq := []byte{0xC0, 0}
	for skipped := false; ; {
		paused := time.Now()
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(pingEvery):
		}
		if skipped = !skipped && time.Since(paused) > 3*pingEvery; skipped {
			continue
		}
		select {
		case <-h.pong: // nobody asked for this one
		default:
		}
		sent := time.Now()
		go send(pingreq) // it may block on a full socket
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(pongTimeout):
			return errSilent
		case <-h.pong:
			h.notBefore.Store(&sent)
		}
	}
}
