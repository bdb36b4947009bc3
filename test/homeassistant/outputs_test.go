//go:build acceptance && unix

package homeassistant

import (
	"fmt"
	"strings"
	"testing"

	"iogateway/internal/testutil/testbed"
)

func TestValvesLocksFansAndSirens(t *testing.T) {
	h := join(t)
	board := testbed.StartSim(t, "ganitor", "--model=2/16")
	const config = "devices: {plant: {type: ganitor, model: 2/16, link: %q, points: {%s}}}"
	h.Run(config, board.Link(), "out1: {as: valve, class: water}, out2: {as: lock}, out3: {as: fan}, out4: {as: siren}")
	relays := []struct{ entity, off, turnOn, on, turnOff string }{
		{"valve.plant_out1", "closed", "valve.open_valve", "open", "valve.close_valve"},
		{"lock.plant_out2", "locked", "lock.unlock", "unlocked", "lock.lock"},
		{"fan.plant_out3", "off", "fan.turn_on", "on", "fan.turn_off"},
		{"siren.plant_out4", "off", "siren.turn_on", "on", "siren.turn_off"},
	}
	for _, r := range relays {
		h.Await(r.entity, r.off)
		h.Call(r.turnOn, r.entity)
		h.Await(r.entity, r.on)
		h.Call(r.turnOff, r.entity)
		h.Await(r.entity, r.off)
	}
	h.Call("siren.turn_on", "siren.plant_out4", "duration", 1)
	if !board.Moves.Reach("+out1 -out1 +out2 -out2 +out3 -out3 +out4 -out4 +out4 -out4") {
		t.Errorf("the relays did %q", board.Moves)
	}
	h.Await("siren.plant_out4", "off")

	probe := testbed.Listen(t, h.Broker.URL(), h.Name+"/status")
	for i, r := range relays {
		probe.Publish(fmt.Sprintf("%s/plant/out%d", h.Name, i+1), "None")
		h.Await(r.entity, "unknown")
	}
	h.Save(config, board.Link(), "")
	for _, r := range relays {
		h.AwaitGone(r.entity)
	}
}

func TestAFailedCommandShowsItsReason(t *testing.T) {
	h := join(t)
	board := testbed.StartSim(t, "ganitor")
	h.Run("devices: {safe: {type: ganitor, link: %q}}", board.Link())
	const failures = "event.safe_command_failed"
	h.Await("switch.safe_out1", "off")
	h.awaitListening(failures)
	probe := testbed.Listen(t, h.Broker.URL(), h.Name+"/#")
	probe.Command(h.Name+"/safe/lock", "ON")
	h.Call("switch.turn_on", "switch.safe_out1")
	h.AwaitAttribute(failures, "point", "out1")
	if reason := fmt.Sprint(h.ha.state(failures).Attributes["reason"]); h.Fired(failures) != "failed" || !strings.Contains(reason, "locked") {
		t.Errorf("it fired %q, for the reason %q", h.Fired(failures), reason)
	}

	board.Unplug()
	h.Await("switch.safe_out1", "unavailable")
	probe.Command(h.Name+"/safe/out2", "ON")
	h.AwaitAttribute(failures, "point", "out2")
}
