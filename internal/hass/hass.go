// Package hass knows what Home Assistant makes of a point, and what it would reject.
package hass

import (
	"fmt"
	"slices"
	"strings"

	"iogateway/internal/hub"
	"iogateway/internal/lib/suggest"
)

// Platform names the kind of entity that shows a point, or is "" for none.
func Platform(p hub.Point) string {
	switch {
	case p.As == hub.AsPart:
		return ""
	case p.As == hub.AsCover:
		return "cover"
	case p.As == hub.AsThermostat:
		return "climate"
	case p.Kind == hub.Action, p.As == hub.AsButton:
		return "button"
	case !p.Writable || p.As == hub.AsSensor:
		if p.Kind == hub.Binary {
			return "binary_sensor"
		}
		return "sensor"
	case p.As == hub.AsLight, p.As == hub.AsValve, p.As == hub.AsLock, p.As == hub.AsFan, p.As == hub.AsSiren:
		return string(p.As)
	case p.Kind == hub.Binary:
		return "switch"
	case p.Kind == hub.Number:
		return "number"
	}
	return "text"
}

// The classes of an input that Home Assistant shows as events of its standard types.
const (
	Button   = "button"
	Doorbell = "doorbell"
)

// IsPushButton reports whether a class is one of those.
func IsPushButton(class string) bool { return class == Button || class == Doorbell }

// CheckClass says why Home Assistant would reject the point's class, or its unit with that class.
func CheckClass(p hub.Point) error {
	if p.Class == "" {
		return nil
	}
	platform, known := Platform(p), Classes(p)
	if !slices.Contains(known, p.Class) {
		if len(known) == 0 {
			return fmt.Errorf("Home Assistant has no classes for this point, which it shows as a %s; remove the key", platform) //nolint:staticcheck // a name
		}
		if nearest, near := suggest.Nearest(p.Class, known); near {
			return fmt.Errorf("%q is not a class of a %s; did you mean %s?", p.Class, platform, nearest)
		}
		return fmt.Errorf("%q is not a class of a %s; write one of %s", p.Class, platform, strings.Join(known, ", "))
	}
	if p.Kind != hub.Number {
		return nil
	}
	return quantities[p.Class].check(p)
}

func (q quantity) check(p hub.Point) error {
	switch {
	case p.Total && (q.statistics == measured || q.statistics == angle):
		return fmt.Errorf("the class %s does not fit a count, which only rises; write energy, gas, water or volume", p.Class)
	case q.units == nil || slices.Contains(q.units, Unit(p)):
		return nil
	case len(q.units) == 1 && q.units[0] == "":
		return fmt.Errorf("the class %s has no unit; remove `unit`", p.Class)
	}
	return fmt.Errorf("the class %s needs `unit` to be one of %s", p.Class, strings.TrimPrefix(strings.Join(q.units, ", "), ", "))
}

// StateClass says what long-term statistics Home Assistant should keep of a number.
func StateClass(p hub.Point) string {
	switch kind := quantities[p.Class].statistics; {
	case kind == balance:
		return "total"
	case p.Total, kind == metered:
		return "total_increasing"
	case kind == angle:
		return "measurement_angle"
	}
	return "measurement"
}
