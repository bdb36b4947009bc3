// Package entity knows what Home Assistant makes of a point, and what it would reject.
package entity

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"iogateway/internal/hub"
	"iogateway/internal/suggest"
)

// Platform names the kind of entity that shows a point, or is "" for none.
func Platform(p hub.Point) string {
	switch {
	case p.Look == hub.AsPart:
		return ""
	case p.Look == hub.AsCover:
		return "cover"
	case p.Kind == hub.Action, p.Look == hub.AsButton:
		return "button"
	case !p.Writable || p.Look == hub.AsSensor:
		if p.Kind == hub.Binary {
			return "binary_sensor"
		}
		return "sensor"
	case p.Look == hub.AsLight:
		return "light"
	case p.Kind == hub.Binary:
		return "switch"
	case p.Kind == hub.Number:
		return "number"
	}
	return "text"
}

// CheckClass says why Home Assistant would reject the point's class, or its unit with that class.
func CheckClass(p hub.Point) error {
	if p.Class == "" {
		return nil
	}
	platform := Platform(p)
	known := classes[platform]
	if p.Kind == hub.Number && (platform == "sensor" || platform == "number") {
		known = slices.Sorted(maps.Keys(units))
	}
	if !slices.Contains(known, p.Class) {
		if len(known) == 0 {
			return fmt.Errorf("Home Assistant has no classes for this point, which it shows as a %s; remove the key", platform) //nolint:staticcheck // a name
		}
		if nearest, near := suggest.Nearest(p.Class, known); near {
			return fmt.Errorf("%q is not a class of a %s; did you mean %s?", p.Class, platform, nearest)
		}
		return fmt.Errorf("%q is not a class of a %s; write one of %s", p.Class, platform, strings.Join(known, ", "))
	}
	if allowed := units[p.Class]; p.Kind == hub.Number && allowed != nil && !slices.Contains(allowed, p.Unit) {
		return fmt.Errorf("the class %s needs `unit` to be one of %s", p.Class, strings.Join(allowed, ", "))
	}
	return nil
}
