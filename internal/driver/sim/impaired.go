package sim

import (
	"bytes"
	"io"
	"math/rand/v2"
	"sync"
	"time"
)

// Impairment is what a slow or lossy wire does to the bytes on it. The zero value is a perfect wire.
type Impairment struct {
	// Lag is the time from a request to its answer. Half of it passes on the way to the board.
	Lag time.Duration
	// Jitter adds a random time of up to this much to Lag. Bytes never overtake each other.
	Jitter time.Duration
	// LostRequests is the share, from 0 to 1, of the writes to the board that never arrive.
	LostRequests float64
	// LostAnswers is the same for the board's writes, after it has acted.
	LostAnswers float64
}

// Impaired is a Board behind a wire with lag and loss.
type Impaired struct {
	Board

	mu         sync.Mutex
	impairment Impairment
	// Each direction has its own sequence, so that a seed repeats however the two interleave.
	requests, answers *rand.Rand
}

// Impair wraps a board. The same seed loses the same writes.
func Impair(board Board, seed uint64, impairment Impairment) *Impaired {
	return &Impaired{
		Board: board, impairment: impairment,
		requests: rand.New(rand.NewPCG(seed, 1)), answers: rand.New(rand.NewPCG(seed, 2)),
	}
}

// Change applies to whatever is written from now on, on open connections too.
func (b *Impaired) Change(impairment Impairment) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.impairment = impairment
}

// Serve implements Board. A request that is on its way when the gateway hangs up still arrives.
func (b *Impaired) Serve(wire io.ReadWriteCloser) {
	w := &impairedWire{board: b, wire: wire, arrived: newPipe(), answers: newDelayLine()}
	requests := newDelayLine()
	go func() {
		defer requests.close()
		buffer := make([]byte, 4096)
		for {
			n, err := wire.Read(buffer)
			if err != nil {
				w.answers.close()
				return
			}
			if delay, lost := b.draw(true); !lost {
				requests.add(buffer[:n], delay)
			}
		}
	}()
	var delivering sync.WaitGroup
	delivering.Go(func() {
		defer w.arrived.close()
		requests.deliver(func(data []byte) { w.arrived.write(data) })
	})
	delivering.Go(func() {
		defer wire.Close()
		w.answers.deliver(func(data []byte) { Send(wire, data) })
	})
	b.Board.Serve(w)
	w.Close()
	requests.close()
	delivering.Wait()
}

func (b *Impaired) draw(request bool) (delay time.Duration, lost bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	random, share := b.answers, b.impairment.LostAnswers
	if request {
		random, share = b.requests, b.impairment.LostRequests
	}
	jitter := time.Duration(random.Float64() * float64(b.impairment.Jitter))
	return (b.impairment.Lag + jitter) / 2, random.Float64() < share
}

// impairedWire is the board's end.
type impairedWire struct {
	board   *Impaired
	wire    io.Writer
	arrived *pipe
	answers *delayLine
}

func (w *impairedWire) Read(buffer []byte) (int, error) { return w.arrived.read(buffer) }

func (w *impairedWire) Write(data []byte) (int, error) {
	var sent bool
	switch delay, lost := w.board.draw(false); {
	case lost:
		sent = true
	case delay == 0 && w.answers.isIdle(): // if it were queued, a hang-up could lose it on a perfect wire
		sent = Send(w.wire, data)
	default:
		sent = w.answers.add(data, delay)
	}
	if !sent {
		return 0, io.ErrClosedPipe
	}
	return len(data), nil
}

func (w *impairedWire) Close() error {
	w.arrived.close()
	w.answers.close()
	return nil
}

// delayLine hands on chunks in order, each no sooner than it is due.
type delayLine struct {
	mu      sync.Mutex
	changed *sync.Cond
	chunks  []delayedChunk
	closed  bool
}

type delayedChunk struct {
	data []byte
	due  time.Time
}

func newDelayLine() *delayLine {
	l := &delayLine{}
	l.changed = sync.NewCond(&l.mu)
	return l
}

// add reports false once the line is closed.
func (l *delayLine) add(data []byte, delay time.Duration) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	if !l.closed {
		l.chunks = append(l.chunks, delayedChunk{bytes.Clone(data), time.Now().Add(delay)})
		l.changed.Signal()
	}
	return !l.closed
}

// isIdle reports whether the line is open, and has nothing left to hand on.
func (l *delayLine) isIdle() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return !l.closed && len(l.chunks) == 0
}

func (l *delayLine) close() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.closed = true
	l.changed.Signal()
}

// deliver returns when the line is closed and empty.
func (l *delayLine) deliver(to func([]byte)) {
	for {
		l.mu.Lock()
		for len(l.chunks) == 0 && !l.closed {
			l.changed.Wait()
		}
		chunks := l.chunks
		l.mu.Unlock()
		if len(chunks) == 0 {
			return
		}
		for _, chunk := range chunks {
			time.Sleep(time.Until(chunk.due))
			to(chunk.data)
		}
		l.mu.Lock()
		l.chunks = l.chunks[len(chunks):]
		l.mu.Unlock()
	}
}
