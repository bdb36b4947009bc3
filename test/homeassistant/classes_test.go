//go:build acceptance && unix

package homeassistant

import (
	"slices"
	"strings"
	"testing"

	"iogateway/discovery"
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

// The tables are those of the newest release. An older one has less, but nothing else.
func TestCheckAcceptsWhatHomeAssistantDoes(t *testing.T) {
	h := join(t)
	var theirs struct{ Platforms, Units, StateClasses map[string][]string }
	h.ha.ask(t, "classes", map[string]any{}, &theirs)
	micro := strings.NewReplacer("\u00b5", "\u03bc") // later releases take either sign
	compare := func(what string, ours, theirs, exempt []string) {
		ours, theirs = slices.Clone(ours), slices.Clone(theirs)
		for _, list := range [][]string{ours, theirs} {
			for i := range list {
				list[i] = micro.Replace(list[i])
			}
		}
		for _, word := range slices.Concat(ours, theirs) {
			if !slices.Contains(exempt, word) && (!slices.Contains(ours, word) || h.isSince("2026") && !slices.Contains(theirs, word)) {
				t.Errorf("%s: only one of the two takes %q", what, word)
			}
		}
	}
	// The classes of an event entity, and those of sensors that are no numbers.
	exempt := []string{hass.Button, hass.Doorbell, "date", "enum", "timestamp", "uptime"}
	for _, p := range []hub.Point{
		{Kind: hub.Binary}, {Kind: hub.Binary, Writable: true}, {Kind: hub.Binary, Writable: true, As: hub.AsValve}, {Kind: hub.Action}, {As: hub.AsCover},
		{Kind: hub.Number}, {Kind: hub.Number, Writable: true},
	} {
		platform := hass.Platform(p)
		compare("a "+platform, hass.Classes(p), theirs.Platforms[platform], exempt)
		for _, p.Class = range hass.Classes(p) {
			if platform != "sensor" || !slices.Contains(theirs.Platforms[platform], p.Class) {
				continue
			}
			if !slices.Contains(theirs.StateClasses[p.Class], hass.StateClass(p)) {
				t.Errorf("%s does not go with %s", p.Class, hass.StateClass(p))
			}
			p.Unit = "no such unit"
			compare(p.Class, offered(p), theirs.Units[p.Class], []string{""})
		}
	}
}

func TestNothingIsLeftToADefaultThatARaceCanTake(t *testing.T) {
	h := join(t)
	message := discovery.Gateway{Name: "a", Base: "a"}.Device(&hub.Description{ID: "b", Name: "B", Points: []hub.Point{{ID: "c", Kind: hub.Binary}}}).Payload()
	var lost []string
	if h.ha.ask(t, "lost_defaults", map[string]any{"message": string(message)}, &lost); len(lost) > 0 {
		t.Errorf("the message does not spell out %q", lost)
	}
}
