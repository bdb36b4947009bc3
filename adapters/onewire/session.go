package onewire

import (
	"context"
	"errors"
	"slices"
	"time"

	"iogateway/adapters/onewire/internal/rom"
	"iogateway/adapters/onewire/internal/wire"
	"iogateway/internal/driver"
	"iogateway/internal/driver/link"
	"iogateway/internal/hub"
)

const (
	// heartbeat finds a dead server, however seldom the points are polled.
	heartbeat = 5 * time.Second
	// longestWriteRun is how long commands may keep every reading waiting.
	longestWriteRun = 2 * time.Second
)

// history is what outlasts a lost link and a reload.
type history struct {
	counts wire.Counts
	sides  map[rom.ID]side
	ages   map[hub.Ref]*freshness
}

func (*history) Close() error { return nil }

// session is the bus from reaching it to losing it. Its steps return an error only when it is lost.
type session struct {
	*bus
	*history
	host   *driver.Host
	device *driver.Device
	wire   wire.Wire
	began  time.Time

	chips   []*chip
	free    []*signal // of the bus's own points
	signals []*signal // those, and every chip's
	// neverSeen holds the chips with outputs that were missing at the start, so that on_start still awaits them.
	neverSeen map[rom.ID]bool

	scanDue, alarmsDue, diagnosticsDue, pingDue time.Time

	converting <-chan struct{} // nil between conversions
	converted  []*signal       // the thermometers of that conversion

	alarmed       []*chip
	alarmsInARow  int
	writing       write
	writeRunBegan time.Time
}

func (b *bus) Run(ctx context.Context, host *driver.Host) {
	past, ok := host.Kept.(*history)
	if !ok {
		past = &history{sides: map[rom.ID]side{}, ages: map[hub.Ref]*freshness{}}
		host.Kept = past
	}
	device := host.Device(b.id)
	var neverSeen map[rom.ID]bool
	host.Keep(ctx, func(ctx context.Context) error {
		s := &session{bus: b, history: past, host: host, device: device, began: time.Now(), writeRunBegan: time.Now()}
		s.wire = openWire(b.link, host.Open, b.Timeout, &past.counts, device)
		defer s.wire.Close()
		s.setUp()
		if err := s.search(ctx); err != nil {
			return err
		}
		if neverSeen == nil {
			neverSeen = s.missing()
		}
		s.neverSeen = neverSeen
		s.showDiagnostics()
		for ctx.Err() == nil {
			s.showOnline()
			if err := s.step(ctx); err != nil {
				return err
			}
		}
		return nil
	})
}

// step does the most urgent thing: an alarm before a write before a read.
func (s *session) step(ctx context.Context) error {
	now := time.Now()
	if !now.Before(s.diagnosticsDue) {
		s.showDiagnostics()
	}
	if s.alarmsInARow < s.maxAlarms {
		switch {
		case len(s.alarmed) > 0:
			return s.serveAlarm(ctx)
		case len(s.alarms) > 0 && !now.Before(s.alarmsDue):
			return s.listAlarms(ctx)
		}
	}
	heldBack := s.alarmsInARow >= s.maxAlarms
	s.alarmsInARow = 0

	s.collectConversion()
	task, due := s.nextTask()
	isDue := !now.Before(due)
	if !isDue {
		s.writeRunBegan = now
	}
	switch {
	case now.Sub(s.writeRunBegan) < longestWriteRun && s.takeCommands():
		return s.carryOut(ctx)
	case isDue:
		defer func() { s.writeRunBegan = time.Now() }()
		return task(ctx)
	case heldBack:
		return nil
	}
	s.rest(ctx, due)
	return nil
}

// rest waits for something to do.
func (s *session) rest(ctx context.Context, due time.Time) {
	pause := min(time.Until(due), time.Until(s.diagnosticsDue))
	if len(s.alarms) > 0 {
		pause = min(pause, time.Until(s.alarmsDue))
	}
	select {
	case <-ctx.Done():
	case <-s.host.Ready():
	case <-s.converting:
	case <-time.After(pause):
	}
	s.writeRunBegan = time.Now()
}

// nextTask finds the regular work that is due first.
func (s *session) nextTask() (task func(context.Context) error, due time.Time) {
	task, due = s.search, s.scanDue
	consider := func(at time.Time, other func(context.Context) error) {
		if at.Before(due) {
			task, due = other, at
		}
	}
	for _, c := range s.chips {
		switch {
		case !c.present:
		case !c.prepared:
			consider(c.prepareDue, func(ctx context.Context) error { return s.prepare(ctx, c) })
		case c.power == restoring && s.takesCommands(c):
			consider(c.restoredDue, func(ctx context.Context) error { return s.endRestoring(ctx, c) })
		}
	}
	var first *signal
	for _, g := range s.signals {
		if s.canRead(g) && (first == nil || g.due.Before(first.due)) {
			first = g
		}
	}
	if first != nil {
		consider(first.due, func(ctx context.Context) error { return s.poll(ctx, first) })
	}
	consider(s.pingDue, s.ping)
	return task, due
}

func (s *session) ping(ctx context.Context) error {
	s.pingDue = time.Now().Add(heartbeat)
	return s.tolerate(s.device, s.wire.Ping(ctx))
}

// nextTick is the next multiple of period. Signals with one period thus stay together, and share conversions.
func (s *session) nextTick(period time.Duration) time.Time {
	return s.began.Add((time.Since(s.began)/period + 1) * period)
}

// showOnline waits for the bus's own points to have been tried, so that state comes before status.
func (s *session) showOnline() {
	if !slices.ContainsFunc(s.free, func(g *signal) bool { return g.state == untried && g.readable() }) {
		s.device.Online()
	}
}

// tolerate counts and logs an error, and returns it only if the bus is lost.
func (s *session) tolerate(d *driver.Device, err error) error {
	if err != nil && !link.IsLost(err) {
		d.Fault(err)
		return nil
	}
	return err
}

// retry repeats an attempt, at once, while it fails in a way that may pass.
func (s *session) retry(d *driver.Device, attempt func() error) error {
	for left := s.retries; ; left-- {
		err := attempt()
		if err == nil || left == 0 || isFinal(err) {
			return err
		}
		if d.Fault(err); errors.Is(err, wire.ErrHung) {
			left = 1 // everything else is waiting
		}
	}
}

// pauseAfter is how long something that has failed is left alone.
func pauseAfter(err error) time.Duration {
	if errors.Is(err, wire.ErrHung) {
		return hungPause
	}
	return time.Second
}
