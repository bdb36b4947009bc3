package powerant

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"iogateway/internal/driver"
	"iogateway/internal/driver/link"
	"iogateway/internal/lib/wake"
)

// A serial server that has lost power sends no word of it, so a connection on which nothing has come for this long is renewed.
const renewAfter = 10 * time.Second

var (
	errSilent      = errors.New("no answer; check the power, the cable and `id`, and on a slow link raise `timeout`")
	errRefused     = errors.New("the board refused")
	errQuiet       = errors.New("nothing comes from the serial server")
	errUndelivered = errors.New("nothing has answered since a command was sent; connecting again, so that it cannot arrive late")
)

// session works a link, one exchange at a time. It outlasts the connections.
type session struct {
	schedule
	link link.Address

	line  *line
	asked *board // last
	// reconnectAt is when an unanswered command fails that may still be in the socket's buffer.
	reconnectAt time.Time
}

func (b *bus) Run(ctx context.Context, host *driver.Host) {
	s := &session{link: b.link, schedule: schedule{host: host, byDevice: map[*driver.Device]*board{}}}
	byID := map[string]*board{}
	for _, settings := range b.boards {
		board := newBoard(settings, host, byID)
		s.boards, s.byDevice[board.device], byID[board.id] = append(s.boards, board), board, board
	}
	host.Keep(ctx, func(ctx context.Context) error {
		err := errQuiet
		defer func() {
			for _, board := range s.boards {
				board.restart(err)
			}
		}()
		for errors.Is(err, errQuiet) {
			err = s.connect(ctx)
		}
		return err
	})
	for _, board := range s.boards {
		if board.rebooter.mayBeArmed {
			board.device.Log.Error().Msg("the rebooter could not be disarmed, and fires unless a gateway reaches the board in time")
		}
	}
}

func (s *session) connect(ctx context.Context) error {
	conn, err := s.host.Open(ctx, s.link)
	if err != nil {
		return err
	}
	defer conn.Close()
	s.line, s.asked, s.reconnectAt = newLine(conn), s.boards[0], time.Time{}
	for err == nil {
		err = s.step(ctx)
	}
	// Another request would keep an undelivered command alive.
	if ctx.Err() != nil && s.reconnectAt.IsZero() {
		s.disarmRebooters(ctx)
	}
	return err
}

// step makes the most pressing exchange, or waits for one to be due.
func (s *session) step(ctx context.Context) error {
	now := time.Now()
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case !s.reconnectAt.IsZero() && !now.Before(s.reconnectAt):
		return errUndelivered
	case s.link.Kind == link.TCP && now.Sub(s.line.lastHeard) > renewAfter && !s.anyOnline():
		return errQuiet
	}
	b, x, wakeAt := s.pick(now)
	if b != nil {
		return s.exchange(ctx, b, x)
	}
	_, err := s.line.listen(ctx, time.Until(wake.Earliest(wakeAt, s.reconnectAt)), s.host.Ready(), func(text string) bool {
		s.stray(text)
		return false
	})
	return err
}

func (s *session) exchange(ctx context.Context, b *board, x exchange) error {
	began := time.Now()
	r, missed, err := s.ask(ctx, b, x)
	if err != nil {
		return err
	}
	if missed == nil {
		b.device.RoundTrip(time.Since(began))
		if b.answered(x, r) {
			s.reconnectAt = time.Time{}
		}
		return nil
	}
	b.missed(x, missed)
	s.charge(b, time.Since(began))
	if s.link.Kind == link.TCP && !x.deadline.IsZero() {
		s.reconnectAt = wake.Earliest(s.reconnectAt, x.deadline, b.troubleSince.Add(patience))
		// An answer from any other board shows that the command has left.
		if i := slices.IndexFunc(s.boards, func(other *board) bool { return other.online && other.misses == 0 }); i >= 0 {
			s.boards[i].due = time.Time{}
		}
	}
	return nil
}

// ask sends a request and waits for its reply. missed says why none came; err, that the link has failed.
func (s *session) ask(ctx context.Context, b *board, x exchange) (r reply, missed, err error) {
	s.line.flush(s.stray)
	s.asked = b
	to := b.reach
	if x.route != nil {
		to.route = *x.route
	}
	command := to.line(x.request)
	frame, err := s.line.send(command)
	if err != nil {
		return reply{}, nil, err
	}
	b.device.Sent(frame, func() string { return command })

	wait := to.wireTime(x.request) + cmp.Or(b.Timeout, allowance(s.link.Kind, len(to.route)))
	if !s.reconnectAt.IsZero() {
		wait = min(wait, time.Until(s.reconnectAt))
	}
	missed = errSilent
	s.line.buffersEmpty, err = s.line.listen(ctx, wait, nil, func(text string) bool {
		if strings.HasSuffix(command, text) {
			b.device.Received([]byte(text), func() string { return passedOn })
			return false
		}
		b.device.Received([]byte(text), func() string { return explain(text) })
		var garbled error
		switch r, garbled = parseReply(text); {
		case garbled != nil:
			missed, b.readAt = fmt.Errorf("the reply %q is garbled: %w", text, garbled), time.Time{}
		case !r.answers(b.id, x.request):
		case r.base != b.base:
			missed = fmt.Errorf("it answers to the base %q, and that does not reach the gateway's %q; check `base` and `route`", r.base, b.base)
		default:
			return true
		}
		return false
	})
	if s.line.buffersEmpty {
		return r, nil, nil
	}
	return reply{}, missed, err
}

// stray takes a line that nobody waits for. It may be the rest of a reply that
// looked whole, so the board is read in full next.
func (s *session) stray(text string) {
	s.asked.device.Received([]byte(text), func() string { return "not asked for: " + explain(text) })
	s.asked.readAt = time.Time{}
}

// disarmRebooters keeps a clean stop from looking like the gateway's death.
func (s *session) disarmRebooters(stopped context.Context) {
	const attempts, longest = 3, 3 * time.Second
	ctx, cancel := context.WithTimeout(context.WithoutCancel(stopped), longest)
	defer cancel()
	armed := slices.DeleteFunc(slices.Clone(s.boards), func(b *board) bool { return !b.rebooter.mayBeArmed })
	if len(armed) > 0 && !s.line.buffersEmpty {
		// Talking now would collide with the reply to the exchange that the stop cut short.
		_, _ = s.line.listen(ctx, allowance(s.link.Kind, 0), nil, func(string) bool { return false }) // the next ask reports a failed link
	}
	for range attempts {
		armed = slices.DeleteFunc(armed, func(b *board) bool {
			if ctx.Err() == nil {
				r, missed, err := s.ask(ctx, b, exchange{request: disarmRebooter})
				b.rebooter.mayBeArmed = missed != nil || err != nil || r.kind == errorReply || r.armed
			}
			return !b.rebooter.mayBeArmed
		})
	}
}
