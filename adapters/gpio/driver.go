package gpio

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"iogateway/adapters/gpio/internal/chip"
	"iogateway/internal/driver"
	"iogateway/internal/hub"
)

// riseTime is how long a loaded pin may take to reach the level that it was set to.
const riseTime = 2 * time.Millisecond

// session works a chip until it fails, or until a reload or a stop.
type session struct {
	*bus
	*held
	host    *driver.Host
	refused map[int]error // why a line could not be taken, by offset
}

func (b *bus) Run(ctx context.Context, host *driver.Host) {
	unplugged := false
	host.Keep(ctx, func(ctx context.Context) error {
		lines, ok := host.Kept.(*held)
		if !ok {
			c, err := openChip(ctx, host.Open, b.link, b.Timeout)
			if err != nil {
				return err
			}
			lines = &held{chip: c, lines: map[int]*heldLine{}}
			host.Kept = lines
			for _, d := range host.Devices() {
				if unplugged {
					d.PoweredUp()
				}
			}
		}
		err := (&session{bus: b, held: lines, host: host, refused: map[int]error{}}).run(ctx)
		if errors.Is(err, chip.ErrGone) {
			lines.Close()
			// A simulator keeps its levels when its connection is lost.
			host.Kept, unplugged = nil, b.link.Kind == kernelChip
		}
		return err
	})
}

func (s *session) run(ctx context.Context) error {
	s.keepOnly(s.pins)
	// An input that was held all along starts from its last level, so that the edges since then still count.
	for _, p := range s.pins {
		if line := s.lines[p.offset]; line != nil {
			if err := s.resume(p, line); err != nil {
				return err
			}
		}
	}
	err := s.takeMissing()
	poll := time.NewTicker(s.Poll)
	defer poll.Stop()
	for err == nil {
		select {
		case <-ctx.Done():
			return nil
		case <-s.chip.Edges().Ready():
			err = s.showEdges()
		case <-s.host.Ready():
			err = s.carryOut(s.host.Take())
		case <-poll.C:
			if err = s.readAll(); err == nil {
				err = s.takeMissing()
			}
		}
	}
	return err
}

func (s *session) resume(p pin, line *heldLine) error {
	high, err := s.get(p)
	if err != nil {
		return err
	}
	if !p.Output {
		high = line.high
	}
	s.show(p, high)
	return nil
}

// takeMissing requests the lines that are not held yet. A device is offline only when it gets none.
func (s *session) takeMissing() error {
	for _, p := range s.pins {
		if s.lines[p.offset] != nil {
			continue
		}
		switch err, before := s.take(p), s.refused[p.offset]; {
		case errors.Is(err, chip.ErrGone):
			return err
		case err == nil:
			delete(s.refused, p.offset)
			s.show(p, s.lines[p.offset].high)
			if before != nil {
				s.device(p).Log.Info().Str("point", p.Point).Msg("the line is free again")
			}
		case before == nil || before.Error() != err.Error():
			s.refused[p.offset] = err
			s.device(p).CountError()
			s.device(p).Log.Error().Str("point", p.Point).Err(err).Msg("a line cannot be used")
		}
	}
	for _, d := range s.host.Devices() {
		first := s.find(func(p pin) bool { return p.Device == d.ID })
		if first == (pin{}) || slices.ContainsFunc(s.pins, func(p pin) bool { return p.Device == d.ID && s.lines[p.offset] != nil }) {
			d.Online()
		} else {
			d.Offline(s.refused[first.offset])
		}
	}
	return nil
}

func (s *session) showEdges() error {
	edges, lost, err := s.chip.Edges().Take()
	for _, edge := range edges {
		if s.lines[edge.Offset] == nil {
			continue
		}
		p := s.find(func(p pin) bool { return p.offset == edge.Offset })
		if lost > 0 {
			s.device(p).Fault(fmt.Errorf("%d edges came too fast and were lost; give the noisy input a `bias` or a `debounce`", lost))
			lost = 0
		}
		s.device(p).Received(trace(p, edge.High))
		s.show(p, edge.High)
	}
	return err
}

// readAll notices a chip that has gone, and a level that changed with no edge. An input that is
// read ahead of its edges does no harm: the level that differs is that of the next edge.
func (s *session) readAll() error {
	readings := map[string][]hub.Sample{}
	for _, p := range s.pins {
		if s.lines[p.offset] == nil {
			continue
		}
		high, err := s.get(p)
		if err != nil {
			return err
		}
		s.lines[p.offset].high = high
		readings[p.Device] = append(readings[p.Device], hub.Sample{Point: p.Point, Value: hub.Bool(high)})
	}
	for id, reading := range readings {
		s.host.Device(id).SetAll(reading)
	}
	return nil
}

func (s *session) carryOut(device *driver.Device, commands []*hub.PendingCommand) error {
	for _, command := range commands {
		p := s.find(func(p pin) bool { return p.Ref == hub.Ref{Device: device.ID, Point: command.Point} })
		switch {
		case command.Expired():
			command.Finish(hub.ErrTooLate)
		case !p.Output:
			command.Finish(hub.Refusef("%s is not an output", command.Point))
		case s.lines[p.offset] == nil:
			command.Finish(hub.Refusef("%w", s.refused[p.offset]))
		default:
			if err := s.drive(p, command); err != nil {
				return err
			}
		}
	}
	return nil
}

// drive sets a line, and answers the command by what the line then reads.
func (s *session) drive(p pin, command *hub.PendingCommand) error {
	device, wanted, began := s.device(p), command.Value.Bool(), time.Now()
	device.Sent(trace(p, wanted))
	if err := s.chip.Set(p.offset, wanted); err != nil {
		return fmt.Errorf("cannot set line %d: %w", p.offset, err)
	}
	high, err := s.get(p)
	if err == nil && high != wanted {
		time.Sleep(riseTime)
		high, err = s.get(p)
	}
	if err != nil {
		return err
	}
	device.RoundTrip(time.Since(began))
	device.Received(trace(p, high))
	s.show(p, high)
	if high == wanted {
		command.Finish(nil)
		return nil
	}
	// Left as it is, the line would switch whenever the fault clears.
	if wanted != p.RestsHigh {
		if err := s.chip.Set(p.offset, high); err != nil {
			return fmt.Errorf("cannot set line %d: %w", p.offset, err)
		}
	}
	stuck := fmt.Errorf("line %d was set %s but reads %s; look for a short circuit", p.offset, level(wanted), level(high))
	device.Fault(stuck)
	command.Finish(stuck)
	return nil
}

func (s *session) get(p pin) (bool, error) {
	high, err := s.chip.Get(p.offset)
	if err != nil {
		return false, fmt.Errorf("cannot read line %d: %w", p.offset, err)
	}
	return high, nil
}

func (s *session) show(p pin, high bool) {
	s.lines[p.offset].high = high
	s.device(p).Set(p.Point, hub.Bool(high))
}

func (s *session) device(p pin) *driver.Device { return s.host.Device(p.Device) }

// find gives the zero pin when none fits.
func (s *session) find(fits func(pin) bool) pin {
	if i := slices.IndexFunc(s.pins, fits); i >= 0 {
		return s.pins[i]
	}
	return pin{}
}

// trace stands in for a frame: the line's number, and its level.
func trace(p pin, high bool) (frame []byte, meaning func() string) {
	frame = []byte{byte(p.offset >> 8), byte(p.offset), 0}
	if high {
		frame[2] = 1
	}
	return frame, func() string { return fmt.Sprintf("line %d (%s) %s", p.offset, p.Point, level(high)) }
}

func level(high bool) string {
	if high {
		return "high"
	}
	return "low"
}
