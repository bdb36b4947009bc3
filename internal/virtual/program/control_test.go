package program_test

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"time"

	"iogateway/ido"
	"iogateway/internal/hub"
	"iogateway/internal/store"
)

func (w *world) press(point string) {
	w.board.set(point, hub.On)
	w.board.set(point, hub.Off)
	w.pass(0)
}

func (w *world) memory() (ido.Memory, bool) {
	return store.NewTable[ido.Memory](w.Store, "program_memory").Get("p")
}

const onEdges = "on_change: true, period: 1h"

// The virtual clock starts in 2000, when it counts as unset.
func (w *world) skipToMonday() {
	w.Stop()
	time.Sleep(time.Until(time.Date(2026, time.January, 5, 0, 0, 0, 0, time.UTC)))
	w.Restart()
	w.pass(time.Millisecond)
}

func TestATimerWakesItsProgram(t *testing.T) {
	run(t, programConfig("out.1 = pulse(in.1, 700ms)", onEdges), func(w *world) {
		w.press("b/in1")
		w.pass(699 * time.Millisecond)
		w.want("b/out1", "ON")
		w.pass(time.Millisecond)
		w.want("b/out1", "OFF")
		if cycles := w.program().Status().Cycles; cycles != 4 {
			w.t.Errorf("it took %d runs", cycles)
		}
	})
}

func TestAShortPressCountsWhereAProgramWatchesEdges(t *testing.T) {
	for _, c := range [][3]string{
		{"out.1 = pulse(in.1, 2m)", "", "out1=ON"},
		{"out.1 = tof(in.1, 5m)", "", "out1=ON"},
		{"out.1 = pulse(in.1, 2m)", "on_change: false", ""},
		{"out.1 = out.1 || in.1", "", ""},
	} {
		t.Run(c[0]+c[1], func(t *testing.T) {
			run(t, programConfig(c[0], c[1]), func(w *world) {
				w.press("b/in1")
				w.pass(time.Minute)
				w.wantFrames(c[2])
			})
		})
	}
}

func TestATimerOutlastsReloadsAndRestarts(t *testing.T) {
	run(t, programConfig("out.1 = pulse(in.1, 10m)", onEdges), func(w *world) {
		w.skipToMonday()
		w.press("b/in1")
		w.pass(2 * time.Minute)
		w.Reload(programConfig("prog(x = ton(1, 1s), out.1 = PULSE(in.1, 600))", onEdges))
		w.pass(2 * time.Minute)
		w.Stop()
		w.pass(3 * time.Minute)
		w.Restart()
		w.pass(3*time.Minute - time.Second)
		w.wantFrames("out1=ON")
		w.pass(time.Second)
		w.wantFrames("out1=ON out1=OFF")
	})
}

func TestATimeOfDayComesOnce(t *testing.T) {
	run(t, programConfig(`out.1 = pulse(at(\"5:30\"), 1s)`, "period: 24h"), func(w *world) {
		w.want("p/program_error", "1:15: at has no value until the clock is set")
		w.skipToMonday()
		w.pass(330*time.Minute + time.Second)
		w.wantFrames("out1=ON out1=OFF")
		w.Kill()
		w.Restart()
		w.Do("p/running", "OFF")
		w.pass(30 * time.Hour)
		w.Do("p/running", "ON")
		w.pass(time.Hour)
		w.wantFrames("out1=ON out1=OFF")
	})
}

func TestARemovedProgramKeepsOnlyItsKeptVariables(t *testing.T) {
	yaml := programConfig("prog(n := 0, keep(n), n = n + rise(in.1))", onEdges)
	run(t, yaml, func(w *world) {
		w.press("b/in1")
		w.Reload(boardYAML)
		w.board.set("b/in1", hub.On)
		w.pass(time.Second)
		w.Reload(yaml)
		w.want("p/program_result", "1")
		if err := w.program().Reset(); err != nil {
			w.t.Fatal(err)
		}
		w.Stop()
		w.Restart()
		w.want("p/program_result", "0")
	})
}

func TestStateIsStoredWhenItChangesInKind(t *testing.T) {
	for source, most := range map[string]int{
		"lag(cycle, 1m) + pid(1, 0, 0.001, 1m) + ton(1, 10m)": 6,
		"prog(n = cycle, keep(n))":                            82,
		"rise(cycle % 2)":                                     382,
	} {
		t.Run(source, func(t *testing.T) {
			run(t, programConfig(source, ""), func(w *world) {
				w.skipToMonday()
				saves := map[time.Time]bool{}
				for range 3600 {
					w.pass(time.Second)
					memory, _ := w.memory()
					saves[memory.Time] = true
				}
				if w.t.Log(len(saves), "saves in an hour"); len(saves) > most || len(saves) < most/2 {
					w.t.Error("want about", most)
				}
			})
		})
	}
}

