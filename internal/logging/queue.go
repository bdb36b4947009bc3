package logging

import (
	"bytes"
	"io"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"
)

const (
	queueLength = 4096
	closeTime   = time.Second
)

// queue hands lines to a goroutine that writes them. When it is full, lines are dropped and counted.
type queue struct {
	lines   chan []byte
	dropped atomic.Uint64
	done    chan struct{}
}

func newQueue(out io.Writer) *queue {
	q := &queue{lines: make(chan []byte, queueLength), done: make(chan struct{})}
	direct := zerolog.New(out).With().Timestamp().Logger()
	go func() {
		defer close(q.done)
		for line := range q.lines {
			if line == nil {
				return
			}
			_, _ = out.Write(line) // there is nowhere left to report it
			if len(q.lines) == 0 && q.dropped.Load() > 0 {
				direct.Warn().Uint64("lines", q.dropped.Swap(0)).Msg("the log was too slow, and lines were dropped")
			}
		}
	}()
	return q
}

func (q *queue) Write(line []byte) (int, error) {
	select {
	case q.lines <- bytes.Clone(line):
	default:
		q.dropped.Add(1)
	}
	return len(line), nil
}

func (q *queue) close() {
	timeout := time.After(closeTime)
	select {
	case q.lines <- nil:
	case <-timeout:
		return
	}
	select {
	case <-q.done:
	case <-timeout:
	}
}
