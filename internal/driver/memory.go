package driver

import (
	"slices"

	"iogateway/internal/hub"
	"iogateway/internal/store"
)

// memory keeps what devices said they were, so that their entities survive a start while they are off.
type memory struct{ store.Table[remembered] }

type remembered struct {
	hub.Description
	Discovered bool `json:",omitempty"`
}

func newMemory(s *store.Store) memory { return memory{store.NewTable[remembered](s, "devices")} }

// recall narrows a plan to the points that the device was last seen to have.
func (m memory) recall(plan *hub.Plan) hub.Description {
	description := plan.Description
	if !plan.SelfDescribing {
		return description
	}
	description.Points = nil
	last, ok := m.Get(plan.ID)
	if !ok || last.Type != plan.Type {
		return description
	}
	description.Model, description.Firmware, description.Serial, description.Events = last.Model, last.Firmware, last.Serial, last.Events
	for _, seen := range last.Points {
		i := slices.IndexFunc(plan.Points, func(p hub.Point) bool { return p.ID == seen.ID && p.Writable == seen.Writable })
		if i >= 0 {
			description.Points = append(description.Points, plan.Points[i])
		}
	}
	return description
}

func (m memory) discoveredOn(parent string) (found []hub.Description) {
	for _, id := range m.Keys() {
		if last, _ := m.Get(id); last.Discovered && last.Parent == parent {
			found = append(found, last.Description)
		}
	}
	return found
}

// ForgetOthers drops what is remembered of devices that have left the config.
func ForgetOthers(s *store.Store, catalog hub.Catalog) {
	m := newMemory(s)
	for _, id := range m.Keys() {
		if catalog[id] != nil {
			continue
		}
		last, _ := m.Get(id)
		if parent := catalog[last.Parent]; !last.Discovered || parent == nil || !parent.Discovers {
			m.Delete(id)
		}
	}
}
