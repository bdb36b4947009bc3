//go:build acceptance && unix

package homeassistant

import (
	"slices"
	"strings"
	"testing"

	"iogateway/internal/testutil/record"
	"iogateway/internal/testutil/testbed"
)

// awaitCleared waits until the broker retains no topic that holds part.
func (h *home) awaitCleared(part string) {
	h.t.Helper()
	var left []string
	if !record.Poll(func() bool {
		left = nil
		for topic := range testbed.Retained(h.t, h.Broker.URL(), "#") {
			if strings.Contains(topic, part) {
				left = append(left, topic)
			}
		}
		return left == nil
	}) {
		h.t.Fatalf("the broker still retains %v", left)
	}
}

// awaitNoneOf waits until no entity's id holds part.
func (h *home) awaitNoneOf(part string) {
	h.t.Helper()
	for entity := range h.Entities() {
		if strings.Contains(entity, part) {
			h.AwaitGone(entity)
		}
	}
}

func TestRemovingLeavesNoGhosts(t *testing.T) {
	h := join(t)
	kept, gone := testbed.StartSim(t, "ganitor"), testbed.StartSim(t, "ganitor")
	const cellar = "devices:\n  cellar: {type: ganitor, link: %q, points: {%s}}\n"
	h.Run(cellar+"  attic: {type: ganitor, link: %q}\n  loft: {type: ganitor, link: 'tcp://%s'}", kept.Link(),
		"in1: {count: true}, in2: {count: true}", gone.Link(), testbed.Loopback(testbed.Port(t)))
	h.Await("sensor.cellar_in1_count", "0")
	h.Await("switch.attic_out1", "off")
	h.Await("switch.loft_out1", "unavailable")
	h.allowRemovalOf("attic")
	h.allowRemovalOf("loft")

	h.Save(cellar+"  attic: {type: ganitor, link: %q}", kept.Link(), "in2: {count: true}, out1: {as: light}", gone.Link())
	h.AwaitGone("sensor.cellar_in1_count")
	h.AwaitGone("switch.cellar_out1")
	h.Await("light.cellar_out1", "off")
	h.awaitNoneOf(".loft_")
	h.awaitCleared("cellar/in1_count")
	h.awaitCleared("loft")

	h.Gateway.Stop()
	h.Run(cellar, kept.Link(), "out1: {as: light}")
	h.AwaitGone("sensor.cellar_in2_count")
	h.awaitNoneOf(".attic_")
	h.awaitCleared("cellar/in2_count")
	h.awaitCleared("attic")
	h.Await("light.cellar_out1", "off")
}

func TestANewBaseTopicKeepsTheEntitiesAndClearsTheOld(t *testing.T) {
	h := join(t)
	board := testbed.StartSim(t, "ganitor")
	const config = "mqtt: {base_topic: %s}\ndevices: {barn: {type: ganitor, link: %q}}"
	h.Run(config, "first-base", board.Link())
	h.Await("switch.barn_out1", "off")
	before := h.Entities()

	h.Gateway.Stop()
	h.Await("switch.barn_out1", "unavailable")
	h.Run(config, "second/base", board.Link())
	h.Await("switch.barn_out1", "off")
	h.Call("switch.turn_on", "switch.barn_out1")
	h.Await("switch.barn_out1", "on")
	h.awaitCleared("first-base")
	if after := h.Entities(); len(after) != len(before) || after["switch.barn_out1"].RegistryID != before["switch.barn_out1"].RegistryID {
		t.Errorf("%v became %v", before, after)
	}
}

func TestRenamingKeepsHistoryAndRemovalWaitsForHomeAssistant(t *testing.T) {
	h := alone(t, "recorder: {commit_interval: 0}")
	h.hasten()
	h.ha.start(t)
	board := testbed.StartSim(t, "ganitor")
	const hall = "devices:\n  hall: {type: ganitor, link: %q, name: %s, points: {%s}}\n"
	h.Run(hall+"  shed: {type: ganitor, link: %q}", board.Link(), "Hall", "out1: {name: Lamp}, in1: {count: true}", testbed.StartSim(t, "ganitor").Link())
	h.Await("switch.shed_out1", "off")
	h.Await("switch.hall_out1", "off")
	h.Call("switch.turn_on", "switch.hall_out1")
	h.Await("switch.hall_out1", "on")
	before := h.Entity("switch.hall_out1")

	// All of this happens while Home Assistant is away.
	h.ha.stop(t)
	h.Save(hall, board.Link(), "Lobby", "out1: {name: Chandelier}")
	h.awaitCleared("shed")
	h.awaitCleared("in1_count")
	h.allowRemovalOf("shed")
	h.ha.start(t)

	h.AwaitAttribute("switch.hall_out1", "friendly_name", "Lobby Chandelier")
	h.AwaitGone("sensor.hall_in1_count")
	h.awaitNoneOf(".shed_")
	h.Await("switch.hall_out1", "on")
	var history []string
	h.ha.ask(t, "history", map[string]any{"entity": "switch.hall_out1"}, &history)
	if h.Entity("switch.hall_out1").RegistryID != before.RegistryID || !slices.Contains(history, "off") {
		t.Errorf("it is another entity now, with the history %v", history)
	}
}
