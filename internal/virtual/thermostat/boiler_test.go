package thermostat_test

import (
	"testing"

	"iogateway/internal/hub"
)

const boilerKeys = "boiler: cellar/boiler, boiler_delay: 3m, window: b/in1"

var twoZones = living(boilerKeys) + "  u: {sensor: air/two, heater: b/out2, boiler: cellar/boiler, boiler_delay: 3m}\n"

func TestTheBoilerWaitsForAValveAndRunsForAnyZone(t *testing.T) {
	run(t, twoZones, func(h *house) {
		h.room(18)
		h.pass("2m59s")
		h.wantMoves("+out1")
		h.pass("1s")
		h.wantMoves("+out1 +boiler")
		h.put("air/two", hub.Float(18))
		h.room(25)
		h.wantMoves("+out1 +boiler +out2 -out1")
		h.Do("u/mode", "off")
		h.want("cellar/boiler", "OFF", "b/out2", "OFF")
	})
}

func TestDemandDoesNotOutliveItsZone(t *testing.T) {
	for name, end := range map[string]func(*house){
		"window":      func(h *house) { h.window(true) },
		"mode off":    func(h *house) { h.Do("t/mode", "off") },
		"sensor lost": func(h *house) { h.plug("air", false) },
		"valve lost":  func(h *house) { h.plug("b", false) },
		"zone removed": func(h *house) {
			h.Reload(boardYAML + "thermostats: {u: {sensor: air/two, heater: b/out2, boiler: cellar/boiler}}")
		},
		"key removed": func(h *house) { h.Reload(living("")) },
		"stop":        func(h *house) { h.Stop() },
	} {
		t.Run(name, func(t *testing.T) {
			run(t, twoZones, func(h *house) {
				h.room(18)
				h.pass("3m")
				h.wantMoves("+out1 +boiler")
				end(h)
				if h.pass("30s"); h.isOn("cellar/boiler") {
					t.Errorf("the relays did %q", &h.moves)
				}
			})
		})
	}
}

func TestAValveThatIsNotConfirmedFiresNoBoiler(t *testing.T) {
	run(t, living("boiler: cellar/boiler, boiler_delay: 1m"), func(h *house) {
		h.room(18)
		h.pass("59s")
		h.plug("b", false)
		h.pass("1h")
		h.wantMoves("+out1")
		h.plug("cellar", false)
		h.pass("3s")
		h.wantProblem("the boiler cellar/boiler")
	})
}
