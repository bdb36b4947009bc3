package hass

import (
	"maps"
	"slices"

	"iogateway/internal/hub"
)

// Classes lists the classes that a point may be given, if its unit fits them.
func Classes(p hub.Point) []string {
	platform := Platform(p)
	if p.Kind == hub.Number && (platform == "sensor" || platform == "number") {
		return slices.Sorted(maps.Keys(quantities))
	}
	if platform == "binary_sensor" && !p.Writable {
		return slices.Concat(classes[platform], []string{Button, Doorbell})
	}
	return classes[platform]
}
