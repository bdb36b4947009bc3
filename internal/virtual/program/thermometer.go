package program

import (
	"strings"
	"time"

	"iogateway/internal/hub"
	"iogateway/internal/virtual/program/box"
)

// thermometer is a chip in a role that the program reads.
type thermometer struct {
	role        string
	low, high   *float64
	online      bool
	temperature hub.Value
	changed     time.Time
}

func (in *inbox) seeThermometer(c hub.Change) (changed bool) {
	id, t := c.Device.ID, in.sensors[c.Device.ID]
	if c.Kind == hub.Described || c.Kind == hub.Removed {
		about := c.Device.Thermometer
		if about == nil || c.Kind == hub.Removed {
			about = &hub.Thermometer{}
		}
		if t == nil && c.Device.Thermometer == nil {
			return false
		}
		if t == nil {
			t = &thermometer{}
			in.sensors[id] = t
		}
		before := t.role
		t.role, t.low, t.high = strings.ToLower(about.Role), about.Low, about.High
		if c.Kind == hub.Removed {
			delete(in.sensors, id)
		}
		left := in.showRole(before)
		return in.showRole(t.role) || left
	}
	switch {
	case t == nil:
		return false
	case c.Kind == hub.StatusChanged:
		t.online = c.Status.Online
	case c.Kind == hub.ValueChanged && c.Point == hub.Temperature && c.Value != t.temperature:
		t.temperature, t.changed = c.Value, time.Now()
	default:
		return false
	}
	return in.showRole(t.role)
}

func (in *inbox) showRole(role string) (changed bool) {
	if in.byRole[role] == nil {
		return false
	}
	var holder *thermometer
	for _, t := range in.sensors {
		if t.role == role {
			holder = t
		}
	}
	for _, i := range in.byRole[role] {
		_, property, _ := box.Thermometer(in.variables[i].key)
		changed = in.update(i, holder.read(property)) || changed
	}
	return changed
}

func (t *thermometer) read(property string) reading {
	if t == nil {
		return reading{}
	}
	readsWell := t.online && t.temperature.Known()
	switch {
	case property == "state":
		return reading{value: hub.Bool(readsWell).Float(), known: true}
	case property == "temp" && readsWell:
		return reading{value: t.temperature.Float(), known: true}
	case property == "change" && readsWell:
		return reading{value: float64(t.changed.Unix()), known: true}
	case property == "low" && t.low != nil:
		return reading{value: *t.low, known: true}
	case property == "high" && t.high != nil:
		return reading{value: *t.high, known: true}
	}
	return reading{}
}
