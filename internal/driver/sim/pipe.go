package sim

import (
	"bytes"
	"context"
	"errors"
	"io"
	"sync"

	"iogateway/internal/driver/link"
)

// Cable joins a driver to a board in memory, which lets tests run on synctest's clock.
type Cable struct {
	board Board

	mu        sync.Mutex
	unplugged bool
	silent    bool
	ends      []*pipeEnd
	serving   sync.WaitGroup
}

// NewCable makes a cable that is plugged in.
func NewCable(board Board) *Cable { return &Cable{board: board} }

// Open is a link.Opener.
func (c *Cable) Open(context.Context, link.Address) (*link.Conn, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.unplugged || c.silent {
		return nil, errors.New("the cable is unplugged")
	}
	near, far := &pipeEnd{cable: c, in: newPipe()}, &pipeEnd{cable: c, in: newPipe()}
	near.out, far.out = far.in, near.in
	c.ends = append(c.ends, near)
	c.serving.Go(func() {
		defer far.Close()
		c.board.Serve(far)
	})
	return link.Over(near), nil
}

// Silence loses every byte, with no word to either end, until Plug.
func (c *Cable) Silence() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.silent = true
}

// Unplug drops the connections and refuses new ones.
func (c *Cable) Unplug() {
	c.mu.Lock()
	ends := c.ends
	c.unplugged, c.ends = true, nil
	c.mu.Unlock()
	for _, end := range ends {
		end.Close()
	}
	c.serving.Wait()
}

// Plug undoes Unplug and Silence.
func (c *Cable) Plug() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.unplugged, c.silent = false, false
}

// pipe is buffered, as a socket is: with net.Pipe two ends that write at once would block each other.
type pipe struct {
	mu      sync.Mutex
	changed *sync.Cond
	bytes   bytes.Buffer
	closed  bool
}

func newPipe() *pipe {
	p := &pipe{}
	p.changed = sync.NewCond(&p.mu)
	return p
}

func (p *pipe) read(buffer []byte) (int, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for p.bytes.Len() == 0 && !p.closed {
		p.changed.Wait()
	}
	return p.bytes.Read(buffer)
}

// write reports false once the pipe is closed.
func (p *pipe) write(data []byte) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	if !p.closed {
		p.bytes.Write(data)
		p.changed.Broadcast()
	}
	return !p.closed
}

func (p *pipe) close() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.closed = true
	p.changed.Broadcast()
}

type pipeEnd struct {
	cable   *Cable
	in, out *pipe
}

func (e *pipeEnd) Read(buffer []byte) (int, error) { return e.in.read(buffer) }

func (e *pipeEnd) Write(data []byte) (int, error) {
	arriving := data
	e.cable.mu.Lock()
	if e.cable.silent {
		arriving = nil
	}
	e.cable.mu.Unlock()
	if !e.out.write(arriving) {
		return 0, io.ErrClosedPipe
	}
	return len(data), nil
}

func (e *pipeEnd) CloseWrite() error {
	e.out.close()
	return nil
}

func (e *pipeEnd) Close() error {
	e.in.close()
	e.out.close()
	return nil
}
