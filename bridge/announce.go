package bridge

import (
	"maps"
	"slices"
	"time"

	"iogateway/discovery"
	"iogateway/internal/hub"
	"iogateway/internal/store"
	"iogateway/internal/topic"
)

// Home Assistant skips components that arrive while it is still removing others.
const removalPause = 2 * time.Second

// ledger remembers what the broker retains for us, so that whatever leaves the
// config can be cleared, even after an edit made while the gateway was stopped.
// An entry grows before publishing, and shrinks once the broker has confirmed the clearing.
type ledger struct {
	retained  store.Table[[]string]          // root of a device's topics → the last level of each
	announced store.Table[map[string]string] // discovery topic → the platform of each component
}

func newLedger(s *store.Store) ledger {
	return ledger{store.NewTable[[]string](s, "retained"), store.NewTable[map[string]string](s, "announced")}
}

var ownLevels = []string{"info", "status"}

func levels(d *hub.Description) []string {
	all := slices.Clone(ownLevels)
	for _, p := range d.Points {
		if p.Kind != hub.Action {
			all = append(all, p.ID)
		}
	}
	return all
}

func (s *session) announceSelf() {
	s.retainOnly(s.base, ownLevels)
	if s.options.HomeAssistant {
		s.announce(s.options.Gateway.Self())
	}
	s.publish(s.ownInfo())
}

func (s *session) announceDevice(d *hub.Description) {
	if s.options.HomeAssistant {
		s.announce(s.options.Gateway.Device(d))
	}
	s.retainOnly(s.base.Device(d.ID), levels(d))
}

func (s *session) announce(config discovery.Config) {
	name, wanted := config.Topic(), config.Platforms()
	s.cancel(name)
	removed, _ := s.ledger.announced.Get(name)
	maps.DeleteFunc(removed, func(key, platform string) bool { return wanted[key] == platform })
	if len(removed) == 0 {
		s.ledger.announced.Put(name, wanted)
		s.publish(retained(name, config.Payload(nil)))
		return
	}
	both := maps.Clone(wanted)
	maps.Copy(both, removed)
	s.ledger.announced.Put(name, both)
	s.publish(retained(name, config.Payload(removed)))
	s.later(name, removalPause, func() {
		s.ledger.announced.Put(name, wanted)
		s.publish(retained(name, config.Payload(nil)))
	})
}

// retainOnly notes the topics that are wanted under base, and clears any others.
func (s *session) retainOnly(base topic.Base, wanted []string) {
	key := string(base)
	before, _ := s.ledger.retained.Get(key)
	stale := slices.DeleteFunc(before, func(level string) bool { return slices.Contains(wanted, level) })
	if all := slices.Concat(wanted, stale); len(all) > 0 {
		s.ledger.retained.Put(key, all)
	}
	for _, level := range stale {
		s.publishThen(retained(base.State(level), nil), func() {
			if d := s.deviceAt(base); d != nil && slices.Contains(levels(d), level) {
				return // it has come back meanwhile
			}
			left, _ := s.ledger.retained.Get(key)
			if left = slices.DeleteFunc(left, func(other string) bool { return other == level }); len(left) > 0 {
				s.ledger.retained.Put(key, left)
			} else {
				s.ledger.retained.Delete(key)
			}
		})
	}
}

func (s *session) deviceAt(base topic.Base) *hub.Description {
	id, _, _ := s.base.ParseSet(base.Set("any"))
	if d := s.devices[id]; d != nil && d.base == base {
		return d.Description
	}
	return nil
}

func (s *session) clearDevice(d *hub.Description) {
	if s.options.HomeAssistant {
		s.withdraw(s.options.Gateway.Device(d).Topic(), d.ID)
	}
	s.retainOnly(s.base.Device(d.ID), nil)
}

// withdraw removes a device from Home Assistant.
func (s *session) withdraw(configTopic, id string) {
	s.cancel(configTopic)
	s.publishThen(retained(configTopic, nil), func() {
		if s.devices[id] == nil {
			s.ledger.announced.Delete(configTopic)
		}
	})
}

// clearAllBut clears what earlier runs left: devices that are gone, or everything under an old name or base topic.
func (s *session) clearAllBut(present []*hub.Description) {
	wanted := map[string]bool{string(s.base): true, s.options.Gateway.Self().Topic(): s.options.HomeAssistant}
	for _, d := range present {
		wanted[string(s.base.Device(d.ID))] = true
		wanted[s.options.Gateway.Device(&hub.Description{ID: d.ID}).Topic()] = s.options.HomeAssistant
	}
	for _, configTopic := range s.ledger.announced.Keys() {
		if !wanted[configTopic] {
			s.withdraw(configTopic, "")
		}
	}
	for _, base := range s.ledger.retained.Keys() {
		if !wanted[base] {
			s.retainOnly(topic.Base(base), nil)
		}
	}
}
