package modbus

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"iogateway/internal/driver/link"
)

const (
	// nextReplyWindow is how long a reply that may be an old one is held, to see whether another follows.
	nextReplyWindow = 50 * time.Millisecond
	// mostReplies ends that wait on a line that repeats a reply for ever.
	mostReplies = 16
)

var (
	errNoAnswer   = errors.New("no answer")
	errOnlyNoise  = fmt.Errorf("%w, only bytes that make no reply", errNoAnswer)
	errTwoReplies = fmt.Errorf("%w that can be trusted: two different replies came, so one was late or two units have this address", errNoAnswer)
)

// observer is told what crosses a line.
type observer interface {
	sent(r request, frame []byte)
	// received gets each reply, with the request that it is taken to answer.
	received(r request, reply pdu, frame []byte, late bool)
	skipped(data []byte, what string)
}

// line makes exchanges on one connection, one at a time. Its errors are errNoAnswer or from link.Lost.
type line struct {
	conn     *link.Conn
	address  link.Address
	framing  framing
	open     *unanswered
	observer observer

	buffer   []byte
	lastByte time.Time // when the last one arrived
	lastUnit int       // the one that replied last, or -1
	used     bool      // some request has had its reply
	echoes   bool      // the adapter sends each request back
	timer    *time.Timer
	current  exchange
}

type exchange struct {
	*sent
	echo    []byte // until it has come
	echoed  bool
	noisy   bool
	replies []pdu
}

func newLine(conn *link.Conn, address link.Address, f framing, open *unanswered, o observer) *line {
	return &line{conn: conn, address: address, framing: f, open: open, observer: o, lastUnit: -1, timer: time.NewTimer(0)}
}

// ask sends a request and waits for its reply, which may be an exception. The time that the frames take on a serial line is added to timeout.
func (l *line) ask(ctx context.Context, r request, timeout time.Duration) (pdu, error) {
	if err := l.awaitSilence(ctx, l.frameGap(), timeout, nil); err != nil {
		return nil, err
	}
	l.skip(len(l.buffer))
	_, isRead := r.pdu.read()
	mayBeOld := isRead && l.framing == rtuFraming && (!l.used || len(l.open.confusable(l.framing, r)) > 0)
	l.current = exchange{sent: l.open.add(r, timeout)}
	defer func() { l.current = exchange{} }()
	frame := l.framing.encode(l.current.request)
	// The reply to function 5 or 6 is its request, so only what the reads have shown tells it from an echo.
	if l.framing == rtuFraming && (l.echoes || r.pdu[0] != writeCoil && r.pdu[0] != writeRegister) {
		l.current.echo = frame
	}
	l.observer.sent(r, frame)
	if err := l.conn.Write(frame); err != nil {
		return nil, link.Lost(err)
	}
	_, replySize := r.pdu.expectedReply()
	onWire := time.Duration(len(frame)+replySize+3) * l.address.CharacterTime()
	if err := l.awaitReplies(ctx, 1, timeout+onWire); err != nil {
		return nil, err
	}
	// Two replies that agree prove nothing, since an unanswered request is repeated. The real one comes last.
	for heard := 0; mayBeOld && heard < min(len(l.current.replies), mostReplies); {
		heard = len(l.current.replies)
		_ = l.awaitReplies(ctx, heard+1, nextReplyWindow+onWire) // a link that fails now fails the next exchange
	}
	return l.outcome(isRead)
}

func (l *line) outcome(isRead bool) (pdu, error) {
	l.skip(len(l.buffer))
	l.echoes = l.echoes || isRead && l.current.echoed
	switch replies := l.current.replies; {
	case replies == nil && l.current.noisy:
		return nil, errOnlyNoise
	case replies == nil:
		return nil, errNoAnswer
	case slices.ContainsFunc(replies, func(p pdu) bool { return !bytes.Equal(p, replies[0]) }):
		return nil, errTwoReplies
	}
	if l.used = true; isRead {
		l.echoes = l.current.echoed
	}
	return l.current.replies[0], nil
}

// frameGap is the silence by which a unit knows that a frame has ended.
func (l *line) frameGap() time.Duration {
	if l.address.Kind != link.Serial {
		return 0
	}
	return max(l.address.CharacterTime()*7/2, 1750*time.Microsecond)
}

