//go:build acceptance && unix

package homeassistant

import (
	"strings"
	"testing"

	"iogateway/internal/testutil/record"
	"iogateway/internal/testutil/testbed"
)

func TestAPointMovesBetweenAreasAndKeepsItsEntityID(t *testing.T) {
	h := join(t)
	board := testbed.StartSim(t, "ganitor")
	const config = "devices: {cabinet: {type: ganitor, link: %q, area: Basement, points: {out1: {name: Lamp, area: %q}}}}"
	const lamp = "switch.cabinet_out1"
	h.Run(config, board.Link(), "basement")
	for _, area := range []string{"Basement", "Kuchyň", "Basement", "Guest room"} {
		h.Save(config, board.Link(), area)
		if !record.Poll(func() bool { return h.Entities()[lamp].Device.Area == area }) {
			t.Fatalf("the lamp is not in %s: %+v", area, h.Entities()[lamp])
		}
		h.Await(lamp, "off")
	}
	h.awaitCleared("cabinet-in-kuchy")
	h.Call("switch.turn_on", lamp)
	h.Await(lamp, "on")
	if got := h.Entity(lamp).Device.Via; got != "Cabinet" {
		t.Errorf("it hangs under %q", got)
	}
	h.allowRemovalOf("cabinet")
	h.Save("")
	h.AwaitGone(lamp)
	h.awaitCleared("cabinet")
}

func TestNamesNumbersAndLinksReadWell(t *testing.T) {
	h := join(t)
	board := testbed.StartSim(t, "ganitor")
	h.Save(`homeassistant: {console_url: "https://pi.example/gateway/"}
devices: {hut: {type: ganitor, link: %q, points: {in1: {name: Hut door}, in2: {name: Hutch}, out1: {name: hut}}}}
ido: {sums: {program: "prog(usr.Mean = 62.370370367 / 3, usr.Small = 1 / 3000, usr.Exact = 1234.5625)"}}`, board.Link())
	h.Gateway.Env = append(h.Gateway.Env, "IOGATEWAY_HTTP__LISTEN=127.0.0.1:0")
	h.Gateway.Start()
	h.AwaitAttribute("binary_sensor.hut_in1", "friendly_name", "Hut door")
	h.AwaitAttribute("binary_sensor.hut_in2", "friendly_name", "Hut Hutch")
	h.AwaitAttribute("switch.hut_out1", "friendly_name", "Hut")
	h.Await("sensor.sums_program_error", "No error")
	h.Await("sensor.sums_usr_mean", "20.79")
	h.Await("sensor.sums_usr_small", "0.000333")
	h.Await("sensor.sums_usr_exact", "1234.5625")
	if got := h.Entity("switch.hut_out1").Link; got != "https://pi.example/gateway/#/device/hut" {
		t.Errorf("the link is %q", got)
	}
}

func TestTheTotalDoesNotJumpWhenACountIsSet(t *testing.T) {
	h := join(t)
	board := testbed.StartSim(t, "ganitor")
	console := testbed.Loopback(testbed.Port(t))
	h.Save(`devices: {meters: {type: ganitor, link: %q, points: {in1: {count: {scale: 0.001, unit: m3, class: water, rate: true}}}}}`, board.Link())
	h.Gateway.Env = append(h.Gateway.Env, "IOGATEWAY_HTTP__LISTEN="+console)
	h.Gateway.Start()
	const count, total = "sensor.meters_in1_count", "sensor.meters_in1_total"
	h.Await(total, "0")
	testbed.Listen(t, h.Broker.URL(), h.Name+"/#").Command(h.Name+"/meters/in1_count", "12345")
	board.Do("in1 on", "in1 off")
	h.Await(count, "12345.001")
	h.Await(total, "0.001")
	for _, c := range h.changes(total) {
		if strings.HasPrefix(c.State, "12345") {
			t.Errorf("the total was %s", c.State)
		}
	}
	if got := h.Entity(total); got.Unit != "m³" || got.StateClass != "total_increasing" || got.Link != "http://"+console+"/#/device/meters" {
		t.Errorf("the total is %+v", got)
	}
	if got := h.Entity("sensor.meters_in1_rate"); got.Unit != "L/min" || got.Class != "volume_flow_rate" {
		t.Errorf("the rate is %+v", got)
	}
}
