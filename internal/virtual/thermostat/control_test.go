package thermostat_test

import (
	"errors"
	"slices"
	"testing"
	"time"

	"iogateway/internal/hub"
)

func TestHysteresisIsOnEachSide(t *testing.T) {
	run(t, living(""), func(h *house) {
		h.want("mode", "heat", "target", "21", "temperature", "21", "action", "idle", "preset", "none", "problem", "OFF", "problem_reason", "OK")
		h.room(20.71)
		h.wantMoves("")
		h.room(20.7)
		h.want("action", "heating")
		h.room(21.29)
		h.wantMoves("+out1")
		h.room(21.3)
		h.want("action", "idle")
		h.Do("t/target", "23")
		h.Do("t/mode", " Off")
		h.want("mode", "off", "action", "off")
		h.wantMoves("+out1 -out1 +out1 -out1")
	})
}

func TestACoolerWorksTheOtherWay(t *testing.T) {
	run(t, boardYAML+"thermostats: {t: {sensor: air/one, cooler: b/out1, target: 24}}", func(h *house) {
		h.want("mode", "cool", "action", "idle")
		h.Refused("t/mode", "heat", "send off or cool")
		h.room(24.3)
		h.want("action", "cooling")
		h.room(25)
		h.pass("2h")
		h.wantProblem("has not fallen in 2h")
		h.room(23.7)
		h.wantMoves("+out1 -out1")
	})
}

func TestActionIsWhatTheRelayConfirmed(t *testing.T) {
	run(t, living(""), func(h *house) {
		h.change(func() { h.lag = time.Second })
		h.room(18)
		h.want("action", "idle")
		h.pass("1s")
		h.want("action", "heating")
		h.plug("b", false)
		h.want("action", "None")
	})
}

func TestAnOnThatIsUnderWayIsTakenBack(t *testing.T) {
	run(t, living(""), func(h *house) {
		h.change(func() { h.lag = time.Second })
		h.room(18)
		h.Stop()
		if h.pass("5s"); h.isOn("b/out1") {
			t.Errorf("the relays did %q", &h.moves)
		}
	})
}

func TestAnOnThatGotNoAnswerIsFollowedByAnOff(t *testing.T) {
	run(t, living(""), func(h *house) {
		h.change(func() { h.refusal = errors.New("no answer") })
		h.room(18)
		h.change(func() { h.refusal = nil })
		h.Do("t/mode", "off")
		h.want("problem", "OFF")
		if sent := h.sent.All(); !slices.Equal(sent, []hub.Value{hub.On, hub.Off}) {
			t.Errorf("the board got %v", sent)
		}
	})
}

func TestMinimumTimesEndByTimer(t *testing.T) {
	run(t, living("min_on: 3m, min_off: 5m"), func(h *house) {
		h.room(18)
		h.room(25)
		h.pass("2m59s")
		h.wantMoves("+out1")
		h.pass("1s")
		h.room(18)
		h.pass("4m59s")
		h.wantMoves("+out1 -out1")
		h.pass("1s")
		h.wantMoves("+out1 -out1 +out1")
	})
}

func TestMinimumTimesOutlastDisturbances(t *testing.T) {
	const config = "min_on: 10m, min_off: 10m, presets: {eco: 10, hot: 30}"
	for name, disturb := range map[string]func(*house){
		"a link flap":   func(h *house) { h.plug("b", false); h.pass("1m"); h.plug("b", true) },
		"a sensor flap": func(h *house) { h.plug("air", false); h.pass("1m"); h.plug("air", true) },
		"presets": func(h *house) {
			before := h.Value("t/target")
			h.Do("t/preset", "eco")
			h.Do("t/preset", "hot")
			h.pass("1m")
			h.Do("t/target", before)
		},
		"a crash":  func(h *house) { h.restart(h.Kill, "1m") },
		"a reload": func(h *house) { h.Reload(living(config + ", name: Other, frost: 1")); h.pass("1m") },
	} {
		t.Run(name, func(t *testing.T) {
			run(t, living(config), func(h *house) {
				h.room(18)
				for _, step := range []struct {
					target, before, after string
				}{{"15", "+out1", "+out1 -out1"}, {"25", "+out1 -out1", "+out1 -out1 +out1"}} {
					h.Do("t/target", step.target)
					h.pass("4m")
					disturb(h)
					h.pass("4m59s")
					h.wantMoves(step.before)
					h.pass("1s")
					h.wantMoves(step.after)
				}
			})
		})
	}
}

