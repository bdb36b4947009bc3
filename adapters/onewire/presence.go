package onewire

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"iogateway/adapters/onewire/internal/rom"
	"iogateway/adapters/onewire/internal/wire"
	"iogateway/internal/driver"
	"iogateway/internal/driver/link"
	"iogateway/internal/hub"
)

// chip is an address that the config names or that a search has found.
type chip struct {
	rom    rom.ID
	device *driver.Device // nil for an unknown family, or until it is found
	limits limits
	own    []*signal // of its device
	all    []*signal // those, and the bus's points that lie on it

	present  bool
	answered bool // since it was found

	// A chip is prepared each time that it appears.
	prepared   bool
	prepareDue time.Time
	absent     uint64 // channels that its package lacks

	procedure   alarmProcedure
	power       powerState
	restoredDue time.Time
}

// setUp takes in what the config names, and what earlier runs have found.
func (s *session) setUp() {
	for _, settings := range s.bus.chips {
		s.adopt(settings, s.host.Device(settings.description.ID))
	}
	for _, d := range s.host.Devices() {
		if !d.Discovered() {
			continue
		}
		if id, err := rom.Parse(d.Description().Serial); err != nil || s.named(id) != nil || s.checkFamily(id) != nil {
			s.host.Forget(d)
		} else {
			s.discover(id)
		}
	}
	for _, src := range s.paths {
		s.free = append(s.free, s.addSignal(src, s.device))
	}
	for _, c := range s.chips {
		procedure, hasAlarm := s.alarms[c.rom]
		if !hasAlarm && slices.ContainsFunc(c.all, func(g *signal) bool { return g.output }) {
			procedure.por = families[c.rom.Family()].alarm.por
		}
		c.procedure = procedure
	}
}

func (s *session) chip(id rom.ID) *chip {
	if i := slices.IndexFunc(s.chips, func(c *chip) bool { return c.rom == id }); i >= 0 {
		return s.chips[i]
	}
	s.chips = append(s.chips, &chip{rom: id})
	return s.chips[len(s.chips)-1]
}

func (s *session) adopt(settings chipSettings, device *driver.Device) {
	c := s.chip(settings.rom)
	c.device, c.limits = device, settings.limits
	for _, src := range settings.sources {
		c.own = append(c.own, s.addSignal(src, device))
	}
}

func (s *session) discover(id rom.ID) {
	settings := s.planChip(s.unnamed(id), id, chipChoices{})
	settings.description.Name = settings.description.Model + " " + id.String()
	s.adopt(settings, s.host.Discover(s.device, settings.description))
}

// search finds out which chips are on the bus.
func (s *session) search(ctx context.Context) error {
	s.scanDue = s.nextTick(s.scan)
	found, err := s.listChips(ctx)
	if err != nil {
		return err
	}
	// Noise can cut a search short, so a chip has to be missing twice.
	if slices.ContainsFunc(s.chips, func(c *chip) bool { return c.present && !slices.Contains(found, c.rom) }) {
		again, err := s.listChips(ctx)
		if err != nil {
			return err
		}
		found = append(found, again...)
	}
	for _, id := range found {
		if c := s.chip(id); !c.present {
			s.arrive(c)
		}
	}
	for _, c := range s.chips {
		if !slices.Contains(found, c.rom) {
			s.depart(c)
		} else if c.rom.Family() == ds2406 && c.procedure.arm.file != "" {
			c.prepared = false // it forgets set_alarm with its power, and has no flag to say so
		}
	}
	s.dropUnused()
	s.showChipCount()
	return nil
}

func (s *session) listChips(ctx context.Context) (found []rom.ID, err error) {
	err = s.retry(s.device, func() (err error) {
		found, err = s.wire.Chips(ctx)
		return err
	})
	if err != nil && !link.IsLost(err) {
		err = fmt.Errorf("cannot search the bus: %w", err)
	}
	return found, err
}

func (s *session) arrive(c *chip) {
	if c.device == nil {
		if err := s.checkFamily(c.rom); err == nil {
			s.discover(c.rom)
		} else if len(c.all) == 0 && c.rom.Family() != noiseFamily && c.rom.Family() != wire.HubFamily {
			s.device.Log.Info().Stringer("chip", c.rom).Str("reason", err.Error()).Msg("a chip is left alone")
		}
	}
	c.present, c.answered, c.prepared, c.prepareDue, c.power = true, false, false, time.Time{}, steady
	for _, g := range c.all {
		g.restart()
	}
	c.showPresence()
}

// showPresence reports whether the chip is a key. Its device stays online when it is taken away.
func (c *chip) showPresence() (isKey bool) {
	if c.device == nil || !families[c.rom.Family()].isKey {
		return false
	}
	c.device.Set(presentPoint, hub.Bool(c.present))
	c.device.Online()
	return true
}

// noiseFamily is that of the chips that the kernel imagines on an open wire.
const noiseFamily = 0x00

func (s *session) depart(c *chip) {
	c.present = false
	if c.device != nil && !c.showPresence() {
		c.device.Offline(fmt.Errorf("the chip %s is not on the bus", c.rom))
	}
	for _, g := range c.all {
		if g.device == s.device {
			g.forget()
		}
	}
}

// dropUnused keeps addresses that come and go from piling up.
func (s *session) dropUnused() {
	s.chips = slices.DeleteFunc(s.chips, func(c *chip) bool { return !c.present && len(c.all) == 0 && c.device == nil })
}

func (s *session) missing() map[rom.ID]bool {
	missing := map[rom.ID]bool{}
	for _, c := range s.chips {
		missing[c.rom] = !c.present
	}
	return missing
}

// forgetMissing removes the devices of chips that are neither named nor there.
func (s *session) forgetMissing() {
	for _, c := range s.chips {
		if c.present || c.device == nil || !c.device.Discovered() {
			continue
		}
		for _, g := range c.own {
			delete(s.ages, g.ref())
		}
		isOwn := func(g *signal) bool { return g.device == c.device }
		s.signals, c.all = slices.DeleteFunc(s.signals, isOwn), slices.DeleteFunc(c.all, isOwn)
		s.host.Forget(c.device)
		c.device, c.own = nil, nil
	}
}

// showStatus follows a reading. The kernel lists an unplugged chip for minutes, so one that has fallen silent is offline too.
func (c *chip) showStatus() {
	switch {
	case c.device == nil || slices.ContainsFunc(c.own, func(g *signal) bool { return g.state == untried }):
	case c.answered && !slices.ContainsFunc(c.own, func(g *signal) bool { return !errors.Is(g.failure, wire.ErrSilent) }):
		c.device.Offline(wire.ErrSilent)
	default:
		c.device.Online()
	}
}
