package bridge

import (
	"maps"
	"slices"
	"time"

	"iogateway/internal/hub"
	"iogateway/internal/mqtt/topic"
)

const (
	// However many birth messages come, the broker gets this rest between two repeats.
	restTime = 3 * time.Second
	// What the broker has refused is offered again after this, and after twice as long each time.
	firstOffer, lastOffer = 10 * time.Second, 10 * time.Minute

	birthTimer, offerTimer, repeatTimer = "birth", "offer", "repeat"
)

// repeats is what limits how often a session says everything again.
type repeats struct {
	rested     time.Time
	offerPause time.Duration
}

func (s *session) noteHomeAssistant(online bool) {
	s.listening = false
	if !online {
		s.cancel(birthTimer)
	} else if s.timers[birthTimer] == nil {
		s.answerBirth()
	}
}

func (s *session) answerBirth() {
	switch rest := time.Until(s.rested); {
	case s.timers[repeatTimer] != nil:
		s.later(birthTimer, restTime, s.answerBirth)
	case rest > 0:
		s.later(birthTimer, rest, s.answerBirth)
	default:
		s.listening = true
		s.recallUnheard()
		s.showAgain()
	}
}

// noteMissingState sees to it that a mended ACL needs no restart of the gateway.
func (s *session) noteMissingState(refusal error) {
	if refusal == nil {
		return
	}
	s.noteRefusal(refusal)
	s.jobs.do(func() {
		if s.timers[offerTimer] == nil {
			s.offerPause = min(max(2*s.offerPause, firstOffer), lastOffer)
			s.later(offerTimer, s.offerPause, s.showAgain)
		}
	})
}

// showAgain repeats all that is retained.
func (s *session) showAgain() {
	var present []*hub.Description
	for _, d := range s.devices {
		present = append(present, d.Description)
	}
	s.showSelf(present)
	s.cancel(repeatTimer)
	s.repeatDevices(slices.Sorted(maps.Keys(s.devices)))
}

// repeatDevices goes at the pace of discovery, and lets live changes pass in between.
func (s *session) repeatDevices(ids []string) {
	for i, id := range ids {
		if wait := time.Until(s.nextTurn); wait > 0 {
			s.later(repeatTimer, wait, func() { s.repeatDevices(ids[i:]) })
			return
		}
		if d := s.devices[id]; d != nil {
			s.repeatDevice(d)
		}
	}
	s.publish(retained(s.base.Status(), []byte(topic.Online)))
	s.rested = time.Now().Add(restTime)
}

func (s *session) repeatDevice(d *shownDevice) {
	d.info = nil
	s.showDescription(d, d.Description)
	for _, p := range d.Points {
		if value, shown := d.values[p.ID]; shown && d.status.Online {
			s.publishValue(d, p.ID, value)
		}
	}
	s.publishStatus(d)
}
