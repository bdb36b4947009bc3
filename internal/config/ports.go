package config

import (
	"cmp"
	"slices"

	"iogateway/internal/hub"
)

// warnOfSwappingPorts finds the devices that would take another's commands if two USB ports traded their numbers.
// Where the boards' ids or addresses differ, a swap only takes them offline.
func (r *reader) warnOfSwappingPorts() {
	for _, l := range r.Links {
		for _, plan := range l.Plans {
			twin := r.twinOf(l, plan)
			if twin == nil {
				continue
			}
			r.root.Section("devices").Section(plan.ID).Warnf("link",
				"%s and %s can swap at a reboot, and nothing tells this board from %s, so each would get the other's commands; write %s",
				plan.Link, twin.Link, twin.ID, cmp.Or(l.Address.LastingName(), "the port's path under /dev/serial/by-id/"))
		}
	}
}

func (r *reader) twinOf(l *Link, plan *hub.Plan) *hub.Plan {
	for _, other := range r.Links {
		if other.Type != l.Type || !l.Address.MaySwapWith(other.Address) {
			continue
		}
		if i := slices.IndexFunc(other.Plans, func(p *hub.Plan) bool { return p.Unit == plan.Unit || p.AnswersAnyUnit || plan.AnswersAnyUnit }); i >= 0 {
			return other.Plans[i]
		}
	}
	return nil
}
