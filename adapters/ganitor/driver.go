package ganitor

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"iogateway/adapters/internal/spinel"
	"iogateway/internal/driver"
	"iogateway/internal/driver/link"
	"iogateway/internal/hub"
	"iogateway/internal/lib/wake"
)

const (
	// A frame can be garbled on a link that is sound, so a request is sent twice before the link is given up.
	attempts = 2
	// longestWait bounds a request that stored events keep waiting. 2,000 of them take 3 s at the board's 115200 Bd.
	longestWait = time.Minute
	// longestDrain bounds the wait, at a stop, for the events that the board has sent already.
	longestDrain = time.Second
)

// session is one connection to a board.
type session struct {
	*board
	spinel.Tracer
	host   *driver.Host
	device *driver.Device
	line   *spinel.Line

	online      bool
	judge       stampJudge
	held        []report
	nextReading *time.Timer
	replayed    int // since that was last logged

	shown           map[string]hub.Value
	leftByReplay    map[string]bool // the input's last event was replayed, and differs from what is shown
	readableOutputs int
	modelDoubted    bool

	commands  []*hub.PendingCommand // on their way
	confirmed map[string]hub.Value  // as shown since those were sent
	obeyed    map[string]bool       // an event since then has had the commanded state
}

func (b *board) Run(ctx context.Context, host *driver.Host) {
	device, signature := host.Device(b.id), spinel.NewSignature()
	if b.modelIsAssumed {
		device.Log.Info().Msg("a Ganitor cannot be asked for its model, so it is taken for a 30/3; for the other, write `model: 2/16`")
	}
	host.KeepConnected(ctx, b.link, func(ctx context.Context, conn *link.Conn) error {
		s := &session{
			board: b, host: host, device: device, Tracer: spinel.Tracer{Vocabulary: vocabulary, Device: device},
			judge: newStampJudge(), nextReading: time.NewTimer(b.Poll),
			shown: map[string]hub.Value{}, confirmed: map[string]hub.Value{}, obeyed: map[string]bool{}, leftByReplay: map[string]bool{},
		}
		s.line = spinel.NewLine(conn, s, signature)
		defer s.end(ctx)
		return s.serve(ctx)
	})
}

func (s *session) serve(ctx context.Context) error {
	if err := s.readState(ctx); err != nil {
		return err
	}
	s.online = true
	s.judge.expectBacklog()
	s.device.Online()
	for {
		due, err := s.line.Listen(ctx, s.nextReading.C, s.host.Ready())
		if due {
			err = s.readState(ctx)
		} else if err == nil {
			_, commands := s.host.TakeBatch(nil, joins)
			err = s.carryOut(ctx, commands)
		}
		if err != nil {
			return err
		}
	}
}

// end takes in what the board has sent, which it will not send again.
func (s *session) end(ctx context.Context) {
	if ctx.Err() != nil {
		giveUp := time.Now().Add(longestDrain)
		if len(s.commands) > 0 { // the open connection could still deliver them
			giveUp = wake.Earliest(giveUp, driver.Deadline(s.commands))
		}
		s.line.Drain(burstGap, giveUp)
	}
	s.line.Close()
	s.release(true)
	s.nextReading.Stop()
}

func (s *session) readState(ctx context.Context) error {
	if err := s.readOutputs(ctx); err != nil {
		return err
	}
	if err := s.readInputs(ctx); err != nil {
		return err
	}
	if s.replayed > 0 && time.Since(s.judge.lastMisfit) > burstGap {
		s.device.Log.Info().Int("events", s.replayed).Msg("received the events that the board had stored")
		s.replayed = 0
	}
	s.scheduleReading()
	return nil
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
	s.readableOutputs = 8 * len(outputs)
	for _, n := range outputs.Active() {
		s.checkModel(outputPoint(n))
	}
	if len(outputs) == 2 {
		s.checkModel(outputPoint(16))
	}
	s.takeReading(append(outputs.Samples(s.model.outputs, outputPoint), hub.Sample{Point: lockPoint, Value: hub.Bool(locked)}))
	return nil
}

// isUnreadable reports whether the point is an output beyond the reply to 30h, which the manual gives one byte even on a 2/16.
func (s *session) isUnreadable(point string) bool {
	return isOutput(point) && channel(point) > s.readableOutputs
}

func (s *session) readInputs(ctx context.Context) error {
	data, err := s.read(ctx, readInputs)
	if err != nil {
		return err
	}
	for _, n := range spinel.Bitmap(data).Active() {
		s.checkModel(inputPoint(n))
	}
	s.takeReading(spinel.Bitmap(data).Samples(s.model.inputs, inputPoint))
	return nil
}

// checkModel warns, once, of a point that the board has and the configured model lacks.
func (s *session) checkModel(point string) {
	if !s.modelDoubted && !s.has(point) {
		s.modelDoubted = true
		other := "2/16"
		if s.model == models[other] {
			other = "30/3"
		}
		s.device.Log.Warn().Msgf("the board has %s, which the configured model lacks; write `model: %s`", point, other)
	}
}

func (s *session) has(point string) bool {
	return point == "" || slices.ContainsFunc(s.device.Description().Points, func(p hub.Point) bool { return p.ID == point })
}

func (s *session) read(ctx context.Context, instruction byte) (data []byte, err error) {
	for range attempts {
		var reply spinel.Frame
		if reply, err = s.ask(ctx, time.Now().Add(longestWait), instruction); err != nil {
			return nil, err
		}
		if err = reply.Err(); err == nil {
			return reply.Data, nil
		}
		s.device.Fault(err)
	}
	return nil, err
}

// ask fails only when the link has to go. Closing it keeps an unanswered command from arriving late.
func (s *session) ask(ctx context.Context, giveUp time.Time, instruction byte, data ...byte) (spinel.Frame, error) {
	for attempt := 1; ; attempt++ {
		asked, until := time.Now(), giveUp
		// A reply waits behind a backlog, but live events are no reason to wait longer.
		if asked.Sub(s.judge.lastMisfit) > backlogStall && s.online && s.judge.isPastBacklog(timing{arrived: asked}) {
			until = wake.Earliest(giveUp, asked.Add(s.Timeout))
		}
		reply, err := s.line.Ask(ctx, spinel.Frame{Address: s.address, Code: instruction, Data: data}, s.Timeout, until)
		switch {
		case err == nil:
			s.device.RoundTrip(time.Since(asked))
			return reply, nil
		case !errors.Is(err, spinel.ErrNoAnswer):
			return reply, err
		case attempt < attempts && time.Now().Before(giveUp):
			s.device.Fault(err)
		case !s.online && s.address != spinel.Universal:
			return reply, fmt.Errorf("%w at address %02Xh; check `address`, or remove it", err, s.address)
		default:
			return reply, err
		}
	}
}
