//go:build acceptance && unix

package homeassistant

import (
	"slices"
	"strings"
	"testing"

	"iogateway/internal/hass"
	"iogateway/internal/hub"
)

// offered lists the choices that `gateway check` names for a point that is wrong.
func offered(p hub.Point) []string {
	err := hass.CheckClass(p)
	if err == nil {
		return nil
	}
	_, choices, _ := strings.Cut(err.Error(), "one of ")
	return strings.Split(choices, ", ")
}

func TestWhatCheckAcceptsHomeAssistantDoesToo(t *testing.T) {
	h := join(t)
	var theirs struct{ Platforms, Units, StateClasses map[string][]string }
	h.ha.ask(t, "classes", map[string]any{}, &theirs)
	micro := strings.NewReplacer("\u00b5", "\u03bc") // later releases take either sign
	for _, p := range []hub.Point{
		{Kind: hub.Binary}, {Kind: hub.Binary, Writable: true}, {Kind: hub.Action}, {As: hub.AsCover}, {Kind: hub.Number}, {Kind: hub.Number, Writable: true},
	} {
		p.Class, p.Unit = "no such class at all", "no such unit"
		platform, classes := hass.Platform(p), offered(p)
		if len(classes) < 2 {
			t.Fatalf("a %s is offered %q", platform, classes)
		}
		for _, p.Class = range classes {
			if !slices.Contains(theirs.Platforms[platform], p.Class) {
				t.Errorf("a %s has no class %s", platform, p.Class)
			}
			if platform != "sensor" {
				continue
			}
			if !slices.Contains(theirs.StateClasses[p.Class], hass.StateClass(p)) {
				t.Errorf("%s does not go with %s", p.Class, hass.StateClass(p))
			}
			for _, unit := range offered(p) {
				if !slices.ContainsFunc(theirs.Units[p.Class], func(other string) bool { return micro.Replace(other) == micro.Replace(unit) }) {
					t.Errorf("%s has no unit %q", p.Class, unit)
				}
			}
		}
	}
}