func TestAStartedTimerIsStoredAtOnce(t *testing.T) {
	run(t, programConfig("prog(n = cycle, keep(n), ton(in.1, 1h))", ""), func(w *world) {
		w.pass(90 * time.Second)
		w.board.set("b/in1", hub.On)
		w.pass(time.Second)
		memory, _ := w.memory()
		for _, call := range memory.Calls {
			if call.Timing {
				return
			}
		}
		w.t.Errorf("the store has %+v", memory)
	})
}

func TestAMessageIsAnEvent(t *testing.T) {
	run(t, programConfig(`notify(in.1, \"Door open, {t} °C\")`, onEdges+", variables: {t: chip/temperature}"), func(w *world) {
		w.press("b/in1")
		w.plug("chip", false)
		w.press("b/in1")
		var got []string
		for _, e := range w.Events("p") {
			got = append(got, fmt.Sprint(e.Type, " ", e.Text))
		}
		if strings.Join(got, "|") != "message Door open, 20 °C|message Door open, unknown °C" {
			w.t.Errorf("got %q", got)
		}
	})
}

func TestAWritableControl(t *testing.T) {
	const source = "prog(usr.Boost := 0, out.1 = usr.Boost = usr.Boost && !ton(usr.Boost, 30m))"
	run(t, programConfig(source, onEdges+", controls: {usr.Boost: {as: switch, writable: true}}"), func(w *world) {
		for range 2 {
			w.Do("p/usr_boost", "ON")
			w.pass(10 * time.Minute)
			w.Stop()
			w.Restart()
			w.pass(19 * time.Minute)
			w.want("p/usr_boost", "ON", "b/out1", "ON")
			w.pass(2 * time.Minute)
			w.want("p/usr_boost", "OFF", "b/out1", "OFF")
			w.Kill()
			w.Restart()
			w.want("p/usr_boost", "OFF")
		}
		w.wantFrames("out1=ON out1=OFF out1=ON out1=OFF")
	})
}

func TestAWaitingEdgeDoesNotUndoTheResetOfAControl(t *testing.T) {
	run(t, programConfig("prog(usr.On := 0, usr.On = usr.On && !in.1)", onEdges+", controls: {usr.On: {writable: true}}"), func(w *world) {
		// So many edges are rate-limited, and then wait together.
		for range 100 {
			w.Do("p/usr_on", "1")
			w.press("b/in1")
		}
		w.pass(time.Second)
		w.want("p/usr_on", "0")
	})
}

func TestAButtonControlActsNowOrNever(t *testing.T) {
	const source = "prog(n := 0, m := 0, n = n + usr.Go, m = m + rise(usr.Go) + in.1, n * 10 + m)"
	run(t, programConfig(source, "controls: {usr.Go: {as: button}}"), func(w *world) {
		w.Do("p/usr_go", "ON")
		w.Do("p/usr_go", "ON")
		w.pass(time.Minute)
		w.plug("b", false)
		w.Refused("p/usr_go", "ON", "Waiting for b/in1")
		w.plug("b", true)
		w.Do("p/running", "OFF")
		w.Refused("p/usr_go", "ON", "Stopped")
		w.Do("p/running", "ON")
		w.pass(time.Minute)
		w.want("p/program_result", "22")
	})
}

func TestAProgramWhoseStateIsLostStaysStopped(t *testing.T) {
	for _, c := range []struct{ table, key, reason, goal string }{
		{"stopped", "p", "whether it was stopped", "5"},
		{"controls", "p/usr.goal", "what usr.Goal was set to", "None"},
		{"program_memory", "p", "its timers", "5"},
	} {
		t.Run(c.table, func(t *testing.T) {
			yaml := programConfig("prog(usr.Goal := 5, out.1 = ton(1, 0))", "failsafe: {set: {out.2: 1}}")
			run(t, boardYAML, func(w *world) {
				store.NewTable[string](w.Store, c.table).Put(c.key, "not what belongs here")
				w.Reload(yaml)
				w.Stop()
				w.Restart()
				w.pass(time.Hour)
				w.wantFrames("")
				w.want("p/running", "OFF", "p/usr_goal", c.goal)
				if got := w.Value("p/program_error"); !strings.Contains(got, c.reason) {
					w.t.Errorf("the error is %q", got)
				}
				w.Do("p/running", "ON")
				w.Kill()
				w.Restart()
				w.want("p/running", "ON", "p/usr_goal", "5", "p/program_error", "None", "b/out1", "ON")
			})
		})
	}
}

