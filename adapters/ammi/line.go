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
	// rest is the silence after a fault, in which the board forgets any part of a frame.
	rest = gap + 100*time.Millisecond
	// A line that never falls silent is not waited for longer than this.
	longestRest = 3 * rest
)

var errSilent = errors.New("no answer")

// line turns a link into frames. On TCP it connects again whenever it must, so a peer may hang up at will.
type line struct {
	address link.Address
	open    link.Opener
	garbled func(garbage []byte)

	conn     *link.Conn // nil between connections
	used     bool       // something was sent on conn
	asked    byte       // the address of the last frame sent
	stream   []byte
	lastByte time.Time // in either direction
	spoiled  bool      // the line needs its rest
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
		l.stream, l.lastByte = append(l.stream, chunk...), time.Now()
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

// next gives the next frame, which must begin before until.
func (l *line) next(ctx context.Context, until time.Time) (frame, error) {
	for {
		f, remainder, err := cut(l.stream)
		if l.stream = remainder; f != nil {
			return f, nil
		}
		if err != nil {
			return nil, l.discard(ctx)
		}
		begun := len(l.stream) > 0
		if begun {
			until = l.lastByte.Add(gap)
		}
		if err := l.wait(ctx, until); err != nil {
			if begun && !link.IsLost(err) {
				return nil, l.discard(ctx)
			}
			return nil, err
		}
	}
}

// discard drops the stream and all that follows it without a rest, and says what it was.
func (l *line) discard(ctx context.Context) error {
	const worthShowing = 256
	var err error
	for giveUp := time.Now().Add(longestRest); err == nil && time.Now().Before(giveUp); {
		l.stream = l.stream[:min(len(l.stream), worthShowing)]
		err = l.wait(ctx, l.lastByte.Add(rest))
	}
	garbage := l.stream
	l.stream, l.spoiled = nil, true
	if len(garbage) > 0 {
		l.garbled(garbage)
	}
	switch mode := textMode(garbage); {
	case link.IsLost(err):
		return err
	case mode != "":
		return modeError{mode, l.address, l.asked}
	}
	return errGarbled
}

// modeError says that the kernel frames its messages for people.
type modeError struct {
	setting string
	at      link.Address
	board   byte
}

func (e modeError) Error() string {
	return fmt.Sprintf("the board was left in %s mode; end that with `gateway send ammi %s --address %d %s off`",
		map[string]string{"ascii": "ASCII", "line": "line"}[e.setting], e.at, e.board, e.setting)
}

// send writes a frame, unless the line is not ready for it before a deadline that is given.
func (l *line) send(ctx context.Context, f frame, deadline time.Time) error {
	if l.spoiled {
		if err := l.discard(ctx); link.IsLost(err) {
			return err
		}
		l.spoiled = false
	}
	if err := l.connect(ctx); err != nil {
		return err
	}
	if !deadline.IsZero() && !time.Now().Before(deadline) {
		return hub.ErrTooLate
	}
	l.used, l.asked, l.lastByte = true, f.address(), time.Now()
	err := l.conn.Write(f)
	if err != nil && (l.address.Kind != link.TCP || !errors.Is(err, link.ErrHungUp)) {
		return link.Lost(err)
	}
	return nil // reading finds a hang-up too, after the bytes before it
}
