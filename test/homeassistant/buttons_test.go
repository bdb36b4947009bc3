//go:build acceptance && unix

package homeassistant

import (
	"slices"
	"testing"

	"iogateway/internal/testutil/record"
	"iogateway/internal/testutil/testbed"
)

func TestButtonsHaveStandardTypesAndDeviceTriggers(t *testing.T) {
	h := join(t)
	board := testbed.StartSim(t, "ganitor")
	const config = "devices: {stoop: {type: ganitor, link: %q, points: {%s}}}"
	h.Run(config, board.Link(), "in21: {class: button}, in22: {class: doorbell}")
	const button, bell = "event.stoop_in21", "event.stoop_in22"
	awaitTrigger := func(trigger string, offered bool) {
		t.Helper()
		var all []string
		if !record.Poll(func() bool {
			h.ha.ask(t, "triggers", map[string]any{}, &all)
			return slices.Contains(all, trigger) == offered
		}) {
			t.Fatalf("the triggers are %q", all)
		}
	}
	automate := func(marker string, trigger map[string]any) {
		h.ha.ask(t, "automate", map[string]any{"entity": button, "marker": marker, "trigger": trigger}, nil)
	}
	awaitTrigger("in21:button_short_press", true)
	h.Await(button, "unknown")
	automate("test.short", map[string]any{"platform": "device", "domain": "mqtt", "type": "button_short_press", "subtype": "in21"})
	if h.isSince("2026") {
		automate("test.pressed", map[string]any{"platform": "button.pressed", "target": map[string]any{"entity_id": button}})
	}
	h.awaitListening(bell)

	// The gestures are published by hand, since a busy machine would time a click as a hold.
	probe := testbed.Listen(t, h.Broker.URL(), h.Name+"/status")
	for _, gesture := range []string{"single", "triple"} {
		probe.Publish(h.Name+"/stoop/in21/event", `{"event_type":"`+gesture+`"}`)
	}
	h.AwaitAttribute(button, "press_count", 3)
	board.Do("in22 on", "in21 on")
	h.AwaitFired(bell, "ring")
	h.AwaitFired(button, "single_press multi_press long_press_start")
	board.Do("in22 off", "in21 off")
	h.AwaitFired(button, "single_press multi_press long_press_start long_press_end")
	h.AwaitFired(bell, "ring")
	h.Await("test.short", "1")
	if h.isSince("2026") {
		h.Await("test.pressed", "1")
	}

	h.Save(config, board.Link(), "in22: {class: doorbell}")
	awaitTrigger("in21:button_short_press", false)
	h.allowRemovalOf("stoop")
	h.Save("")
	awaitTrigger("in22:button_short_press", false)
}
