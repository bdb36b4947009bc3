package bridge

import (
	"slices"
	"strings"

	"iogateway/internal/hub"
	"iogateway/internal/mqtt/topic"
)

var ownLevels = []string{"info", "status"}

// levels lists the topics that are retained under a device's root.
func levels(d *hub.Description) []string {
	all := slices.Clone(ownLevels)
	for _, p := range d.Points {
		if p.Kind != hub.Action {
			all = append(all, p.ID)
		}
	}
	return all
}

// retainOnly notes the topics that are wanted under root, and clears any others. The note is
// on disk, so that it also serves after an edit made while the gateway was stopped.
// It grows before publishing, and shrinks once the broker has confirmed the clearing.
func (s *session) retainOnly(root topic.Base, wanted []string) {
	before, _ := s.retained.Get(string(root))
	stale := slices.DeleteFunc(before, func(level string) bool { return slices.Contains(wanted, level) })
	s.noteRetained(root, slices.Concat(wanted, stale))
	for _, level := range stale {
		s.publishThen(retained(root.State(level), nil), func() {
			id, _ := strings.CutPrefix(string(root), string(s.base)+"/")
			if d := s.devices[id]; d != nil && d.base == root && slices.Contains(levels(d.Description), level) {
				return // it has come back meanwhile
			}
			left, _ := s.retained.Get(string(root))
			s.noteRetained(root, slices.DeleteFunc(left, func(other string) bool { return other == level }))
		})
	}
}

func (s *session) noteRetained(root topic.Base, levels []string) {
	if len(levels) == 0 {
		s.retained.Delete(string(root))
	} else {
		s.retained.Put(string(root), levels)
	}
}

// clearAllBut clears what earlier runs left: devices that are gone, or everything under an old base topic.
func (s *session) clearAllBut(present []*hub.Description) {
	wanted := map[topic.Base]bool{s.base: true}
	for _, d := range present {
		wanted[s.base.Device(d.ID)] = true
	}
	for _, root := range s.retained.Keys() {
		if !wanted[topic.Base(root)] {
			s.retainOnly(topic.Base(root), nil)
		}
	}
	s.retainOnly(s.base, ownLevels)
}
