//go:build acceptance && unix

package homeassistant

import (
	"fmt"
	"strings"
	"testing"

	"iogateway/internal/testutil/record"
	"iogateway/internal/testutil/testbed"
)

func TestLightsButtonsGesturesAndMeters(t *testing.T) {
	h := join(t)
	board := testbed.StartSim(t, "ganitor")
	h.Run(`devices:
  stairs:
    type: ganitor
    link: %q
    points:
      in1: {gestures: true}
      in2: {count: {name: Energy, scale: 0.001, unit: kWh, class: energy}}
      out1: {as: light}
      out2: {as: button, pulse: 50ms}`, board.Link())
	h.Await("light.stairs_out1", "off")
	h.Call("light.turn_on", "light.stairs_out1")
	h.Await("light.stairs_out1", "on")
	h.Await("button.stairs_out2", "unknown")
	h.Call("button.press", "button.stairs_out2")
	if !board.Moves.Reach("+out1 +out2 -out2") {
		t.Errorf("the relays did %q", board.Moves)
	}

	h.Await("event.stairs_in1", "unknown")
	board.Do("in1 on")
	h.AwaitFired("event.stairs_in1", "long")
	board.Do("in1 off", "in2 on", "in2 off")
	h.AwaitFired("event.stairs_in1", "long release")
	h.Await("sensor.stairs_in2_count", "0.001")
	h.Expect("sensor.stairs_in2_count", look{Name: "Energy", Class: "energy", Unit: "kWh", StateClass: "total_increasing"})
}

func TestACoverOpensClosesAndFindsAPosition(t *testing.T) {
	h := join(t)
	board := testbed.StartSim(t, "ganitor")
	h.Run("devices: {motor: {type: ganitor, link: %q}}\ncovers: {shutter: {up: motor/out1, down: motor/out2, up_time: 3s, pause: 50ms}}", board.Link())
	h.Await("switch.motor_out1", "off")
	h.Await("cover.shutter", "unknown")
	h.Call("cover.close_cover", "cover.shutter")
	h.Await("cover.shutter", "closed")
	h.AwaitAttribute("cover.shutter", "current_position", 0)

	h.Call("cover.set_cover_position", "cover.shutter", "position", 30)
	h.Await("cover.shutter", "open")
	if at, _ := h.ha.state("cover.shutter").Attributes["current_position"].(float64); at < 25 || at > 99 {
		t.Errorf("it stopped at %v", at)
	}
	h.Call("cover.open_cover", "cover.shutter")
	h.AwaitAttribute("cover.shutter", "current_position", 100)
	if !board.Moves.Reach("+out2 -out2 +out1 -out1 +out1 -out1") {
		t.Errorf("the relays did %q", board.Moves)
	}
}

func TestABrokenConfigShowsInADiagnosticEntity(t *testing.T) {
	h := join(t)
	problem, reason := fmt.Sprintf("binary_sensor.%s_config_problem", h.Name), fmt.Sprintf("sensor.%s_config", h.Name)
	h.Run("")
	h.Await(problem, "off")
	h.Expect(problem, look{Name: "Config problem", Class: "problem", Category: "diagnostic"})
	h.Save("devcies: {}")
	h.Await(problem, "on")
	if !record.Poll(func() bool { return strings.Contains(h.State(reason), "devcies") }) {
		t.Errorf("the reason is %q", h.State(reason))
	}
	h.Save("")
	h.Await(reason, "OK")
}
