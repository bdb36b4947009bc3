package powerant

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"iogateway/internal/driver/link"
)

// escape empties the buffer of every board that hears it.
const escape = "\x1b"

// line cuts what a link receives into lines.
type line struct {
	conn    *link.Conn
	partial []byte
	whole   []string
	// buffersEmpty is set while no board can hold half a command, which the next CR would run.
	buffersEmpty bool
	lastHeard    time.Time
	lastLine     string
}

func newLine(conn *link.Conn) *line { return &line{conn: conn, lastHeard: time.Now()} }

// send writes a command, and returns the bytes that it took.
func (l *line) send(command string) (frame []byte, err error) {
	if !l.buffersEmpty {
		command = escape + command
	}
	frame, l.buffersEmpty = []byte(command+"\r"), false
	return frame, l.conn.Write(frame)
}

// listen shows lines to see until that is content, the time is up, or wake fires.
func (l *line) listen(ctx context.Context, wait time.Duration, wake <-chan struct{}, see func(string) (content bool)) (content bool, err error) {
	timeUp := time.NewTimer(wait)
	defer timeUp.Stop()
	for !l.show(see) {
		select {
		case chunk, open := <-l.conn.Received():
			if !open {
				return false, l.failure()
			}
			l.cut(chunk)
		case <-timeUp.C:
			// On a busy machine the answer may have been waiting for longer than the timer.
			l.collect()
			return l.show(see), nil
		case <-wake:
			return false, nil
		case <-ctx.Done():
			return false, ctx.Err()
		}
	}
	return true, nil
}

// flush shows all that has come so far, even half a line. None of it can answer a request that is yet to be sent.
func (l *line) flush(see func(string)) {
	l.collect()
	l.endLine()
	l.show(func(text string) bool {
		see(text)
		return false
	})
}

func (l *line) collect() {
	for range len(l.conn.Received()) {
		l.cut(<-l.conn.Received())
	}
}

func (l *line) show(see func(string) bool) (content bool) {
	for len(l.whole) > 0 && !content {
		l.lastLine, l.whole = l.whole[0], l.whole[1:]
		content = see(l.lastLine)
	}
	return content
}

func (l *line) cut(chunk []byte) {
	l.lastHeard = time.Now()
	for _, c := range chunk {
		switch {
		case c == '\r':
			l.endLine()
		case c == '\n':
			// The manual has LF ignored. A serial server may put one in the place of CR.
			if _, err := parseReply(string(l.partial)); err == nil {
				l.endLine()
			}
		case len(l.partial) == 0 && !canBeginLine(c):
			// Noise, or a board being plugged in.
		case len(l.partial) < 2*bufferSize:
			l.partial = append(l.partial, c)
		}
	}
}

// canBeginLine is true of an id's characters, and of the signs that begin a command or a reply.
func canBeginLine(c byte) bool {
	return idText.Match([]byte{c}) || strings.IndexByte("+-?=#:^", c) >= 0
}

func (l *line) endLine() {
	if len(l.partial) > 0 {
		l.whole, l.partial = append(l.whole, string(l.partial)), l.partial[:0]
	}
}

// failure says why the link ended. A serial server gives its reason in words before it hangs up.
func (l *line) failure() error {
	err := l.conn.Err()
	if _, notReply := parseReply(l.lastLine); errors.Is(err, link.ErrHungUp) && notReply != nil && strings.Contains(l.lastLine, " ") {
		return fmt.Errorf("%w after saying %q; check the serial server, and that nothing else is connected to it", err, l.lastLine)
	}
	return err
}

// allowance is the time that a reply gets beyond that of its bytes: for the
// boards, a USB adapter's buffering, and a network.
func allowance(over link.Kind, hops int) time.Duration {
	const serial, network, perHop = 100 * time.Millisecond, 300 * time.Millisecond, 20 * time.Millisecond
	if over == link.Serial {
		return serial + time.Duration(hops)*perHop
	}
	return network + time.Duration(hops)*perHop
}
