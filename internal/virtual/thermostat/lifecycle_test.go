package thermostat_test

import (
	"strings"
	"testing"
	"time"

	"iogateway/internal/hub"
	"iogateway/internal/store"
)

func TestACleanStopSwitchesOffAndMinOffCountsFromIt(t *testing.T) {
	run(t, living("min_on: 10m, min_off: 5m"), func(h *house) {
		h.room(18)
		h.restart(h.Stop, "1m")
		h.pass("3m59s")
		h.wantMoves("+out1 -out1")
		h.pass("1s")
		h.wantMoves("+out1 -out1 +out1")
	})
}

func TestAStartAfterACrashMovesNothingWhicheverLinkComesLast(t *testing.T) {
	for _, slow := range devices {
		t.Run(slow, func(t *testing.T) {
			run(t, living(boilerKeys), func(h *house) {
				h.room(18)
				h.pass("3m")
				h.room(21)
				h.restart(func() { h.Kill(); h.unplugged[slow] = true }, "5s")
				h.pass("9s")
				h.plug(slow, true)
				h.pass("1m")
				h.wantMoves("+out1 +boiler")
				if strings.Contains(h.History("t/problem"), "ON") {
					t.Error("a problem showed")
				}
			})
		})
	}
}

func TestAHeaterThatLosesItsThermostatGoesOff(t *testing.T) {
	for name, remove := range map[string]func(*house){
		"by a reload": func(h *house) { h.Reload(boardYAML) },
		"to another":  func(h *house) { h.Reload(strings.Replace(living("target: 5"), "out1", "out2", 1)) },
		"while offline": func(h *house) {
			h.plug("b", false)
			h.Reload(boardYAML)
			h.restart(h.Stop, "1h")
			h.plug("b", true)
		},
		"after a crash": func(h *house) { h.restart(func() { h.Kill(); h.YAML = boardYAML }, "1s") },
	} {
		t.Run(name, func(t *testing.T) {
			run(t, living("min_on: 1h"), func(h *house) {
				h.room(18)
				remove(h)
				h.wantMoves("+out1 -out1")
				h.Do("b/out1", "ON")
				h.restart(h.Stop, "1m")
				h.pass("1m")
				h.wantMoves("+out1 -out1 +out1")
			})
		})
	}
}

func TestAHeaterGoesOffBeforeItsBoardLeaves(t *testing.T) {
	run(t, living(""), func(h *house) {
		h.room(18)
		h.Reload("name: empty")
		h.wantMoves("+out1 -out1")
		if _, shown := h.Hub.Device("t"); shown {
			t.Error("the thermostat is still there")
		}
	})
}

func TestARelayThatAStopLeftOffIsFreeAfterwards(t *testing.T) {
	run(t, living(""), func(h *house) {
		h.room(18)
		h.restart(func() { h.Stop(); h.YAML = boardYAML; h.set("b/out1", hub.On) }, "1s")
		h.wantMoves("+out1 -out1 +out1")
	})
}

func TestSettingsOutlastRestartsAndFollowTheConfigUntilSet(t *testing.T) {
	run(t, living("target: 19, presets: {Eco: 17}"), func(h *house) {
		h.Do("t/mode", "off")
		h.Reload(living("target: 20, presets: {Eco: 17}"))
		h.want("target", "20")
		h.Do("t/preset", "ECO")
		h.restart(h.Kill, "1m")
		h.want("mode", "off", "preset", "eco", "target", "17")
		h.Reload(living("presets: {eco: 16}"))
		h.want("preset", "eco", "target", "16")
		h.Do("t/preset", "none")
		h.want("preset", "none", "target", "16")
		h.Do("t/target", "30.25")
		h.restart(h.Stop, "1m")
		h.want("target", "30.25")
		h.Reload(living("max: 25"))
		h.want("target", "25")
	})
}

func TestCommandsAreChecked(t *testing.T) {
	run(t, living("min: 10, max: 25, step: 0.5, presets: {eco: 17}"), func(h *house) {
		h.Refused("t/target", "26", "takes 10 to 25")
		h.Refused("t/target", "warm", "not a number")
		h.Refused("t/preset", "party", "send one of none, eco")
		h.Refused("t/mode", "auto", "send off or heat")
		h.Refused("t/action", "idle", "read-only")
		if warning := h.Try("t/target", "21.3").Warning; !strings.Contains(warning, "21.5") || h.Value("t/target") != "21.5" {
			t.Errorf("the target is %s, with the warning %q", h.Value("t/target"), warning)
		}
	})
}

func TestASettingWaitsForTheDiskButNotForGood(t *testing.T) {
	run(t, living(""), func(h *house) {
		h.Store.Flush(func(error) { time.Sleep(5 * time.Second) }) // which holds up the store
		h.pass("1s")
		answer := h.Submit("t/target", "18")
		h.pass("1s")
		h.want("target", "21")
		if warning := (<-answer).Warning; !strings.Contains(warning, "memory only") {
			t.Errorf("the warning is %q", warning)
		}
		h.want("target", "18")
	})
}

func TestSettingsThatCannotBeReadAreUnknown(t *testing.T) {
	run(t, living("frost: 5"), func(h *house) {
		store.NewTable[string](h.Store, "thermostats").Put("t", "damaged")
		h.restart(h.Stop, "1s")
		h.room(18)
		h.want("mode", "None", "target", "None", "b/out1", "OFF")
		h.wantProblem("cannot be read")
		h.room(4)
		h.want("b/out1", "ON")
		h.Do("t/target", "20")
		h.want("mode", "heat", "problem", "OFF")
	})
}

const weekPlan = `presets: {eco: 17, comfort: 22}, schedule: {"Mon-Fri 5:30": comfort, "Sat,Sun 8:00": 20.5, "22:30": Eco}`

func TestAScheduleRunsInTheSitesZone(t *testing.T) {
	run(t, living(weekPlan), func(h *house) {
		h.want("preset", "eco", "target", "17")
		h.pass("6h59m59s")
		h.want("target", "17")
		h.pass("1s")
		h.want("preset", "none", "target", "20.5")
		h.pass("45h30m")
		h.want("preset", "comfort", "target", "22", "action", "heating")
	})
}

func TestAManualChangeHoldsUntilTheNextEntry(t *testing.T) {
	run(t, living(weekPlan), func(h *house) {
		h.Do("t/target", "25")
		h.restart(h.Kill, "1h")
		h.Reload(living(weekPlan + ", name: Other"))
		h.pass("5h59m")
		h.want("preset", "none", "target", "25")
		h.pass("1m")
		h.want("target", "20.5")

		h.Do("t/preset", "comfort")
		h.Do("t/mode", "off")
		h.want("target", "22")
		h.restart(h.Stop, "15h") // across an entry
		h.want("preset", "eco", "mode", "off")
	})
}
