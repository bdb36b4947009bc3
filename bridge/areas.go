package bridge

import (
	"maps"
	"slices"

	"iogateway/discovery"
	"iogateway/internal/hub"
)

// A device has a discovery topic of its own, and one for each other area that its points are in.

// movePause is long enough for a removal to be complete.
const movePause = 3 * removalPause

func moving(id string) string { return "moving " + id }

// topicsOf lists the discovery topics on which a device has been announced.
func (s *session) topicsOf(id string) []string {
	return slices.DeleteFunc(s.announced.Keys(), func(topic string) bool { return !s.options.Gateway.Describes(topic, id) })
}

// updateDevice brings all of a device's topics up to date. Home Assistant refuses an entity
// that it has already, so one that changes its area leaves the old topic before it joins the new.
func (s *session) updateDevice(d *hub.Description) {
	configs, wanted := s.options.Gateway.Devices(d), map[string]discovery.Traces{}
	var everywhere, leaving discovery.Traces
	for _, config := range configs {
		wanted[config.Topic()] = config.Traces()
		everywhere = union(everywhere, wanted[config.Topic()])
	}
	for _, topic := range s.topicsOf(d.ID) {
		a, _ := s.announced.Get(topic)
		leaving = union(leaving, without(a.Shown, wanted[topic]))
		// Repeating its removal would take the entity from its new place.
		a.Unconfirmed = without(a.Unconfirmed, everywhere)
		s.remember(topic, a)
		if wanted[topic] == nil {
			s.update(discovery.Former(topic, a.Device))
		}
	}
	maps.DeleteFunc(leaving, func(key string, _ discovery.Trace) bool { return everywhere[key].Platform == "" })
	for _, config := range configs {
		s.cancel(config.Topic()) // a removal that is under way starts again
		s.update(config.Without(leaving))
	}
	if len(leaving) > 0 {
		s.later(moving(d.ID), movePause, func() { s.announceDevice(d) })
	}
}

// withdrawDevice removes a device from Home Assistant, with its areas.
func (s *session) withdrawDevice(id string) {
	s.cancel(moving(id))
	s.cancel(s.options.Gateway.DeviceTopic(id)) // it may still wait to be announced
	for _, topic := range s.topicsOf(id) {
		s.withdraw(topic)
	}
}