func TestDeviceXMLHasTheFixedVariables(t *testing.T) {
	run(t, programConfig("x = in.1", ""), func(w *world) {
		w.board.set("b/in2", hub.On)
		w.pass(2 * time.Second)
		var got []string
		for _, v := range w.program().AllVariables() {
			if value, defined := v.Value.Get(); defined {
				v.Name += fmt.Sprint("=", int(value))
			}
			got = append(got, v.Name)
		}
		if strings.Join(got, " ") != "x=0 in.1=0 in.2=1 in.3 in.4 out.1=0 out.2=0 dip.1=0 dip.2=0 LED=0 cycle=3 sys.UpTime=2 sys.time=946684802" {
			w.t.Error(got)
		}
	})
}

const (
	blind      = "covers:\n  blind: {up: b/out1, down: b/out2, up_time: 6s}\n"
	thermostat = "thermostats:\n  room: {sensor: chip/temperature, heater: b/out1, target: 10}\n"
)

func TestATrialCannotTakeAThermostatsHeater(t *testing.T) {
	run(t, programConfig("1", "")+thermostat, func(w *world) {
		err := w.program().Run(context.Background(), "prog(1,\nout.1 = 1)", 0)
		if err == nil || !strings.Contains(err.Error(), "2:1: Compile: Bad binding: out.1: b/out1 is already driven by the thermostat room") {
			w.t.Errorf("got %v", err)
		}
		w.wantFrames("")
	})
}

func TestATrialEndsWhenAThermostatTakesItsOutput(t *testing.T) {
	run(t, programConfig("1", ""), func(w *world) {
		if err := w.program().Run(context.Background(), "out.1 = 0", 0); err != nil {
			w.t.Fatal(err)
		}
		w.Reload(programConfig("1", "") + thermostat)
		w.want("p/program_result", "1")
	})
}

func (w *world) lag(d time.Duration) { w.board.change(func() { w.board.delay = d }) }

func TestHoldingACoversPositionComesToRest(t *testing.T) {
	run(t, programConfig("prog(usr.At := 0, at = usr.At)", "variables: {at: blind/position}")+blind, func(w *world) {
		w.lag(60 * time.Millisecond)
		w.pass(time.Minute)
		w.Do("p/usr_at", "50")
		w.pass(time.Minute)
		moves := strings.Join(w.board.frames.All(), " ")
		w.pass(10 * time.Minute)
		if w.wantFrames(moves); strings.Count(moves, "out1=ON") != 1 {
			w.t.Errorf("the moves are %s", moves)
		}
		w.want("p/program_error", "None")
	})
}

func TestTheSecondOfAnInterlockIsRefusedSteadily(t *testing.T) {
	const group = "    points: {out1: {interlock: g}, out2: {interlock: g}}\n"
	for _, period := range []string{"20ms", "1s", "1h"} {
		t.Run(period, func(t *testing.T) {
			run(t, programConfig("out.1 = out.2 = in.1", "on_change: true, period: "+period, group), func(w *world) {
				w.lag(60 * time.Millisecond)
				w.board.set("b/in1", hub.On)
				w.pass(20 * time.Second)
				w.wantFrames("out1=ON")
				refusal := w.Value("p/program_error")
				if history := w.History("p/program_error"); !strings.HasPrefix(refusal, "out.2 was not set") || strings.Count(history, "was not set") != 1 {
					w.t.Errorf("the error went %.400s", history)
				}
				w.board.set("b/in1", hub.Off)
				w.pass(time.Second)
				w.want("p/program_error", "None")
			})
		})
	}
}

func TestAProgramSignsItsCommands(t *testing.T) {
	run(t, programConfig("out.1 = 1", "failsafe: {set: {out.1: 0}}"), func(w *world) {
		w.Do("p/running", "OFF")
		w.want("b/out1", "OFF")
		var by []string
		for _, c := range w.Changes.All() {
			if c.Point == "out1" && c.Kind == hub.ValueChanged && !c.Initial {
				by = append(by, c.By)
			}
		}
		if strings.Join(by, ",") != "program p,program p" {
			w.t.Errorf("got %q", by)
		}
	})
}
