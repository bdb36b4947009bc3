//go:build acceptance && unix

package homeassistant

import (
	"testing"

	"iogateway/internal/testutil/testbed"
)

func TestACoverThatLostItsPlaceIsNotShownClosed(t *testing.T) {
	h := join(t)
	board := testbed.StartSim(t, "ganitor")
	const config = "devices: {opener: {type: ganitor, link: %q}}\ncovers: {carport: {up: opener/out1, down: opener/out2, up_time: 1h, down_time: 500ms, class: garage}}"
	h.Run(config, board.Link())
	h.Await("cover.carport", "unknown")
	h.Expect("cover.carport", look{Class: "garage"})
	h.Call("cover.close_cover", "cover.carport")
	h.AwaitAttribute("cover.carport", "current_position", 0)
	h.Call("cover.open_cover", "cover.carport")
	h.Await("cover.carport", "opening")
	h.Gateway.Kill()
	h.Await("cover.carport", "unavailable")
	board.Do("out1 off")

	h.Run(config, board.Link())
	h.Await("cover.carport", "unknown")
	h.AwaitAttribute("cover.carport", "current_position", 50)
	h.AwaitAttribute("cover.carport", "position_known", false)
}

func TestSlatsTilt(t *testing.T) {
	h := join(t)
	board := testbed.StartSim(t, "ganitor")
	h.Run("devices: {bay: {type: ganitor, link: %q}}\ncovers: {venetian: {up: bay/out1, down: bay/out2, up_time: 1s, tilt_time: 400ms, pause: 50ms}}", board.Link())
	h.Await("cover.venetian", "unknown")
	h.Call("cover.close_cover", "cover.venetian")
	h.Await("cover.venetian", "closed")
	h.AwaitAttribute("cover.venetian", "current_tilt_position", 0)
	h.Call("cover.open_cover_tilt", "cover.venetian")
	h.AwaitAttribute("cover.venetian", "current_tilt_position", 100)
	results := testbed.Listen(t, h.Broker.URL(), h.Name+"/venetian/result")
	h.Call("cover.stop_cover_tilt", "cover.venetian")
	results.Await(h.Name+"/venetian/result", `{"point":"tilt","ok":true}`)
}

func TestAnActionOnAnAreaLeavesACoversRelaysAlone(t *testing.T) {
	h := join(t)
	board := testbed.StartSim(t, "ganitor")
	h.Run(`devices: {den: {type: ganitor, link: %q, area: Den, points: {out3: {name: Lamp}, in1: {count: true}, in2: {}}}}
covers: {drape: {up: den/out1, down: den/out2, up_time: 1h}}`, board.Link())
	for _, relay := range []string{"switch.den_out1", "switch.den_out2", "switch.den_out3"} {
		h.Await(relay, "off")
	}
	h.ha.ask(t, "call", map[string]any{"service": "switch.turn_on", "data": map[string]any{"area_id": "den"}}, nil)
	h.Await("switch.den_out3", "on")
	h.Call("switch.turn_on", "switch.den_out2")
	if !board.Moves.Reach("+out3 +out2") {
		t.Errorf("the relays did %q", board.Moves)
	}
	for entity, hidden := range map[string]bool{
		"switch.den_out1": true, "binary_sensor.den_in1": true, "binary_sensor.den_in17": true,
		"switch.den_out3": false, "binary_sensor.den_in2": false, "sensor.den_in1_count": false,
	} {
		if got := h.Entity(entity).Hidden; got != (hidden && h.isSince("2026")) {
			t.Errorf("%s is hidden: %v", entity, got)
		}
	}
}
