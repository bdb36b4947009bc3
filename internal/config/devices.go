package config

import (
	"slices"

	"iogateway/internal/config/yamldoc"
	"iogateway/internal/driver"
	"iogateway/internal/driver/link"
	"iogateway/internal/hub"
)

// Link is one wire with the devices on it.
type Link struct {
	Address link.Address
	Type    *driver.Type
	Bus     driver.Bus
	Plans   []*hub.Plan // as the driver declared them
}

func (r *reader) readDevices() {
	names := make([]string, len(r.types))
	for i, t := range r.types {
		names[i] = t.Name
	}
	links := map[string]*Link{}
	devices := r.root.Section("devices")
	for _, id := range devices.IDs() {
		s := devices.Section(id)
		s.Require("type", names[0])
		i := slices.Index(names, s.Enum("type", "", names...))
		if i < 0 {
			s.Skip()
			continue
		}
		r.readDevice(id, s, r.linkFor(r.types[i], s, links))
	}
}

// linkFor finds the link that a device shares, or starts one. After a mistake
// it gives one that leads nowhere, so that the device's other keys are still checked.
func (r *reader) linkFor(t *driver.Type, s *yamldoc.Section, links map[string]*Link) *Link {
	address, ok := t.Link(s)
	own := &Link{Address: address, Type: t, Bus: t.NewBus(address)}
	switch shared := links[address.String()]; {
	case !ok:
	case shared == nil:
		links[address.String()] = own
		r.Links = append(r.Links, own)
	case shared.Type != t:
		s.Errorf("link", "is already used by a %s; one link carries one type of device", shared.Type.Name)
	case shared.Address.Parity != address.Parity:
		s.Errorf("parity", "differs from the %s of another device on this link; give them the same", shared.Address.Parity)
	case shared.Address.TwoStopBits != address.TwoStopBits:
		s.Errorf("stop_bits", "differs from the %d of another device on this link; give them the same", shared.Address.StopBits())
	case shared.Address != address:
		s.Errorf("baud", "differs from the %d of another device on this link; give them the same", shared.Address.Baud)
	default:
		return shared
	}
	return own
}

func (r *reader) readDevice(id string, s *yamldoc.Section, l *Link) {
	traced := s.Bool("trace", false)
	l.Bus.Add(&driver.Entry{Section: s, ID: id, Zone: r.Zone, Declare: func(plan hub.Plan, at *yamldoc.Section) {
		plan.Type, plan.Link = l.Type.Name, l.Address.String()
		if plan.ID != id {
			plan.Parent = id
		}
		l.Plans = append(l.Plans, &plan)
		r.Traced[plan.ID] = traced
		r.declare(&plan, at)
	}})
}