func (l *line) awaitReplies(ctx context.Context, count int, timeout time.Duration) error {
	for until := time.Now().Add(timeout); len(l.current.replies) < count && time.Now().Before(until); {
		if _, err := l.listen(ctx, until, nil); err != nil {
			return err
		}
	}
	return nil
}

// awaitSilence returns once nothing has arrived for so long, when wake signals, or on a noisy line after patience.
func (l *line) awaitSilence(ctx context.Context, silence, patience time.Duration, wake <-chan struct{}) error {
	for giveUp := time.Now().Add(silence + patience); time.Now().Before(giveUp); {
		until := l.lastByte.Add(silence)
		if len(l.conn.Received()) > 0 {
			until = giveUp
		} else if !time.Now().Before(until) {
			break
		}
		if woken, err := l.listen(ctx, until, wake); woken || err != nil {
			return err
		}
	}
	return nil
}

// listen returns when some bytes have arrived, a time has come, or wake signals.
func (l *line) listen(ctx context.Context, until time.Time, wake <-chan struct{}) (woken bool, err error) {
	l.timer.Reset(time.Until(until))
	select {
	case <-ctx.Done():
		return false, link.Lost(ctx.Err())
	case <-wake:
		return true, nil
	case <-l.timer.C:
	case data, ok := <-l.conn.Received():
		if !ok {
			return false, link.Lost(l.conn.Err())
		}
		l.buffer, l.lastByte = append(l.buffer, data...), time.Now()
		l.parse()
	}
	return false, nil
}

// parse takes the echo and the replies out of the buffer, and skips all that can become neither.
func (l *line) parse() {
	for at := 0; ; {
		data := l.buffer[at:]
		if len(data) == 0 {
			l.skip(at)
			return
		}
		echo := l.current.echo
		if echo != nil && bytes.HasPrefix(data, echo) {
			l.skip(at)
			l.observer.skipped(echo, "the adapter's echo")
			l.buffer, l.current.echo, l.current.echoed, at = data[len(echo):], nil, true, 0
			continue
		}
		mayBeEcho := echo != nil && bytes.HasPrefix(echo, data)
		s, reply, length, partial := l.match(data)
		switch {
		case reply != nil && (!mayBeEcho || !l.echoes):
			l.skip(at)
			l.deliver(s, reply, data[:length])
			l.buffer, at = data[length:], 0
		case partial || mayBeEcho:
			l.skip(at)
			return
		default:
			at++
		}
	}
}

// match finds the oldest request that the start of data answers.
func (l *line) match(data []byte) (s *sent, reply pdu, length int, partial bool) {
	candidates := l.open.requests
	if len(l.current.replies) > 0 {
		candidates = append(slices.Clip(candidates), l.current.sent)
	}
	for _, s := range candidates {
		if s.overtaken && l.framing == rtuFraming {
			continue
		}
		reply, length, mayMatch := l.framing.decode(data, s.request)
		if reply != nil {
			return s, reply, length, false
		}
		partial = partial || mayMatch
	}
	return nil, nil, 0, partial
}

func (l *line) deliver(s *sent, reply pdu, frame []byte) {
	current := l.current.sent
	standsIn := current != nil && s != current && l.framing == rtuFraming &&
		(s.standsInFor(current.request) || refusesRead(s.unit, reply, current.request))
	if standsIn {
		// Most likely the earlier one was lost. Handing its expiry on keeps repeats from prolonging it.
		current.expires = s.expires
	}
	if slices.Contains(l.open.requests, s) {
		l.open.remove(s)
	}
	if s == current || standsIn {
		l.current.replies = append(l.current.replies, reply)
	}
	l.lastUnit = int(s.unit)
	l.observer.received(s.request, reply, frame, s != current && !standsIn)
}

// refusesRead reports whether a reply could be the refusal of r. Taking it for that is safe, since it holds no data.
func refusesRead(unit byte, reply pdu, r request) bool {
	_, isRead := r.pdu.read()
	return isRead && unit == r.unit && reply[0] == r.pdu[0]|exceptionFlag
}

func (l *line) skip(count int) {
	if count > 0 {
		l.observer.skipped(l.buffer[:count], "bytes that answer no request")
		l.buffer, l.current.noisy = l.buffer[count:], true
	}
}
