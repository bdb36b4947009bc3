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

// hungPause keeps a file that hangs from taking the bus for a whole timeout at every poll.
const hungPause = 30 * time.Second

// signal is a source at work.
type signal struct {
	source
	device *driver.Device
	on     *chip // nil for a path that names none

	state   signalState
	failure error
	due     time.Time
	tries   int // that have failed in this round
	// hasResult marks a thermometer whose conversion is over.
	hasResult   bool
	thermometer thermometer

	values []hub.Value // as shown, by feed
	// changed holds the channels whose latch may stand for an edge that is shown already.
	changed uint64
	*freshness
}

type signalState uint8

const (
	untried signalState = iota
	good
	failing
)

func (s *session) addSignal(src source, device *driver.Device) *signal {
	g := &signal{source: src, device: device, values: make([]hub.Value, len(src.feeds))}
	if s.ages[g.ref()] == nil {
		s.ages[g.ref()] = &freshness{}
	}
	g.freshness = s.ages[g.ref()]
	if src.chip != (rom.ID{}) {
		g.on = s.chip(src.chip)
		g.on.all = append(g.on.all, g)
	}
	s.signals = append(s.signals, g)
	return g
}

// ref is its first point.
func (g *signal) ref() hub.Ref { return hub.Ref{Device: g.device.ID, Point: g.feeds[0].point} }

func (g *signal) reachable() bool { return g.on == nil || g.on.present }
func (g *signal) readable() bool  { return g.reachable() && !g.writeOnly }

// restart is for when its chip appears.
func (g *signal) restart() {
	g.state, g.failure, g.due, g.tries, g.hasResult = untried, nil, time.Now(), 0, false
	g.thermometer = thermometer{}
	clear(g.values)
}

func (g *signal) wantsConversion() bool { return g.converts && !g.hasResult && g.tries == 0 }

func (s *session) canRead(g *signal) bool {
	return g.readable() && (s.converting == nil || !g.wantsConversion())
}

// poll makes one attempt at a signal, so that alarms and commands can come between attempts.
func (s *session) poll(ctx context.Context, g *signal) error {
	if g.wantsConversion() {
		return s.convert(ctx)
	}
	path := g.path
	if g.hasResult {
		// A further attempt converts alone, which gives a chip on parasite power the current that it needs.
		path, g.hasResult = wire.Path(g.chip, wire.Converted), false
	}
	values, err := s.fetch(ctx, g, path)
	switch {
	case link.IsLost(err):
		return err
	case err != nil:
		s.fail(g, err)
	default:
		g.tries, g.due = 0, s.nextTick(g.poll)
		s.show(g, values)
	}
	return nil
}

// convert starts one conversion for all the thermometers that are due.
func (s *session) convert(ctx context.Context) (err error) {
	var ids []rom.ID
	s.converted = nil
	for _, g := range s.signals {
		if g.readable() && g.wantsConversion() && !time.Now().Before(g.due) {
			ids, s.converted = append(ids, g.chip), append(s.converted, g)
		}
	}
	if s.converting, err = s.wire.Convert(ctx, ids); err != nil {
		for _, g := range s.converted {
			g.tries++ // it converts alone
		}
	}
	return s.tolerate(s.device, err)
}

func (s *session) collectConversion() {
	select {
	case <-s.converting:
		s.converting = nil
		for _, g := range s.converted {
			g.hasResult = true
		}
	default:
	}
}

// fetch reads a value for each feed.
func (s *session) fetch(ctx context.Context, g *signal, path string) ([]hub.Value, error) {
	content, err := s.readChecked(ctx, g, path)
	if err != nil {
		return nil, err
	}
	return g.decode(content)
}

func (s *session) readChecked(ctx context.Context, g *signal, path string) ([]byte, error) {
	content, err := s.wire.Read(ctx, path)
	if err == nil {
		err = families[g.chip.Family()].checkRange(g.file, content)
	}
	switch {
	case err != nil:
	case g.isTemperature():
		err = g.thermometer.check(ctx, s.wire, g.chip, content)
	case g.output && g.on != nil:
		// What a loss of power has left must not be shown, and so remembered, as the state that users chose.
		err = s.checkPower(ctx, g.on)
	}
	return content, about(path, err)
}

func (g *signal) decode(content []byte) ([]hub.Value, error) {
	values := make([]hub.Value, len(g.feeds))
	for i, f := range g.feeds {
		value, err := f.decode(content)
		if err != nil {
			return nil, about(g.path, err)
		}
		if g.on == nil || f.bit&g.on.absent == 0 {
			values[i] = value
		}
	}
	return values, nil
}

func about(path string, err error) error {
	if err == nil || link.IsLost(err) {
		return err
	}
	return fmt.Errorf("%s: %w", path, err)
}

// isFinal reports whether trying again at once is of no use.
func isFinal(err error) bool {
	return link.IsLost(err) || errors.Is(err, wire.ErrRefused) || hub.IsRefusal(err)
}

// fail decides between another attempt and giving the reading up. One that keeps failing gets fewer attempts.
func (s *session) fail(g *signal, err error) {
	g.device.Fault(err)
	hung := errors.Is(err, wire.ErrHung)
	if g.tries++; g.tries == 1 && g.state == good && errors.Is(err, wire.ErrNotFound) {
		s.scanDue = time.Time{}
	}
	retries := s.retries
	if g.state == failing && !hung {
		retries = min(retries, 1)
	}
	if hung && errors.Is(g.failure, wire.ErrHung) {
		retries = 0
	}
	again := g.tries <= retries && !isFinal(err)
	if g.due = time.Now(); !again {
		g.tries, g.due = 0, s.nextTick(g.poll)
		if rested := time.Now().Add(hungPause); hung && g.due.Before(rested) {
			g.due = rested
		}
	}
	if hung || !again {
		g.state, g.failure = failing, err
		s.publish(g, make([]hub.Value, len(g.feeds)))
	}
}

// show publishes a good reading.
func (s *session) show(g *signal, values []hub.Value) {
	g.maxAge, g.read = max(g.maxAge, g.age()), time.Now()
	if g.state != good {
		s.showAge(g)
	}
	g.state, g.failure = good, nil
	if g.on != nil {
		g.on.answered = true
	}
	s.publish(g, values)
}

func (s *session) publish(g *signal, values []hub.Value) {
	samples := make([]hub.Sample, len(g.feeds))
	for i, f := range g.feeds {
		if values[i] != g.values[i] {
			g.changed |= f.bit
		}
		samples[i] = hub.Sample{Point: f.point, Value: values[i]}
	}
	g.device.SetAll(samples)
	copy(g.values, values)
	if g.device != s.device {
		if g.feeds[0].point == hub.Temperature {
			s.checkLimits(g.on, values[0])
		}
		g.on.showStatus()
	}
}

// forget makes its points unknown.
func (g *signal) forget() {
	clear(g.values)
	for _, f := range g.feeds {
		g.device.Set(f.point, hub.Value{})
	}
}

func (g *signal) feedOf(point string) int {
	return slices.IndexFunc(g.feeds, func(f feed) bool { return f.point == point })
}
