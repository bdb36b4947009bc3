package onewire

import (
	"bytes"
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"iogateway/adapters/onewire/internal/rom"
	"iogateway/adapters/onewire/internal/wire"
	"iogateway/internal/hub"
)

// alarmProcedure names a chip's files for each step of serving an alarm. A step with none is left out.
type alarmProcedure struct {
	latch, por string
	arm, reset assignment
}

type assignment struct{ file, value string }

func (s *session) listAlarms(ctx context.Context) error {
	ids, err := s.wire.Alarms(ctx, slices.SortedFunc(maps.Keys(s.alarms), func(a, b rom.ID) int { return bytes.Compare(a[:], b[:]) }))
	if err != nil {
		s.alarmsDue = time.Now().Add(max(s.alarmPoll, pauseAfter(err)))
		return s.tolerate(s.device, about("/alarm", err))
	}
	s.alarmsDue = time.Now().Add(s.alarmPoll)
	for _, c := range s.chips {
		switch _, wanted := s.alarms[c.rom]; {
		case !wanted:
		case !slices.Contains(ids, c.rom):
			c.latchIsClear()
		case !c.present:
			s.arrive(c)
		case c.prepared && c.power != restoring:
			s.alarmed = append(s.alarmed, c)
		}
	}
	return nil
}

func (s *session) serveAlarm(ctx context.Context) error {
	c := s.alarmed[0]
	s.alarmed, s.alarmsInARow = s.alarmed[1:], s.alarmsInARow+1
	if !c.present {
		return nil
	}
	err := s.retry(s.deviceOf(c), func() error { return s.runProcedure(ctx, c) })
	if err != nil {
		c.prepared, c.prepareDue = false, time.Now().Add(pauseAfter(err))
	}
	return s.tolerate(s.deviceOf(c), err)
}

func (s *session) runProcedure(ctx context.Context, c *chip) error {
	if err := s.checkPower(ctx, c); err != nil || c.power == restoring {
		return err
	}
	var latched uint64
	var note string
	if file := c.procedure.latch; file != "" {
		flags, err := s.readFlags(ctx, c, file)
		switch {
		case err != nil:
			return err
		case flags == 0:
			return nil
		case file == latchFile || file == "latch.ALL":
			latched, note = flags, fmt.Sprint("latch ", flags)
		}
	}
	if err := s.readAlarmed(ctx, c, latched); err != nil {
		return err
	}
	if err := s.assign(ctx, c, c.procedure.reset); err != nil {
		return err
	}
	c.latchIsClear()
	for _, g := range c.all {
		if g.emitsAlarms() {
			g.device.Emit(hub.Event{Type: hub.AlarmEvent, Point: g.feeds[0].point, Value: g.values[0], Note: note})
		}
	}
	// The reset has wiped the trace of any edge since the first reading.
	return s.readAlarmed(ctx, c, 0)
}

// emitsAlarms is true of a file that is no single channel, such as sensed.BYTE. Its state cannot show a pulse that is over.
func (s *source) emitsAlarms() bool { return s.alarm && s.feeds[0].bit == 0 }

// readAlarmed reads the chip's alarm signals. A latched input that stands as before has had a pulse, which is shown.
func (s *session) readAlarmed(ctx context.Context, c *chip, latched uint64) error {
	for _, g := range c.all {
		if !g.alarm || g.writeOnly {
			continue
		}
		values, err := s.fetch(ctx, g, g.path)
		if err != nil {
			return err
		}
		for i, f := range g.feeds {
			if !g.output && f.bit&latched&^g.changed != 0 && values[i].Kind() == hub.Binary && values[i] == g.values[i] {
				g.device.Set(f.point, hub.Bool(!values[i].Bool()))
				g.changed |= f.bit
			}
		}
		s.show(g, values)
	}
	return nil
}

func (c *chip) latchIsClear() {
	for _, g := range c.all {
		g.changed = 0
	}
}

func (s *session) readFlags(ctx context.Context, c *chip, file string) (flags uint64, err error) {
	path := wire.Path(c.rom, file)
	content, err := s.wire.Read(ctx, path)
	if err == nil {
		flags, err = decodeFlags(content)
	}
	return flags, about(path, err)
}

func (s *session) assign(ctx context.Context, c *chip, a assignment) error {
	if a.file == "" {
		return nil
	}
	path := wire.Path(c.rom, a.file)
	return about(path, s.wire.Write(ctx, path, a.value, time.Now().Add(s.Timeout)))
}
