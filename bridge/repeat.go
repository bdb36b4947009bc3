package bridge

import (
	"maps"
	"slices"
	"time"

	"iogateway/internal/hub"
	"iogateway/internal/mqtt/topic"
)

const (
	// However many birth messages come, the broker gets this pause between two repeats.
	repeatPause = 3 * time.Second
	// What the broker has refused is offered again after this, and after twice as long each time.
	firstRetry, lastRetry = 10 * time.Second, 10 * time.Minute

	birthTimer, retryTimer, repeatTimer = "birth", "retry", "repeat"
)

// repeats is what limits how often a session says everything again.
type repeats struct {
	nextRepeat time.Time
	retryPause time.Duration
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
	switch wait := time.Until(s.nextRepeat); {
	case s.timers[repeatTimer] != nil:
		s.later(birthTimer, repeatPause, s.answerBirth)
	case wait > 0:
		s.later(birthTimer, wait, s.answerBirth)
	default:
		s.listening = true
		s.repeatRemovals()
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
		if s.timers[retryTimer] == nil {
			s.retryPause = min(max(2*s.retryPause, firstRetry), lastRetry)
			s.later(retryTimer, s.retryPause, s.showAgain)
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
		if wait := time.Until(s.nextAnnounce); wait > 0 {
			s.later(repeatTimer, wait, func() { s.repeatDevices(ids[i:]) })
			return
		}
		if d := s.devices[id]; d != nil {
			s.repeatDevice(d)
		}
	}
	s.publish(retained(s.base.Status(), []byte(topic.Online)))
	s.nextRepeat = time.Now().Add(repeatPause)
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
