package bridge

import (
	"maps"
	"time"

	"iogateway/discovery"
	"iogateway/internal/hub"
	"iogateway/internal/store"
)

const (
	// Home Assistant skips the rest of a message when it meets an entity that it is still busy with.
	removalPause = 2 * time.Second

	// Discovery messages are large and slow to digest. Sent all at once they would fill Home
	// Assistant's socket, and mosquitto drops the states that queue up behind them beyond 1,000.
	timePerEntity = time.Millisecond
	burstEntities = 500
)

// announcement is what is remembered of a discovery topic.
type announcement struct {
	Gateway, Device string           // their names
	Shown           discovery.Traces `json:",omitempty"` // what the broker may hold
	// Unconfirmed was removed when Home Assistant may have been away. It is removed again when that starts.
	Unconfirmed discovery.Traces `json:"Unheard,omitempty"`
}

// announcer is a session's part in discovery.
type announcer struct {
	announced    store.Table[announcement] // by topic
	listening    bool                      // Home Assistant has said that it is online, and not since that it is not
	nextAnnounce time.Time
}

func newAnnouncer(s *store.Store) announcer {
	return announcer{announced: store.NewTable[announcement](s, "discovery")}
}

// SetConsole gives the address that Home Assistant's device pages link to. It comes before Run.
func (b *Bridge) SetConsole(url string) { b.options.Gateway.Console = url }

func (s *session) announceSelf() {
	if s.options.HomeAssistant {
		self := s.options.Gateway.Self()
		s.paced(self.Topic(), 1, func() { s.update(self) })
	}
}

func (s *session) announceDevice(d *hub.Description) {
	if s.options.HomeAssistant {
		s.cancel(moving(d.ID))
		s.paced(s.options.Gateway.DeviceTopic(d.ID), len(d.Points), func() { s.updateDevice(d) })
	}
}

// withdraw removes a device from Home Assistant.
func (s *session) withdraw(topic string) {
	s.cancel(topic) // it may still wait to be announced
	if a, _ := s.announced.Get(topic); len(a.Shown) > 0 {
		s.paced(topic, len(a.Shown), func() { s.update(discovery.Former(topic, a.Device)) })
	}
}

// withdrawAllBut withdraws devices that are gone, and everything under an old name or prefix.
func (s *session) withdrawAllBut(present []*hub.Description) {
	wanted := map[string]bool{}
	if s.options.HomeAssistant {
		wanted[s.options.Gateway.Self().Topic()] = true
		for _, d := range present {
			for _, topic := range s.topicsOf(d.ID) {
				wanted[topic] = true
			}
		}
	}
	renamed := false
	for _, topic := range s.announced.Keys() {
		if !wanted[topic] {
			a, _ := s.announced.Get(topic)
			renamed = renamed || len(a.Shown) > 0 && a.Gateway != s.options.Gateway.Name
			s.withdraw(topic)
		}
	}
	// The old entities must have given up their ids, or the new ones would end in _2.
	if renamed {
		s.nextAnnounce = time.Now().Add(max(time.Until(s.nextAnnounce), 0) + 2*removalPause)
	}
}

// paced runs a task that publishes so many entities: now, or when those before it have had their time.
func (s *session) paced(name string, entities int, task func()) {
	wait := max(time.Until(s.nextAnnounce), -burstEntities*timePerEntity)
	s.nextAnnounce = time.Now().Add(wait + time.Duration(entities)*timePerEntity)
	if wait > 0 {
		s.later(name, wait, task)
		return
	}
	s.cancel(name)
	task()
}

// update brings a discovery topic to config, removing the entities that it no longer has.
func (s *session) update(config discovery.Config) {
	topic, wanted := config.Topic(), config.Traces()
	a, _ := s.announced.Get(topic)
	if len(wanted) > 0 {
		a.Gateway, a.Device = s.options.Gateway.Name, config.Name()
	}
	gone := without(a.Shown, wanted)
	a.Shown, a.Unconfirmed = union(gone, wanted), without(a.Unconfirmed, wanted)
	s.remember(topic, a)
	if len(gone) == 0 {
		if len(wanted) > 0 {
			s.publish(retained(topic, config.Payload()))
		}
		return
	}

	wasOnline := s.listening
	finish := func() {
		s.publishThen(retained(topic, config.Payload()), func() {
			a, _ := s.announced.Get(topic)
			if s.timers[topic] != nil || !maps.Equal(a.Shown, union(gone, wanted)) {
				return // a later update has taken over
			}
			if a.Shown = wanted; !wasOnline || !s.listening {
				a.Unconfirmed = union(a.Unconfirmed, gone)
			}
			s.remember(topic, a)
		})
	}
	s.publish(retained(topic, config.Recalling(gone)))
	s.later(topic, removalPause, func() {
		if len(wanted) == 0 {
			finish()
			return
		}
		s.publish(retained(topic, config.Removing(gone)))
		s.later(topic, removalPause, finish)
	})
}

// repeatRemovals has the next updates repeat the removals that Home Assistant may have missed.
func (s *session) repeatRemovals() {
	for _, topic := range s.announced.Keys() {
		if a, _ := s.announced.Get(topic); len(a.Unconfirmed) > 0 {
			a.Shown, a.Unconfirmed = union(a.Unconfirmed, a.Shown), nil
			s.remember(topic, a)
		}
	}
}

func (s *session) remember(topic string, a announcement) {
	if len(a.Shown)+len(a.Unconfirmed) == 0 {
		s.announced.Delete(topic)
	} else {
		s.announced.Put(topic, a)
	}
}

func union(a, b discovery.Traces) discovery.Traces {
	both := make(discovery.Traces, len(a)+len(b))
	maps.Copy(both, a)
	maps.Copy(both, b)
	return both
}

func without(a, b discovery.Traces) discovery.Traces {
	left := maps.Clone(a)
	for key := range b {
		delete(left, key)
	}
	return left
}