func TestModeOffCutsMinOnShortButNotMinOff(t *testing.T) {
	run(t, living("min_on: 10m, min_off: 10m"), func(h *house) {
		h.room(18)
		h.Do("t/mode", "off")
		h.wantMoves("+out1 -out1")
		h.Do("t/mode", "heat")
		h.pass("9m59s")
		h.wantMoves("+out1 -out1")
		h.pass("1s")
		h.wantMoves("+out1 -out1 +out1")
	})
}

func TestARelayThatSomethingElseMovedIsPutBack(t *testing.T) {
	run(t, living(""), func(h *house) {
		h.room(18)
		h.room(21)
		h.plug("b", false)
		h.put("b/out1", hub.Off) // a power cut
		h.plug("b", true)
		h.wantMoves("+out1 -out1 +out1")
		h.Do("t/mode", "off")
		h.pass("1m")
		h.Do("b/out1", "ON")
		h.wantMoves("+out1 -out1 +out1 -out1 +out1 -out1")
	})
}

func TestACycleGivesItsDutyEvenInPulsesTooShortToSwitchFor(t *testing.T) {
	for _, c := range []struct{ room, duty float64 }{{20.5, 0.5}, {20.9, 0.1}, {20.1, 0.9}} {
		t.Run(hub.Float(c.duty).String(), func(t *testing.T) {
			run(t, living("cycle: 10m, min_on: 3m, min_off: 3m, proportional_band: 1, integral_time: 9999d"), func(h *house) {
				h.room(c.room)
				h.pass("20h")
				h.want("duty", hub.Float(100*c.duty).String())
				if share := h.timeOn().Hours() / 20; share < c.duty-0.015 || share > c.duty+0.015 {
					t.Errorf("it was on for %.3f of the time", share)
				}
				h.wantMinimumTimes(3 * time.Minute)
			})
		})
	}
}

func (h *house) wantMinimumTimes(least time.Duration) {
	h.t.Helper()
	moves := h.moves.All()
	for i := 1; i < len(moves); i++ {
		if gap := moves[i].Time.Sub(moves[i-1].Time); gap < least {
			h.t.Fatalf("at %v the relay moved again after %v", moves[i].Time, gap)
		}
	}
}

func TestACoarseSensorThatFlickersGetsOnePulseInEachCycle(t *testing.T) {
	run(t, living("cycle: 15m"), func(h *house) {
		for range 360 {
			h.room(20)
			h.pass("5s")
			h.room(21)
			h.pass("5s")
		}
		if len(h.moves.All()) > 8 {
			t.Errorf("in an hour the relays did %q", &h.moves)
		}
	})
}

func TestANewTargetDoesNotWaitForTheNextCycle(t *testing.T) {
	run(t, living("cycle: 30m"), func(h *house) {
		h.pass("1m")
		h.Do("t/target", "21.5")
		h.wantMoves("+out1")
		h.room(23)
		h.wantMoves("+out1 -out1")
	})
}

func TestTheIntegralDoesNotWindUpAndOutlastsARestart(t *testing.T) {
	run(t, living("cycle: 15m"), func(h *house) {
		h.room(10)
		h.pass("24h")
		h.room(21)
		h.want("duty", "0")
		h.room(20.6)
		h.pass("4h")
		h.room(21)
		h.want("duty", "20")
		h.Do("t/mode", "off")
		h.room(20.5)
		h.pass("24h")
		h.restart(h.Stop, "1h")
		h.room(21)
		h.Do("t/mode", "heat")
		h.want("duty", "20")
	})
}
