package simulator

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"iogateway/adapters/gpio/internal/chip"
	"iogateway/internal/driver/link"
)

const longestAnswer = 4096

var errStranger = errors.New("the other end is not `gateway sim gpio`; check the port")

// remote is the gateway's end of a simulated chip.
type remote struct {
	conn    *link.Conn
	timeout time.Duration
	info    chip.Info
	edges   *chip.Edges
	answers chan answer
	failure error // set before answers is closed
}

// Attach makes a chip of a link to the simulator.
func Attach(conn *link.Conn, timeout time.Duration) (chip.Chip, error) {
	r := &remote{conn: conn, timeout: timeout, edges: chip.NewEdges(), answers: make(chan answer, 1)}
	go func() {
		r.failure = fmt.Errorf("%w: %w", chip.ErrGone, r.listen())
		close(r.answers)
		r.edges.Fail(r.failure)
	}()
	a, err := r.ask(call{Op: opInfo})
	if err != nil {
		r.Close()
		return nil, err
	}
	r.info = a.Info
	return r, nil
}

func (r *remote) listen() error {
	var unread []byte
	for chunk := range r.conn.Received() {
		unread = append(unread, chunk...)
		for {
			text, rest, whole := bytes.Cut(unread, []byte("\n"))
			if !whole {
				break
			}
			if unread = rest; !r.deliver(text) {
				return errStranger
			}
		}
		if len(unread) > longestAnswer {
			return errStranger
		}
	}
	return r.conn.Err()
}

func (r *remote) deliver(text []byte) bool {
	var a answer
	if json.Unmarshal(text, &a) != nil {
		return false
	}
	if a.Edge != nil {
		r.edges.Add(*a.Edge, 0)
		return true
	}
	select {
	case r.answers <- a:
		return true
	default:
		return false
	}
}

func (r *remote) ask(c call) (answer, error) {
	text, _ := json.Marshal(c) // it holds plain values
	if err := r.conn.Write(append(text, '\n')); err != nil {
		return answer{}, fmt.Errorf("%w: %w", chip.ErrGone, err)
	}
	select {
	case a, open := <-r.answers:
		switch {
		case !open:
			return a, r.failure
		case a.Error != "":
			return a, errors.New(a.Error)
		}
		return a, nil
	case <-time.After(r.timeout):
		r.Close()
		return answer{}, fmt.Errorf("%w: the simulator does not answer", chip.ErrGone)
	}
}

func (r *remote) Info() chip.Info    { return r.info }
func (r *remote) Edges() *chip.Edges { return r.edges }
func (r *remote) Close()             { r.conn.Close() }

func (r *remote) Line(offset int) (chip.LineInfo, error) {
	a, err := r.ask(call{Op: opLine, Offset: offset})
	return a.Line, err
}

func (r *remote) Request(offset int, request chip.Request) error {
	_, err := r.ask(call{Op: opRequest, Offset: offset, Request: request})
	return err
}

func (r *remote) Get(offset int) (bool, error) {
	a, err := r.ask(call{Op: opGet, Offset: offset})
	return a.High, err
}

func (r *remote) Set(offset int, high bool) error {
	_, err := r.ask(call{Op: opSet, Offset: offset, High: high})
	return err
}

func (r *remote) Release(offset int) {
	_, _ = r.ask(call{Op: opRelease, Offset: offset}) // a link that fails releases every line
	r.edges.Drop(offset)
}
