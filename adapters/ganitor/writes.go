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

// carryOut sends commands for outputs together. The manual gives the bytes of one
// frame no order, so the lock goes in a frame of its own.
func (s *session) carryOut(ctx context.Context, commands []*hub.PendingCommand) error {
	for len(commands) > 0 {
		count := slices.IndexFunc(commands, func(o *hub.PendingCommand) bool { return o.Point == lockPoint || o.Point == erasePoint })
		if count < 0 {
			count = len(commands)
		}
		count = max(count, 1)
		batch := driver.WithoutExpired(slices.Clone(commands[:count]))
		commands = commands[count:]
		var err error
		switch {
		case len(batch) == 0:
		case batch[0].Point == erasePoint:
			err = s.erase(ctx, batch[0])
		default:
			err = s.set(ctx, batch)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *session) erase(ctx context.Context, command *hub.PendingCommand) error {
	reply, err := s.ask(ctx, command.Deadline, eraseLog)
	if err == nil {
		command.Finish(reply.Err())
	}
	return err
}

// set switches outputs. A locked board may acknowledge and not switch, so only an event or a reading confirms.
func (s *session) set(ctx context.Context, commands []*hub.PendingCommand) error {
	var switches []byte
	for _, o := range commands {
		switches = append(switches, spinel.Switch(channel(o.Point), o.Value.Bool()))
	}
	clear(s.confirmed)
	reply, err := s.ask(ctx, driver.Deadline(commands), setOutputs, switches...)
	if err != nil {
		return err
	}
	if s.finishConfirmed(commands) {
		return nil
	}
	if err := s.readOutputs(ctx); err != nil || s.finishConfirmed(commands) {
		return err
	}
	if reply.Err() == nil && !s.confirmed[lockPoint] {
		if _, err := s.line.Listen(ctx, time.After(relayTime), nil); err != nil {
			return err
		}
		if err := s.readOutputs(ctx); err != nil || s.finishConfirmed(commands) {
			return err
		}
	}
	switch {
	case s.confirmed[lockPoint] && commands[0].Point != lockPoint:
		driver.FinishAll(commands, hub.Refusef("outputs are locked"))
	case reply.Err() != nil:
		driver.FinishAll(commands, hub.Refusef("%w", reply.Err()))
	default:
		driver.FinishAll(commands, errors.New("the board acknowledged the command but does not show the new state; check `model`"))
	}
	return nil
}

// finishConfirmed answers the commands whose state the board has shown, and reports whether that is all of them.
func (s *session) finishConfirmed(commands []*hub.PendingCommand) (all bool) {
	all = true
	for _, o := range commands {
		if on, shown := s.confirmed[o.Point]; shown && on == o.Value.Bool() {
			o.Finish(nil)
		}
		all = all && o.Finished()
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
