package transport

import (
	"bytes"
	"context"
	"errors"
	"io"
	"sync"
	"time"
)

const (
	// MaxWindow caps the messages in flight where the broker would allow more.
	MaxWindow = 256
	// flushAt bounds how much Add gathers before it writes.
	flushAt = 32 << 10
)

// ErrClosed is the end of a connection that this side has closed.
var ErrClosed = errors.New("the connection was closed")

// Pipeline writes messages in batches, and hands out the broker's answers in the same order.
// Its lock is taken before the socket's.
type Pipeline struct {
	Socket *Socket
	// Alive ends with the connection, and its cause says why.
	Alive context.Context
	Fail  context.CancelCauseFunc

	window   chan struct{} // holds a token for each message in flight
	inFlight chan func() bool
	settling sync.WaitGroup

	mu     sync.Mutex
	unsent bytes.Buffer
}

// NewPipeline makes one that takes messages once it is started.
func NewPipeline(socket *Socket) *Pipeline {
	p := &Pipeline{Socket: socket}
	p.Alive, p.Fail = context.WithCancelCause(context.Background())
	return p
}

// Start allows so many messages in flight.
func (p *Pipeline) Start(window int) {
	p.window, p.inFlight = make(chan struct{}, window), make(chan func() bool, window)
	p.settling.Go(func() {
		for {
			select {
			case awaitAck := <-p.inFlight:
				if !awaitAck() {
					return
				}
				<-p.window
			case <-p.Done():
				return
			}
		}
	})
}

// Done is closed when the connection is lost.
func (p *Pipeline) Done() <-chan struct{} { return p.Alive.Done() }

// Err says why it was.
func (p *Pipeline) Err() error { return context.Cause(p.Alive) }

// Reserve waits for room for one more QoS 1 message, and is false if the connection is lost first.
func (p *Pipeline) Reserve() bool {
	select {
	case p.window <- struct{}{}:
		return true
	default:
	}
	p.Flush()
	select {
	case p.window <- struct{}{}:
		return true
	case <-p.Done():
		return false
	}
}

// Add puts a packet among those that Flush writes. After Reserve it takes awaitAck, which
// waits for the PUBACK and is false if the connection is lost first; at QoS 0 that is nil.
func (p *Pipeline) Add(encode func(io.Writer) error, awaitAck func() bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if err := encode(&p.unsent); err != nil {
		p.Fail(err)
	}
	if awaitAck != nil {
		p.inFlight <- awaitAck
	}
	if p.unsent.Len() >= flushAt {
		p.flush()
	}
}

// Flush writes what has been added.
func (p *Pipeline) Flush() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.flush()
}

func (p *Pipeline) flush() {
	defer p.unsent.Reset()
	if p.unsent.Len() > 0 && p.Err() == nil {
		p.Send(p.unsent.Bytes())
	}
}

// Send writes whole packets at once. When that fails the connection ends, but only after a
// moment: what the broker sent before it hung up is still to be read, and may hold commands or the reason.
func (p *Pipeline) Send(packets []byte) {
	const lastReads = 250 * time.Millisecond
	if err := p.Socket.Send(packets); err != nil {
		select {
		case <-p.Done():
		case <-time.After(lastReads):
			p.Fail(ExplainLoss(err))
		}
	}
}

// Shut ends the connection with disconnect, which gets a second, and waits for the last answer to be handed out.
func (p *Pipeline) Shut(disconnect func()) {
	defer time.AfterFunc(time.Second, p.Abort).Stop()
	disconnect()
	p.Abort()
	p.settling.Wait()
}

// Abort drops the socket.
func (p *Pipeline) Abort() {
	p.Fail(ErrClosed)
	p.Socket.Close()
}
