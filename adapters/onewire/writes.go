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
	for len(s.writes) == 0 {
		device, commands := s.host.Take()
		if device == nil {
			return false
		}
		for _, command := range commands {
			i := slices.IndexFunc(s.signals, func(g *signal) bool { return g.device == device && g.feedOf(command.Point) >= 0 })
			last := len(s.writes) - 1
			switch {
			case i < 0:
				s.press(command)
			case last >= 0 && s.writes[last].signal == s.signals[i]:
				s.writes[last].commands = append(s.writes[last].commands, command)
			default:
				s.writes = append(s.writes, write{s.signals[i], []*hub.PendingCommand{command}})
			}
		}
	}
	return true
}

func (s *session) isOrdered(g *signal, point string) bool {
	return slices.ContainsFunc(s.writes, func(w write) bool {
		return w.signal == g && slices.ContainsFunc(w.commands, func(o *hub.PendingCommand) bool { return o.Point == point })
	})
}

// carryOut does the first write, and answers its commands.
func (s *session) carryOut(ctx context.Context) error {
	defer func() { s.writes = s.writes[1:] }()
	g, commands := s.writes[0].signal, driver.WithoutExpired(slices.Clone(s.writes[0].commands))
	switch {
	case len(commands) == 0:
		return nil
	case !g.reachable():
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
