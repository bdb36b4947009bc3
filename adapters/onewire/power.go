package onewire

import (
	"context"
	"errors"
	"slices"
	"time"

	"iogateway/internal/driver"
	"iogateway/internal/hub"
)

// restoreTime lets the commands of on_start come back to the driver before the chip's flag is cleared.
const restoreTime = 100 * time.Millisecond

// powerState follows a chip's power-on flag.
type powerState uint8

const (
	steady    powerState = iota
	restoring            // the flag is set, and on_start is being applied
	stuck                // the flag cannot be cleared, so it means nothing
)

// prepare sets up a chip that has appeared. It writes only to one with outputs or alarms.
func (s *session) prepare(ctx context.Context, c *chip) error {
	err := s.tryToPrepare(ctx, c)
	if c.prepared = err == nil; !c.prepared {
		c.prepareDue = time.Now().Add(pauseAfter(err))
	}
	return s.tolerate(s.deviceOf(c), err)
}

func (s *session) tryToPrepare(ctx context.Context, c *chip) error {
	if c.rom.Family() == ds2406 && len(c.all) > 0 {
		channels, err := s.readFlags(ctx, c, "channels")
		if err != nil {
			return err
		}
		if channels == 1 {
			c.absent = 1 << 1
		}
	}
	if err := s.checkPower(ctx, c); err != nil {
		return err
	}
	if c.power != restoring {
		if err := s.assign(ctx, c, c.procedure.arm); err != nil {
			return err
		}
		if s.neverSeen[c.rom] {
			s.applyOnStart(c, s.device) // a chip's own device waits for it anyway
		}
	}
	delete(s.neverSeen, c.rom)
	return nil
}

// checkPower begins to restore a chip that has been without power.
func (s *session) checkPower(ctx context.Context, c *chip) error {
	if c.procedure.por == "" || c.power == restoring {
		return nil
	}
	flag, err := s.readFlags(ctx, c, c.procedure.por)
	switch {
	case err != nil:
		return err
	case flag == 0:
		c.power = steady
		return nil
	case c.power == stuck:
		return nil
	}
	if err := s.assign(ctx, c, c.procedure.arm); err != nil {
		return err
	}
	c.power, c.restoredDue = restoring, time.Now().Add(restoreTime)
	for _, g := range c.all {
		g.due = time.Now()
	}
	if c.device != nil {
		c.device.Emit(hub.Event{Type: hub.PowerEvent})
		s.applyOnStart(c, c.device)
	}
	s.applyOnStart(c, s.device)
	return nil
}

// applyOnStart gives the outputs that a device has on a chip their first values again, unless a command is on its way.
func (s *session) applyOnStart(c *chip, d *driver.Device) {
	var points []string
	for _, g := range c.all {
		if !g.output || g.device != d {
			continue
		}
		g.forget() // or on_start would find nothing to do
		for _, f := range g.feeds {
			if !s.isCommanded(g, f.point) {
				points = append(points, f.point)
			}
		}
	}
	if points != nil {
		d.PoweredUp(points...)
	}
}

// takesCommands reports whether on_start has had its chance on all the chip's outputs.
func (s *session) takesCommands(c *chip) bool {
	return !slices.ContainsFunc(c.all, func(g *signal) bool { return g.output && !g.device.IsOnline() })
}

// endRestoring clears the flag last, so that a restoring that was cut short is done again.
func (s *session) endRestoring(ctx context.Context, c *chip) error {
	if err := s.assign(ctx, c, assignment{c.procedure.por, "0"}); err != nil {
		c.restoredDue = time.Now().Add(pauseAfter(err))
		return s.tolerate(s.deviceOf(c), err)
	}
	c.power = steady
	flag, err := s.readFlags(ctx, c, c.procedure.por)
	if flag != 0 {
		c.power, err = stuck, errors.New("the power-on flag of "+c.rom.String()+" does not clear, so a loss of power will not be noticed")
	}
	return s.tolerate(s.deviceOf(c), err)
}

// deviceOf is where a chip's faults are counted.
func (s *session) deviceOf(c *chip) *driver.Device {
	if c.device != nil {
		return c.device
	}
	return s.device
}
