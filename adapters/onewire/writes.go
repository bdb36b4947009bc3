package onewire

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	"iogateway/adapters/onewire/internal/wire"
	"iogateway/internal/driver"
	"iogateway/internal/driver/link"
	"iogateway/internal/hub"
)

var errNotShown = errors.New("owserver took the command, but the chip does not show the new state")

// write is the commands for one file.
type write struct {
	signal   *signal
	commands []*hub.PendingCommand
}

// takeCommands reports whether there is something to write. The bus's buttons need no wire, and are answered here.
func (s *session) takeCommands() bool {
	for {
		device, commands := s.host.TakeBatch(nil, s.shareAFile)
		if device == nil {
			return false
		}
		if g := s.signalOf(device, commands[0].Point); g != nil {
			s.writing = write{g, commands}
			return true
		}
		s.press(commands[0])
	}
}

func (s *session) shareAFile(device *driver.Device, batch []*hub.PendingCommand, next *hub.PendingCommand) bool {
	g := s.signalOf(device, batch[0].Point)
	return g != nil && g.feedOf(next.Point) >= 0
}

func (s *session) signalOf(device *driver.Device, point string) *signal {
	if i := slices.IndexFunc(s.signals, func(g *signal) bool { return g.device == device && g.feedOf(point) >= 0 }); i >= 0 {
		return s.signals[i]
	}
	return nil
}

// isCommanded reports whether a command for the point is being written, or waits to be.
func (s *session) isCommanded(g *signal, point string) bool {
	return g.device.HasWaiting(point) ||
		s.writing.signal == g && slices.ContainsFunc(s.writing.commands, func(o *hub.PendingCommand) bool { return o.Point == point })
}

// carryOut does the write that was taken, and answers its commands.
func (s *session) carryOut(ctx context.Context) error {
	defer func() { s.writing = write{} }()
	g, commands := s.writing.signal, s.writing.commands
	if !g.reachable() {
		driver.FinishAll(commands, hub.Refusef("the chip %s is not on the bus", g.chip))
		return nil
	}
	content, err := s.compose(ctx, g, commands)
	if err == nil {
		err = s.put(ctx, g, content, driver.Deadline(commands))
	}
	if err == nil {
		err = s.confirm(ctx, g, commands)
	}
	if link.IsLost(err) {
		return err
	}
	if err != nil && !errors.Is(err, hub.ErrTooLate) {
		g.device.Fault(err)
		g.due = time.Now()
	}
	if errors.Is(err, wire.ErrNotFound) {
		s.scanDue = time.Time{}
	}
	driver.FinishAll(commands, err)
	return nil
}

// compose makes the file's new content. The channels of a chip go in one write, with the others as they stand.
func (s *session) compose(ctx context.Context, g *signal, commands []*hub.PendingCommand) (string, error) {
	// A reading that hangs must not hold up the answer.
	late := time.AfterFunc(time.Until(driver.Deadline(commands)), func() { driver.FinishAll(commands, hub.ErrTooLate) })
	defer late.Stop()
	var bits uint64
	err := s.retry(g.device, func() error {
		if !time.Now().Before(driver.Deadline(commands)) {
			return hub.ErrTooLate
		}
		if g.feeds[0].format == channelFormat {
			content, err := s.readChecked(ctx, g, g.path)
			if err == nil {
				bits, err = decodeFlags(content)
			}
			return err
		}
		if g.on != nil {
			return s.checkPower(ctx, g.on) // or on_start would come after the command, and undo it
		}
		return nil
	})
	switch {
	case isFinal(err):
		return "", err
	case err != nil:
		return "", hub.Refusef("nothing was sent: %w", err)
	case g.feeds[0].format != channelFormat:
		return g.feeds[0].format.encode(commands[0].Value)
	case families[g.chip.Family()].pinIsOutput:
		bits &= g.on.outputs() // an input that is low at this moment would be held low for good
	}
	for _, o := range commands {
		bit := g.feeds[g.feedOf(o.Point)].bit
		if bits &^= bit; o.Value.Bool() {
			bits |= bit
		}
	}
	return strconv.FormatUint(bits, 10), nil
}

func (c *chip) outputs() (bits uint64) {
	for _, g := range c.all {
		for _, f := range g.feeds {
			if g.output {
				bits |= f.bit
			}
		}
	}
	return bits
}

// put writes until it works or the time is up. The error is a refusal only if no attempt can have reached the chip.
func (s *session) put(ctx context.Context, g *signal, content string, deadline time.Time) error {
	err, mayHaveMoved := hub.ErrTooLate, false
	for left := s.retries; left >= 0 && time.Now().Before(deadline); left-- {
		if err = about(g.path, s.wire.Write(ctx, g.path, content, deadline)); err == nil {
			return nil
		}
		mayHaveMoved = mayHaveMoved || !errors.Is(err, wire.ErrNotFound) && !errors.Is(err, wire.ErrRefused)
		if isFinal(err) {
			break
		}
	}
	if mayHaveMoved {
		return err
	}
	return hub.Refusef("%w", err)
}

// confirm shows what the file holds now. A number may have been rounded, but a switch must stand as told.
func (s *session) confirm(ctx context.Context, g *signal, commands []*hub.PendingCommand) error {
	if g.writeOnly {
		s.show(g, []hub.Value{commands[0].Value})
		return nil
	}
	var values []hub.Value
	err := s.retry(g.device, func() (err error) {
		values, err = s.fetch(ctx, g, g.path)
		return err
	})
	if link.IsLost(err) {
		return err
	}
	if err != nil {
		g.forget()
		return fmt.Errorf("the command was sent, but its result cannot be read: %w", err)
	}
	s.show(g, values)
	for _, o := range commands {
		if o.Value.Kind() != hub.Binary || values[g.feedOf(o.Point)] == o.Value {
			o.Finish(nil)
		} else {
			err = errNotShown
		}
	}
	return err
}
