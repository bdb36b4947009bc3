package ammi

import (
	"context"
	"errors"
	"fmt"
	"time"

	"iogateway/internal/driver"
	"iogateway/internal/driver/link"
)

// session is a link from reaching it to losing it.
type session struct {
	line
	host        *driver.Host
	boards      []*board
	speaking    *board // in whose trace the line's bytes appear
	hangsUp     bool   // the peer closes the connection after each exchange
	lastSkipped []byte
}

func (b *bus) Run(ctx context.Context, host *driver.Host) {
	host.Keep(ctx, func(ctx context.Context) error {
		s := &session{host: host}
		s.line = line{address: b.link, open: host.Open, onSkipped: s.noteSkipped}
		stations := map[*driver.Device]driver.Station{}
		for _, settings := range b.boards {
			board := newBoard(s, settings)
			s.boards, stations[board.device] = append(s.boards, board), board
		}
		s.speaking = s.boards[0]
		defer s.close()
		if err := s.connect(ctx); err != nil {
			return err
		}
		return host.Serve(ctx, stations, s.idle)
	})
}

func (s *session) idle(ctx context.Context, until time.Time, wake <-chan struct{}) error {
	var quiet <-chan time.Time
	if len(s.stream) > 0 {
		quiet = time.After(listenTime)
	}
	select {
	case <-ctx.Done():
	case <-wake:
	case <-time.After(time.Until(until)):
	case <-quiet:
		return s.dropUnasked()
	case chunk, open := <-s.received():
		s.skip(max(len(s.stream)-longestSkipped, 0))
		return s.takeUnasked(chunk, open)
	}
	return nil
}

func (s *session) takeUnasked(chunk []byte, open bool) error {
	err := s.take(chunk, open)
	if errors.Is(err, link.ErrHungUp) {
		s.noteHangUp()
		return nil
	}
	return err
}

// dropUnasked skips what came between dialogues, such as a late reply. Only a link's error is returned.
func (s *session) dropUnasked() error {
	for range len(s.received()) {
		if err := s.takeUnasked(<-s.received(), true); err != nil {
			return err
		}
	}
	_ = s.flush() // the next request finds ASCII mode too
	return nil
}

// noteHangUp takes the end of a connection for a restart, unless the peer ends every one.
func (s *session) noteHangUp() {
	if !s.hangsUp {
		for _, b := range s.boards {
			b.device.MayHaveRestarted()
		}
	}
	s.hangsUp = true
}

// noteSkipped traces the whole frames, such as background messages, and counts anything else as an error.
func (s *session) noteSkipped(skipped []byte) {
	s.lastSkipped = skipped
	for _, b := range s.boards {
		if _, late := b.replyTo(b.readOutputs()).find(skipped); late != nil {
			b.device.AnsweredLate()
		}
	}
	device := s.speaking.device
	for f, rest, _ := cut(skipped); f != nil; f, rest, _ = cut(skipped) {
		device.Received(f, func() string { return "unasked: " + s.speaking.explainHeard(f, nil) })
		skipped = rest
	}
	if len(skipped) > 0 {
		device.Received(skipped, func() string { return "not a frame" })
		device.Fault(fmt.Errorf("%d bytes made no frame", len(skipped)))
	}
}
