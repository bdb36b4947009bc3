//go:build acceptance && unix

package homeassistant

import (
	"fmt"
	"testing"

	"iogateway/internal/testutil/testbed"
)

func TestEveryPointIsAnEntityOfItsKind(t *testing.T) {
	h := join(t)
	board := testbed.StartSim(t, "ganitor")
	h.Run(`devices:
  entry:
    type: ganitor
    link: %q
    name: Entry hall
    area: Ground floor
    points:
      in1: {name: Front door, class: door}
      in3: {enabled: false}
      out2: {class: outlet, icon: "mdi:power-socket"}`, board.Link())
	h.Await("binary_sensor.entry_in1", "off")
	h.Await("sensor."+h.Name+"_config", "OK")
	for entity, want := range map[string]look{
		"binary_sensor.entry_in1":  {Name: "Front door", Class: "door"},
		"binary_sensor.entry_in30": {Name: "Input 30"},
		"binary_sensor.entry_in3":  {Name: "Input 3", Disabled: true},
		"switch.entry_out1":        {Name: "Output 1"},
		"switch.entry_out2":        {Name: "Output 2", Class: "outlet", Icon: "mdi:power-socket"},
		"event.entry_event":        {Name: "Event"},
		"sensor.entry_info_errors": {Name: "Errors", StateClass: "total_increasing", Category: "diagnostic", Disabled: true},
	} {
		h.Expect(entity, want)
		if got := h.Entity(entity).Device; got.Name != "Entry hall" || got.Area != "Ground floor" || got.Via != h.Name {
			t.Errorf("%s belongs to %+v", entity, got)
		}
	}
	if erase := h.Entity("button.entry_erase_log"); !erase.Disabled || erase.Category != "config" {
		t.Errorf("erase_log looks like %+v", erase.look)
	}
	// 30 inputs, 3 outputs, lock, erase_log, 2 events, 2 counts, and the gateway's own 4.
	if got := len(h.Entities()); got != 43 {
		t.Errorf("there are %d entities", got)
	}
}

func TestAServiceCallMovesTheRelayUnlessItIsRefused(t *testing.T) {
	h := join(t)
	board := testbed.StartSim(t, "ganitor")
	probe := testbed.Listen(t, h.Broker.URL(), h.Name+"/#")
	h.Run("devices: {porch: {type: ganitor, link: %q}}", board.Link())
	h.Await("switch.porch_out1", "off")
	h.Call("switch.turn_on", "switch.porch_out1")
	h.Await("switch.porch_out1", "on")

	board.Do("lock on")
	h.Await("switch.porch_lock", "on")
	before := len(h.changes("switch.porch_out1"))
	h.Call("switch.turn_off", "switch.porch_out1")
	probe.AwaitPart(h.Name+"/porch/result", "locked")
	board.Do("in1 on") // whatever the refusal caused has come before this
	h.Await("binary_sensor.porch_in1", "on")
	if after := h.changes("switch.porch_out1"); len(after) != before || board.Moves.String() != "+out1" {
		t.Errorf("the entity did %v, and the relays %q", after[before:], board.Moves)
	}
}

func TestOnlyLiveEventsFire(t *testing.T) {
	h := join(t)
	board := testbed.StartSim(t, "ganitor")
	probe := testbed.Listen(t, h.Broker.URL(), h.Name+"/#")
	h.Run("devices: {gate: {type: ganitor, link: %q}}", board.Link())
	h.Await("event.gate_event", "unknown")
	h.Await("switch.gate_out1", "off")

	board.Unplug()
	h.Await("event.gate_event", "unavailable")
	board.Do("power off", "power on")
	board.Replug()
	probe.AwaitCount(h.Name+"/gate/event", 2)
	h.Await("switch.gate_out1", "off")
	board.Do("lock on")
	h.Call("switch.turn_on", "switch.gate_out1")
	h.AwaitFired("event.gate_event", "denied")
}

func TestUnavailableIsOnlyWhatIsOutOfReach(t *testing.T) {
	h := join(t)
	east, west := testbed.StartSim(t, "ganitor"), testbed.StartSim(t, "ganitor")
	h.Run("devices: {east: {type: ganitor, link: %q}, west: {type: ganitor, link: %q}}", east.Link(), west.Link())
	expect := func(eastIs, westIs string) {
		t.Helper()
		for device, want := range map[string]string{"east": eastIs, "west": westIs} {
			for n := 1; n <= 30; n++ {
				h.Await(fmt.Sprintf("binary_sensor.%s_in%d", device, n), want)
			}
			h.Await("switch."+device+"_out1", want)
		}
	}
	expect("off", "off")
	before := len(h.changes("switch.west_out1"))
	east.Unplug()
	expect("unavailable", "off")
	east.Replug()
	expect("off", "off")
	if after := h.changes("switch.west_out1"); len(after) != before {
		t.Errorf("the other board's entity did %v", after[before:])
	}

	for _, end := range []func(){func() { h.Gateway.Stop() }, func() { h.Gateway.Kill() }} {
		end()
		expect("unavailable", "unavailable")
		h.Await("sensor."+h.Name+"_config", "unavailable")
		h.Gateway.Start()
		expect("off", "off")
	}
}

func TestNamesShowAsTyped(t *testing.T) {
	h := join(t)
	names := []string{"Příjezdová brána", "Ворота №2", `The "big" one's \ door`, "{{ 6 * 7 }} {% raw %} <b>"}
	h.Run("devices: {names: {type: ganitor, link: %q, name: %q, area: %[3]q, points: {in1: {name: %[3]q}, in2: {name: %q}, in3: {name: %q}, in4: {name: %q}}}}",
		testbed.StartSim(t, "ganitor").Link(), names[3]+"!", names[0], names[1], names[2], names[3])
	for i, name := range names {
		entity := fmt.Sprint("binary_sensor.names_in", i+1)
		h.AwaitAttribute(entity, "friendly_name", names[3]+"! "+name)
		if got := h.Entity(entity).Device.Area; got != names[0] {
			t.Errorf("the area is %q", got)
		}
	}
}
