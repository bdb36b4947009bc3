package thermostat_test

import (
	"strings"
	"testing"
	"time"

	"iogateway/internal/hub"
)

func TestALostSensorSwitchesTheHeaterOffAndShows(t *testing.T) {
	for name, lose := range map[string]func(*house){
		"offline":          func(h *house) { h.plug("air", false) },
		"a failed reading": func(h *house) { h.put("air/one", hub.Value{}) },
		"-127":             func(h *house) { h.room(-127) },
	} {
		t.Run(name, func(t *testing.T) {
			run(t, living("frost: 5"), func(h *house) {
				h.room(18)
				lose(h)
				h.want("temperature", "None")
				h.pass("3s")
				h.wantMoves("+out1 -out1")
				h.wantProblem("the sensor air/one")
				h.want("mode", "heat", "action", "idle")
				h.plug("air", true)
				h.room(18)
				h.want("problem", "OFF", "action", "heating")
			})
		})
	}
}

func TestASensorThatIsAbsentFromTheStartIsLost(t *testing.T) {
	run(t, living(""), func(h *house) {
		h.pass("10s")
		h.wantProblem("the sensor")
		h.wantMoves("+out1 -out1")
	}, func(w *wiring) { w.unplugged["air"] = true; w.set("b/out1", hub.On) })
}

func TestASteadyReadingIsNoLoss(t *testing.T) {
	run(t, living("rise_within: 0"), func(h *house) {
		h.room(18)
		h.pass("72h")
		h.want("problem", "OFF", "action", "heating")
	})
}

func TestADutyKeepsTheRoomFromFreezingWithNoSensor(t *testing.T) {
	run(t, living("on_sensor_loss: 10 %, min_on: 3m"), func(h *house) {
		h.plug("air", false)
		h.pass("10h1m")
		if on := h.timeOn(); on != time.Hour {
			t.Errorf("it was on for %v", on)
		}
		h.wantMinimumTimes(3 * time.Minute)
		h.Do("t/mode", "off")
		if h.pass("10h"); h.timeOn() != time.Hour {
			t.Error("it heats in mode off")
		}
	})
}

func TestASensorOnATopicIsLostWhenItFallsSilent(t *testing.T) {
	for keys, silence := range map[string]string{"": "59m59s", ", max_age: 10m": "9m59s"} {
		t.Run(silence, func(t *testing.T) {
			run(t, boardYAML+"thermostats: {t: {heater: b/out1, sensor: {topic: z/air, json: t"+keys+"}}}", func(h *house) {
				for range 2 { // the same value again is a sign of life
					h.broker.see([]byte(`{"t":18.5}`), false)
					h.pass(silence)
					h.want("temperature", "18.5", "action", "heating")
				}
				h.pass("5s")
				h.wantProblem("the sensor z/air")
				h.wantMoves("+out1 -out1")
			})
		})
	}
}

func TestFullPowerWithNoRiseShows(t *testing.T) {
	run(t, living(""), func(h *house) {
		h.room(18)
		h.pass("1h")
		h.room(17.5) // a floor takes its time
		h.pass("50m")
		h.room(17.7)
		h.pass("1h59m")
		h.want("problem", "OFF")
		h.pass("1m")
		h.wantProblem("has not risen in 2h at full power")
		h.room(17.9)
		h.want("problem", "OFF")
		h.wantMoves("+out1")
	})
}

func TestARelayThatDoesNotConfirmShowsAndIsAskedAgain(t *testing.T) {
	run(t, living(""), func(h *house) {
		for _, room := range []float64{18, 25} {
			h.change(func() { h.refusal = hub.Refusef("outputs are locked") })
			h.room(room)
			h.pass("1m")
			h.wantProblem("the heater b/out1 does not confirm: outputs are locked")
			h.change(func() { h.refusal = nil })
			h.pass("5s")
			h.want("problem", "OFF")
		}
		h.wantMoves("+out1 -out1")
		if logged := h.Log.Count("does not confirm"); logged != 2 {
			t.Errorf("it was logged %d times", logged)
		}
		h.plug("b", false)
		h.pass("3s")
		h.wantProblem("its state is unknown")
	})
}

func TestMaxOnHoldsAgainstTheThermostat(t *testing.T) {
	run(t, strings.Replace(living(""), "thermostats", "    points: {out1: {max_on: 30m}}\nthermostats", 1), func(h *house) {
		h.room(18)
		h.pass("1h")
		h.wantMoves("+out1 -out1")
		h.wantProblem("does not confirm")
		h.Do("t/mode", "off")
		h.want("problem", "OFF")
		h.Do("t/mode", "heat")
		h.wantMoves("+out1 -out1 +out1")
	})
}

func TestAnOpenWindowPausesAndChangesNoSetting(t *testing.T) {
	run(t, living("window: b/in1"), func(h *house) {
		h.room(18)
		h.window(true)
		h.pass("29s")
		h.window(false)
		h.window(true)
		h.pass("29s")
		h.wantMoves("+out1")
		h.pass("1s")
		h.want("mode", "heat", "target", "21", "action", "idle", "window_open", "ON")
		h.Do("t/target", "22")
		h.restart(h.Stop, "1m")
		h.plug("b", false)
		h.pass("1m")
		h.plug("b", true)
		h.wantMoves("+out1 -out1")
		h.restart(func() { h.Kill(); h.set("b/in1", hub.Off) }, "1m")
		h.want("target", "22", "action", "heating")
	})
}

func TestALostWindowContactCountsAsClosed(t *testing.T) {
	run(t, living("window: b/in1, window_delay: 0"), func(h *house) {
		h.window(true)
		h.room(18)
		h.wantMoves("")
		h.put("b/in1", hub.Value{})
		h.pass("3s")
		h.wantProblem("window contact")
		h.want("action", "heating", "window_open", "None")
	})
}

func TestFrostOutranksModeOffAndTheWindow(t *testing.T) {
	for name, pause := range map[string]func(*house){
		"mode off": func(h *house) { h.Do("t/mode", "off") },
		"window":   func(h *house) { h.window(true) },
	} {
		t.Run(name, func(t *testing.T) {
			run(t, living("frost: 0, window: b/in1, window_delay: 0, min_on: 3m"), func(h *house) {
				pause(h)
				h.room(0)
				h.wantMoves("")
				h.room(-0.1)
				h.want("action", "heating")
				h.room(0.3)
				h.pass("2m59s")
				h.wantMoves("+out1")
				h.pass("1s")
				h.wantMoves("+out1 -out1")
			})
		})
	}
}

func TestExerciseRunsInModeOffAndCountsAcrossRestarts(t *testing.T) {
	run(t, living("exercise: 7d"), func(h *house) {
		h.Do("t/mode", "off")
		for _, before := range []string{"", "+out1 -out1"} {
			for range 6 {
				h.pass("23h")
				h.restart(h.Stop, "1h")
			}
			h.pass("23h59m")
			h.wantMoves(before)
			h.pass("6m")
		}
		if h.timeOn() != 10*time.Minute {
			t.Errorf("the relays did %q, for %v", &h.moves, h.timeOn())
		}
	})
}
