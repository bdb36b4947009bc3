package ganitor

import (
	"context"
	"errors"
	"slices"
	"strconv"
	"strings"
	"time"

	"iogateway/adapters/internal/spinel"
	"iogateway/internal/driver"
	"iogateway/internal/hub"
)

// relayTime is how long a board gets to show a relay that it has acknowledged but not yet moved.
const relayTime = 100 * time.Millisecond

// joins lets outputs share a frame. The manual gives the bytes of one frame no order, so the lock goes in a frame of its own.
func joins(_ *driver.Device, batch []*hub.PendingCommand, next *hub.PendingCommand) bool {
	return isOutput(batch[0].Point) && isOutput(next.Point)
}

func isOutput(point string) bool { return strings.HasPrefix(point, "out") }

func (s *session) carryOut(ctx context.Context, commands []*hub.PendingCommand) error {
	if len(commands) == 0 {
		return nil
	}
	s.commands = commands
	send := s.set
	if commands[0].Point == erasePoint {
		send = s.erase
	}
	if err := send(ctx); err != nil {
		return err
	}
	s.commands = nil
	return nil
}

func (s *session) erase(ctx context.Context) error {
	reply, err := s.ask(ctx, driver.Deadline(s.commands), eraseLog)
	if err == nil {
		driver.FinishAll(s.commands, reply.Err())
	}
	return err
}

// set switches outputs. A locked board may acknowledge and not switch, so an event or a reading has to confirm.
func (s *session) set(ctx context.Context) error {
	var switches []byte
	for _, c := range s.commands {
		switches = append(switches, spinel.Switch(channel(c.Point), c.Value.Bool()))
	}
	clear(s.confirmed)
	clear(s.obeyed)
	reply, err := s.ask(ctx, driver.Deadline(s.commands), setOutputs, switches...)
	if err != nil || s.finishConfirmed() {
		return err
	}
	if err := s.readBack(ctx); err != nil || s.finishConfirmed() {
		return err
	}
	isLocked := func() bool { return s.shown[lockPoint].Bool() && isOutput(s.commands[0].Point) }
	if reply.Err() == nil && !isLocked() {
		if s.takeAcknowledgement(); s.finishConfirmed() {
			return nil
		}
		if _, err := s.line.Listen(ctx, time.After(relayTime), nil); err != nil {
			return err
		}
		if err := s.readBack(ctx); err != nil || s.finishConfirmed() {
			return err
		}
	}
	for _, c := range s.commands {
		if s.obeyed[c.Point] {
			c.Finish(errors.New("the board switched the output, but something else switched it back at once"))
		}
	}
	switch {
	case isLocked():
		driver.FinishAll(s.commands, hub.Refusef("outputs are locked"))
	case reply.Err() != nil:
		driver.FinishAll(s.commands, hub.Refusef("%w", reply.Err()))
	default:
		driver.FinishAll(s.commands, errors.New("the board acknowledged the command but does not show the new state; check `model`"))
	}
	return nil
}

// readBack reads the outputs, and the inputs too if that reading is held up behind their events.
func (s *session) readBack(ctx context.Context) error {
	if err := s.readOutputs(ctx); err != nil || len(s.held) == 0 {
		return err
	}
	return s.readInputs(ctx)
}

// takeAcknowledgement confirms the outputs that no reading covers. Such a relay sends no event
// when it stands as commanded already, so the word of a board that is not locked has to do.
func (s *session) takeAcknowledgement() {
	for _, c := range s.commands {
		if !c.Finished() && s.isUnreadable(c.Point) {
			s.show(hub.Sample{Point: c.Point, Value: c.Value})
		}
	}
}

// isCommanded reports whether an event is the one that a command on its way should cause.
func (s *session) isCommanded(event hub.Event) bool {
	return slices.ContainsFunc(s.commands, func(c *hub.PendingCommand) bool { return c.Point == event.Point && c.Value == event.Value })
}

// finishConfirmed answers the commands whose state the board has shown, and reports whether that is all of them.
func (s *session) finishConfirmed() (all bool) {
	all = true
	for _, c := range s.commands {
		if s.confirmed[c.Point] == c.Value {
			c.Finish(nil)
		}
		all = all && c.Finished()
	}
	return all
}

func channel(point string) int {
	if point == lockPoint {
		return lockChannel
	}
	n, _ := strconv.Atoi(strings.TrimPrefix(point, "out")) // the hub passes only points that exist
	return n
}
