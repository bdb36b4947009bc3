package spinel

import (
	"context"
	"errors"
	"math/rand/v2"
	"time"

	"iogateway/internal/driver/link"
)

// ErrNoAnswer reports that a request timed out.
var ErrNoAnswer = errors.New("the board does not answer")

// Listener is told what passes on a Line, in order.
type Listener interface {
	// Sent shows a request.
	Sent(request Frame)
	// Answered shows the reply that Ask is about to return.
	Answered(request, reply Frame)
	// Heard hands over any other frame: an automatic message, a late reply, an echo.
	Heard(Frame)
	// Garbled shows bytes that made no frame.
	Garbled([]byte)
}

// Line is the gateway's end of a link that speaks Spinel. One goroutine uses it.
type Line struct {
	conn      *link.Conn
	listener  Listener
	decoder   Decoder
	signature *Signature
}

// Signature numbers a link's requests. It goes on from one connection to the next,
// since a serial server hands a late reply to whoever is connected by then.
type Signature byte

// NewSignature starts at random, so as not to repeat the requests of an earlier run.
func NewSignature() *Signature { return new(Signature(rand.N(256))) }

// NewLine starts on an open link.
func NewLine(conn *link.Conn, listener Listener, signature *Signature) *Line {
	return &Line{conn: conn, listener: listener, signature: signature}
}

// Ask sends a request and waits for its reply. The timeout starts anew with each
// frame that arrives, since a reply queues behind them, but ends by giveUp.
// Frames behind the reply are heard on the next call, after the caller has dealt with it.
func (l *Line) Ask(ctx context.Context, request Frame, timeout time.Duration, giveUp time.Time) (Frame, error) {
	l.hearBuffered()
	*l.signature++
	request.Signature = byte(*l.signature)
	l.listener.Sent(request)
	if err := l.conn.Write(request.Bytes()); err != nil {
		return Frame{}, err
	}
	patience := func() time.Duration { return min(timeout, time.Until(giveUp)) }
	timer := time.NewTimer(patience())
	defer timer.Stop()
	for {
		if err := l.receive(ctx, timer.C, nil); errors.Is(err, errTime) {
			return Frame{}, ErrNoAnswer
		} else if err != nil {
			return Frame{}, err
		}
		heard := false
		for frame, ok := l.next(); ok; frame, ok = l.next() {
			if frame.IsReply() && frame.Signature == request.Signature && (request.Address >= Universal || frame.Address == request.Address) {
				l.listener.Answered(request, frame)
				return frame, nil
			}
			heard = true
			l.listener.Heard(frame)
		}
		if heard {
			timer.Reset(patience())
		}
	}
}

// Listen hears frames until a time has come or wake signals. It reports whether the time came.
func (l *Line) Listen(ctx context.Context, until <-chan time.Time, wake <-chan struct{}) (due bool, err error) {
	for err == nil {
		l.hearBuffered()
		err = l.receive(ctx, until, wake)
	}
	if errors.Is(err, errTime) || errors.Is(err, errWoken) {
		return errors.Is(err, errTime), nil
	}
	return false, err
}

// AwaitQuiet hears frames until none has come for gap, or until giveUp.
func (l *Line) AwaitQuiet(ctx context.Context, gap time.Duration, giveUp time.Time) error {
	timer := time.NewTimer(gap)
	defer timer.Stop()
	for {
		l.hearBuffered()
		if !time.Now().Before(giveUp) {
			return nil
		}
		timer.Reset(gap)
		if err := l.receive(ctx, timer.C, nil); errors.Is(err, errTime) {
			return nil
		} else if err != nil {
			return err
		}
	}
}

// Drain tells the other end that the link is about to close, and hears what is still on its way: until
// that end hangs up, none has come for gap, or giveUp. Close alone would lose those frames.
func (l *Line) Drain(gap time.Duration, giveUp time.Time) {
	if l.conn.CloseWrite() {
		_ = l.AwaitQuiet(context.Background(), gap, giveUp) // the hang-up is what it waits for
	}
}

// Close closes the link, and hears the frames that had arrived by then.
func (l *Line) Close() {
	l.decoder.Feed(l.conn.Close())
	l.hearBuffered()
}

var (
	errTime  = errors.New("the time has come")
	errWoken = errors.New("woken")
)

func (l *Line) receive(ctx context.Context, until <-chan time.Time, wake <-chan struct{}) error {
	select {
	case chunk, open := <-l.conn.Received():
		if !open {
			return l.conn.Err()
		}
		l.decoder.Feed(chunk)
		return nil
	case <-until:
		return errTime
	case <-wake:
		return errWoken
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (l *Line) next() (Frame, bool) {
	frame, garbage, ok := l.decoder.Next()
	if len(garbage) > 0 {
		l.listener.Garbled(garbage)
	}
	return frame, ok
}

func (l *Line) hearBuffered() {
	for frame, ok := l.next(); ok; frame, ok = l.next() {
		l.listener.Heard(frame)
	}
}
