package ganitor

import (
	"slices"
	"time"

	"iogateway/adapters/internal/spinel"
	"iogateway/internal/hub"
	"iogateway/internal/lib/wake"
)

// An event in doubt waits for a reading, which is asked for once no wrong stamp has come for holdGap, or after longestHold.
const (
	holdGap     = 50 * time.Millisecond
	longestHold = 250 * time.Millisecond
)

// report is an event or a reading. Reports take effect in the order of their arrival, so those behind an event in doubt are held.
type report struct {
	timing
	event   hub.Event
	isLive  bool         // beyond doubt
	reading []hub.Sample // nil in an event
}

// Heard implements spinel.Listener. The link has one board, so an event counts whatever its address.
func (s *session) Heard(frame spinel.Frame) {
	s.Tracer.Heard(frame)
	if frame.Code != spinel.Unsolicited {
		return
	}
	event, err := decodeEvent(frame.Data, s.zone)
	if err != nil {
		s.device.Fault(err)
		return
	}
	s.checkModel(event.Point)
	r := report{timing: timing{stamp: event.Time, arrived: time.Now()}, event: event}
	r.isLive = s.judge.arrive(r.timing) && !s.mayBeHistory(r)
	switch {
	case !s.online:
		s.publish(event, false)
	case r.isLive && len(s.held) == 0:
		s.judge.accept(r.timing)
		s.publish(event, true)
	default:
		s.held = append(s.held, r)
		s.scheduleReading()
	}
}

// mayBeHistory is for a stamp that cannot tell. Such an input event is taken
// as live if it is a change, since it is less than a second old at worst.
func (s *session) mayBeHistory(r report) bool {
	isInputChange := r.event.Type == hub.InputEvent && (len(s.held) > 0 || s.shown[r.event.Point] != r.event.Value)
	return s.judge.mayPrecedeConnection(r.timing) && !isInputChange && !s.isCommanded(r.event) && r.event.Type != hub.DeniedEvent
}

func (s *session) scheduleReading() {
	if len(s.held) == 0 {
		s.nextReading.Reset(s.Poll)
		return
	}
	s.nextReading.Reset(time.Until(wake.Earliest(s.judge.lastMisfit.Add(holdGap), s.held[0].arrived.Add(longestHold))))
}

func (s *session) takeReading(reading []hub.Sample) {
	if len(reading) > 0 {
		s.held = append(s.held, report{timing: timing{arrived: time.Now()}, reading: reading})
		s.release(false)
	}
}

// release passes on the held reports, up to an event that no reading has followed yet. At the end of a connection none will.
func (s *session) release(final bool) {
	for ; len(s.held) > 0; s.held = s.held[1:] {
		r := s.held[0]
		if r.reading != nil {
			s.show(r.reading...)
			continue
		}
		live, known := s.decide(r, s.held[1:])
		if !known && !final {
			return
		}
		s.publish(r.event, live)
	}
}

// decide says whether an event is live, by its timing and the reports behind it.
func (s *session) decide(r report, later []report) (live, known bool) {
	event := r.event
	isPlausible := s.judge.isPastBacklog(r.timing)
	if r.isLive || s.judge.isPresent(r.timing) && !s.mayBeHistory(r) {
		s.judge.accept(r.timing)
		return true, true
	}
	if !event.Type.ShowsAsState() || s.isUnreadable(event.Point) {
		live = isPlausible || s.isCommanded(event)
		if shown := s.shown[event.Point]; !live && event.Type.ShowsAsState() && shown.Known() && shown != event.Value {
			s.show(hub.Sample{Point: event.Point}) // nothing can tell which of the two is right
		}
		return live, true
	}
	last, isLast := event.Value, true
	for _, next := range later {
		if next.event.Point == event.Point && next.event.Type == event.Type {
			last, isLast = next.event.Value, false
		}
		i := slices.IndexFunc(next.reading, func(sample hub.Sample) bool { return sample.Point == event.Point })
		switch {
		case i < 0:
			continue
		case next.reading[i].Value != last:
			return false, true
		case isPlausible:
			s.judge.accept(r.timing)
			return true, true
		}
		// The point has changed between two readings, so this is when.
		return isLast && s.shown[event.Point] != last, true
	}
	return false, false
}

// publish reports each edge once: as a state if it is live, and otherwise as a replayed event.
func (s *session) publish(event hub.Event, live bool) {
	// A pulse that began as history ends as history: as a state, its end would be no change, and get lost.
	if event.Type == hub.InputEvent {
		live = live && (!s.leftByReplay[event.Point] || s.shown[event.Point] != event.Value)
		s.leftByReplay[event.Point] = !live && s.shown[event.Point] != event.Value
	}
	if live && event.Type.ShowsAsState() {
		s.show(hub.Sample{Point: event.Point, Value: event.Value})
	}
	if live && s.isCommanded(event) {
		s.obeyed[event.Point] = true
	}
	if event.Replayed = !live; event.Replayed {
		s.replayed++
	}
	s.device.Emit(event)
}

func (s *session) show(samples ...hub.Sample) {
	for _, sample := range samples {
		if s.shown[sample.Point] = sample.Value; len(s.commands) > 0 {
			s.confirmed[sample.Point] = sample.Value
		}
		delete(s.leftByReplay, sample.Point)
	}
	s.device.SetAll(samples)
}
