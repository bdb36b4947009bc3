package ammi

import (
	"context"
	"errors"
	"fmt"
	"time"

	"iogateway/internal/driver/link"
	"iogateway/internal/hub"
)

const (
	// rest is the silence after an unanswered frame, in which the board forgets any part of it.
	rest = gap + 100*time.Millisecond
	// longestSkipped is as much of the skipped bytes as is worth showing.
	longestSkipped = 256
)

var errSilent = errors.New("no answer")

// line finds frames in what a link receives. On TCP it connects again whenever it must, so a peer may hang up at will.
type line struct {
	address link.Address
	open    link.Opener
	// onSkipped gets the bytes that were part of no expected frame.
	onSkipped func([]byte)

	conn    *link.Conn // nil between connections
	used    bool       // something was sent on conn
	asked   byte       // the address of the last frame sent
	stream  []byte
	skipped []byte
	skips   int // how often bytes have been skipped

	lastSent, lastHeard, restUntil time.Time
}

func (l *line) connect(ctx context.Context) error {
	if l.conn != nil {
		return nil
	}
	conn, err := l.open(ctx, l.address)
	if err != nil {
		return link.Lost(err)
	}
	l.conn, l.used = conn, false
	return nil
}

func (l *line) isReused() bool { return l.conn != nil && l.used }

func (l *line) close() {
	if l.conn != nil {
		l.conn.Close()
		l.conn = nil
	}
}

// abort ends a TCP connection with all that is under way in it, so that nothing arrives late.
func (l *line) abort() {
	if l.address.Kind == link.TCP {
		l.close()
	}
}

// received is what to select on. Pass its results to take.
func (l *line) received() <-chan []byte {
	if l.conn == nil {
		return nil
	}
	return l.conn.Received()
}

// take adds bytes to the stream. It gives link.ErrHungUp where connecting again is the cure.
func (l *line) take(chunk []byte, open bool) error {
	if open {
		if time.Since(l.lastHeard) > gap {
			l.skip(len(l.stream))
		}
		l.stream, l.lastHeard = append(l.stream, chunk...), time.Now()
		return nil
	}
	err := l.conn.Err()
	l.close()
	if l.address.Kind == link.TCP && errors.Is(err, link.ErrHungUp) {
		return link.ErrHungUp
	}
	return link.Lost(err)
}

// wait takes what arrives next, or gives errSilent.
func (l *line) wait(ctx context.Context, until time.Time) error {
	if l.conn == nil {
		return link.ErrHungUp
	}
	select { // what has arrived comes first, even when the time is up
	case chunk, open := <-l.received():
		return l.take(chunk, open)
	default:
	}
	select {
	case chunk, open := <-l.received():
		return l.take(chunk, open)
	case <-time.After(time.Until(until)):
		return errSilent
	case <-ctx.Done():
		return link.Lost(ctx.Err())
	}
}

// next gives the next expected frame, and skips all before it.
func (l *line) next(ctx context.Context, until time.Time, expected expectation) (frame, error) {
	for late := 0; ; {
		start, f := expected.find(l.stream)
		if l.skip(start); f != nil {
			l.stream = l.stream[len(f):]
			l.reportSkipped()
			return f, nil
		}
		// What had arrived in time is looked at, but a line that never falls silent is not waited for.
		if time.Now().After(until) {
			if late++; late > maxLength+1 {
				return nil, errSilent
			}
		}
		if err := l.wait(ctx, until); err != nil {
			return nil, err
		}
	}
}

func (l *line) skip(count int) {
	if count > 0 {
		l.skipped = append(l.skipped, l.stream[:min(count, longestSkipped-len(l.skipped))]...)
		l.stream = l.stream[count:]
		l.skips++
	}
}

func (l *line) reportSkipped() {
	if len(l.skipped) > 0 {
		l.onSkipped(l.skipped)
		l.skipped = nil
	}
}

// flush skips all that has come so far. It gives an error if that is how a board in ASCII mode talks.
func (l *line) flush() error {
	l.skip(len(l.stream))
	defer l.reportSkipped()
	if isASCII(l.skipped) {
		return fmt.Errorf("the board was left in ASCII mode; end that with `gateway send ammi %s --address %d ascii off`", l.address, l.asked)
	}
	return nil
}

// send writes a frame, unless the line is not ready for it before a deadline that is given.
func (l *line) send(ctx context.Context, f frame, deadline time.Time) error {
	if pause := time.Until(l.restUntil); pause > 0 {
		select {
		case <-time.After(pause):
		case <-ctx.Done():
			return link.Lost(ctx.Err())
		}
	}
	if err := l.connect(ctx); err != nil {
		return err
	}
	if !deadline.IsZero() && !time.Now().Before(deadline) {
		return hub.ErrTooLate
	}
	l.used, l.asked, l.lastSent = true, f.address(), time.Now()
	err := l.conn.Write(f)
	if err != nil && (l.address.Kind != link.TCP || !errors.Is(err, link.ErrHungUp)) {
		return link.Lost(err)
	}
	return nil // reading finds a hang-up too, after the bytes before it
}
