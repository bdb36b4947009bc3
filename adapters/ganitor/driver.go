package ganitor

import (
	"context"
	"errors"
	"fmt"
	"time"

	"iogateway/adapters/internal/spinel"
	"iogateway/internal/driver"
	"iogateway/internal/driver/link"
	"iogateway/internal/hub"
)

const (
	// A reply can be garbled on a link that is sound, so a request is sent twice before the link is given up.
	attempts = 2
	// longestWait bounds a request that stored events keep waiting. 2,000 of them take 3 s at the board's 115200 Bd.
	longestWait = time.Minute

	// The burst of stored events is over after a gap: a short one if none has come at all.
	emptyLogGap = 30 * time.Millisecond
	burstGap    = 250 * time.Millisecond
	// An input that never rests would make the burst endless.
	longestBurst = 10 * time.Second
)

type phase uint8

const (
	replaying phase = iota // events are history, and move no state
	settling               // the burst is over, and the state is being read once more
	live
)

// session is one connection to a board.
type session struct {
	*board
	host   *driver.Host
	device *driver.Device
	line   *spinel.Line

	phase     phase
	events    int
	confirmed map[string]bool // outputs and the lock, as shown since the last command was sent
}

func (b *board) Run(ctx context.Context, host *driver.Host) {
	host.KeepConnected(ctx, b.link, func(ctx context.Context, conn *link.Conn) error {
		s := &session{board: b, host: host, device: host.Device(b.id), confirmed: map[string]bool{}}
		s.line = spinel.NewLine(conn, s)
		defer s.line.Close()
		if err := s.catchUp(ctx); err != nil {
			return err
		}
		return s.serve(ctx)
	})
}

// catchUp takes the stored events and finds the present state.
func (s *session) catchUp(ctx context.Context) error {
	if err := s.readOutputs(ctx); err != nil {
		return err
	}
	beforeAnswer := s.events
	if err := s.readInputs(ctx); err != nil {
		return err
	}
	if err := s.line.AwaitQuiet(ctx, emptyLogGap, time.Now().Add(emptyLogGap)); err != nil {
		return err
	}
	if s.events > 0 {
		if err := s.line.AwaitQuiet(ctx, burstGap, time.Now().Add(longestBurst)); err != nil {
			return err
		}
		s.device.Log.Info().Int("events", s.events).Msg("received the events that the board had stored")
	}
	// An event behind the answer may be newer than the answer.
	if s.phase = settling; s.events > beforeAnswer {
		if err := s.readState(ctx); err != nil {
			return err
		}
	}
	s.phase = live
	s.device.Online()
	return nil
}

func (s *session) serve(ctx context.Context) error {
	poll := time.NewTicker(s.Poll)
	defer poll.Stop()
	for {
		due, err := s.line.Listen(ctx, poll.C, s.host.Ready())
		if due {
			err = s.readState(ctx)
		} else if err == nil {
			_, commands := s.host.Take()
			err = s.carryOut(ctx, commands)
		}
		if err != nil {
			return err
		}
	}
}

func (s *session) readState(ctx context.Context) error {
	if err := s.readOutputs(ctx); err != nil {
		return err
	}
	return s.readInputs(ctx)
}

func (s *session) readOutputs(ctx context.Context) error {
	data, err := s.read(ctx, readOutputs)
	if err != nil {
		return err
	}
	locked, outputs, err := decodeOutputs(data)
	if err != nil {
		return err
	}
	s.show(lockPoint, locked)
	for n := 1; n <= s.model.outputs; n++ {
		// A bitmap too narrow for an output says nothing about it, and its events still do.
		if on, ok := outputs.Channel(n); ok {
			s.show(outputPoint(n), on)
		}
	}
	return nil
}

func (s *session) readInputs(ctx context.Context) error {
	data, err := s.read(ctx, readInputs)
	if err != nil {
		return err
	}
	for n := 1; n <= s.model.inputs; n++ {
		if on, ok := spinel.Bitmap(data).Channel(n); ok {
			s.device.Set(inputPoint(n), hub.Bool(on))
		}
	}
	return nil
}

func (s *session) show(point string, on bool) {
	s.confirmed[point] = on
	s.device.Set(point, hub.Bool(on))
}

func (s *session) read(ctx context.Context, instruction byte) ([]byte, error) {
	reply, err := s.ask(ctx, time.Now().Add(longestWait), instruction)
	if err != nil {
		return nil, err
	}
	return reply.Data, reply.Err()
}

// ask fails only when the link has to go. Closing it keeps an unanswered command from arriving late.
func (s *session) ask(ctx context.Context, giveUp time.Time, instruction byte, data ...byte) (spinel.Frame, error) {
	for attempt := 1; ; attempt++ {
		asked := time.Now()
		reply, err := s.line.Ask(ctx, spinel.Frame{Address: s.address, Code: instruction, Data: data}, s.Timeout, giveUp)
		switch {
		case err == nil:
			s.device.RoundTrip(time.Since(asked))
			return reply, nil
		case !errors.Is(err, spinel.ErrNoAnswer):
			return reply, err
		case attempt < attempts && time.Now().Before(giveUp):
			s.device.Fault(err)
		case s.phase == replaying && s.address != spinel.Universal:
			return reply, fmt.Errorf("%w at address %02Xh; check `address`, or remove it", err, s.address)
		default:
			return reply, err
		}
	}
}

// Heard implements spinel.Listener. The link has one board, so an event counts whatever its address.
func (s *session) Heard(frame spinel.Frame) {
	s.trace(frame, func() string { return explain(frame) })
	if frame.Code != spinel.Unsolicited {
		return
	}
	event, err := decodeEvent(frame.Data, s.zone)
	if err != nil {
		s.device.Fault(err)
		return
	}
	s.events++
	event.Replayed = s.phase != live
	switch {
	case s.phase == replaying || !event.Type.ShowsAsState():
	case event.Type == hub.InputEvent:
		s.device.Set(event.Point, event.Value)
	default:
		s.show(event.Point, event.Value.Bool())
	}
	s.device.Emit(event)
}

func (s *session) Sent(request spinel.Frame) {
	if s.device.Tapped() {
		s.device.Sent(request.Bytes(), func() string { return explain(request) })
	}
}

func (s *session) Answered(request, reply spinel.Frame) {
	s.trace(reply, func() string { return explainReply(request, reply) })
}

func (s *session) Garbled(garbage []byte) {
	s.device.Received(garbage, func() string { return "not a frame" })
	s.device.Fault(fmt.Errorf("%d bytes made no frame", len(garbage)))
}

func (s *session) trace(frame spinel.Frame, meaning func() string) {
	if s.device.Tapped() {
		s.device.Received(frame.Bytes(), meaning)
	}
}
