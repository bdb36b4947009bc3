package program_test

import (
	"strings"
	"testing"
	"time"

	"iogateway/internal/hub"
)

const undefined = "Run: Undefined variable required"

func TestCyclesKeepTheirPeriod(t *testing.T) {
	run(t, programConfig("prog(usr.N = cycle, usr.Up = sys.UpTime, usr.Hour = hour(sys.time), 7)", "period: 250, timezone: Asia/Tokyo"), func(w *world) {
		w.want("p/usr_n", "1", "p/usr_hour", "9", "p/program_state", "Run OK", "p/program_result", "7", "p/running", "ON", "p/program_error", "None")
		w.pass(10 * time.Minute)
		w.want("p/usr_n", "2401", "p/usr_up", "600")
		if err := w.Core.Programs().Stalled(time.Second); err != nil {
			w.t.Error(err)
		}
		if err := w.Core.Programs().Stalled(-time.Second); err == nil || !strings.Contains(err.Error(), "program p") {
			w.t.Errorf("a cycle that is due within the grace gives %v", err)
		}
	})
}

func TestOnlyOutputsThatDifferAreSentInOneFrame(t *testing.T) {
	run(t, programConfig("prog(out.1 = in.1 * 5, out.2 = in.1 || dip.1, dim = in.1 * 3)", "variables: {dim: b/level}"), func(w *world) {
		w.pass(3 * time.Second)
		w.wantFrames("")
		w.board.set("b/in1", hub.On)
		w.pass(3 * time.Second)
		w.wantFrames("out1=ON+out2=ON+level=3")
		w.board.set("b/dip1", hub.On)
		w.board.set("b/in1", hub.Off)
		w.pass(3 * time.Second)
		w.wantFrames("out1=ON+out2=ON+level=3 out1=OFF+level=0")
	})
}

func TestANumberThatTheDeviceRoundsIsSentOnce(t *testing.T) {
	run(t, programConfig("dim = 33.3", "variables: {dim: b/level}"), func(w *world) {
		w.pass(time.Minute)
		w.Do("b/level", "50")
		w.pass(time.Minute)
		w.wantFrames("level=33.3 level=50 level=33.3")
	})
}

func TestAnOutputReadsAsItStandsOrAsJustCommanded(t *testing.T) {
	run(t, programConfig("prog(usr.Seen = out.1, out.1 = out.1 || in.1)", ""), func(w *world) {
		w.Do("b/out1", "ON")
		w.pass(time.Second)
		w.want("p/usr_seen", "1")
		w.Do("b/out1", "OFF")
		w.board.change(func() { w.board.delay = 3500 * time.Millisecond })
		w.board.set("b/in1", hub.On)
		w.pass(2 * time.Second)
		w.want("p/usr_seen", "1", "b/out1", "OFF")
		w.pass(10 * time.Second)
		w.wantFrames("out1=ON out1=OFF out1=ON")
	})
}

func TestAnErrorHoldsBackOutputsButNotVariables(t *testing.T) {
	run(t, programConfig("prog(usr.N := 0, usr.N = usr.N + 1, out.1 = 1, usr.Price = price)", "variables: {price: {topic: price}}"), func(w *world) {
		w.pass(time.Minute)
		w.want("p/program_state", undefined, "p/program_error", "1:60: price has no value", "p/usr_n", "61", "p/usr_price", "None")
		w.wantFrames("")
		line := `{"level":"error","source":"p","value":"1:60: price has no value","message":"Run: Undefined variable required"}`
		if n := w.Log.Count(line); n != 1 {
			w.t.Errorf("the error was logged %d times", n)
		}
		w.broker.deliver("price", "3", false)
		w.pass(time.Second)
		w.want("p/program_state", "Run OK", "p/program_error", "None", "p/usr_price", "3", "b/out1", "ON")
		if w.Log.Count(`"source":"p","value":"3","notice":true,"message":"Program result changed"`) != 1 {
			w.t.Error("the new result was not logged")
		}
	})
}

func TestAFlappingErrorDoesNotFloodTheLog(t *testing.T) {
	run(t, programConfig("cycle / (cycle % 2)", "period: 100ms"), func(w *world) {
		w.pass(10 * time.Minute)
		if n := w.Log.Count(`"p"`); n < 10 || n > 45 {
			w.t.Errorf("6000 cycles logged %d lines", n)
		}
	})
}

func TestALeftOverNaNReachesNoOutput(t *testing.T) {
	run(t, programConfig("prog(x := 1, out.1 = x)", ""), func(w *world) {
		w.Reload(programConfig("prog(x = 0 / 0)", ""))
		w.Reload(programConfig("prog(out.1 = x)", ""))
		w.want("p/program_state", "Run: Not a Number", "b/out1", "ON")
	})
}

const countPresses = "prog(usr.N := 0, held := 0, usr.N = usr.N + (in.1 && !held), held = in.1, usr.Cycle = cycle)"

func TestAnOfflinePointSkipsCyclesAndMakesNoEdge(t *testing.T) {
	run(t, programConfig(countPresses, ""), func(w *world) {
		w.board.set("b/in1", hub.On)
		w.pass(time.Second)
		w.want("p/usr_n", "1", "p/usr_cycle", "2")
		w.plug("b", false)
		w.pass(time.Minute)
		w.want("p/program_state", "Waiting for b/in1", "p/usr_n", "None", "p/usr_cycle", "2", "p/program_result", "None")
		w.plug("b", true)
		w.want("p/program_state", "Run OK", "p/usr_n", "1", "p/usr_cycle", "3")
	})
}

func TestAPointThatTheBoardTurnsOutToLackIsNamed(t *testing.T) {
	run(t, programConfig("in.1 + in.2", ""), func(w *world) {
		w.board.host.Device("b").Describe(hub.Description{Points: []hub.Point{{ID: "in1", Kind: hub.Binary}}})
		w.pass(time.Second)
		w.want("p/program_state", "Waiting for b/in2 (no such point)")
	})
}

func TestOnChangeRunsOnceForEveryEdge(t *testing.T) {
	run(t, programConfig(countPresses, "on_change: true, period: 1h"), func(w *world) {
		for range 1000 {
			w.board.set("b/in1", hub.On)
			w.board.set("b/in1", hub.Off)
			w.board.set("b/in2", hub.On)
			w.board.set("b/in2", hub.Off)
		}
		w.board.host.Device("b").Emit(hub.Event{Type: hub.InputEvent, Point: "in1", Value: hub.On, Replayed: true})
		w.pass(time.Second)
		w.want("p/usr_n", "1000", "p/usr_cycle", "2001")
	})
}

func TestOnChangeSeesAManualSwitchButNotItsOwn(t *testing.T) {
	run(t, programConfig("out.1 = !out.1", "on_change: true, period: 1h"), func(w *world) {
		w.pass(time.Minute)
		w.wantFrames("out1=ON")
		w.Do("b/out1", "OFF")
		w.pass(time.Minute)
		w.wantFrames("out1=ON out1=OFF out1=ON")
	})
}

func TestAProgramThatFeedsItselfCannotSpin(t *testing.T) {
	for name, loop := range map[string]struct {
		source, keys string
		most         uint64
	}{
		"over a wire":     {"out.1 = !in.1", "", 300},
		"over a topic":    {"prog(back := 0, there = back + 1)", "variables: {back: {topic: t}, there: {publish: t}}", 300},
		"over its sensor": {"prog(own := 0, usr.X = own + 1)", "variables: {own: p/usr_x}", 300},
		"doubling": {"prog(a := 0, b := 0, c = cycle + a * 0, d = cycle + b * 0)",
			"variables: {a: {topic: a}, b: {topic: b}, c: {publish: a}, d: {publish: b}}", 20_000},
	} {
		t.Run(name, func(t *testing.T) {
			run(t, programConfig(loop.source, "on_change: true, "+loop.keys), func(w *world) {
				w.board.change(func() { w.board.wired = map[string][]string{"out1": {"in1"}} })
				w.board.set("b/in1", hub.On)
				w.pass(10 * time.Second)
				if cycles := w.program().Status().Cycles; cycles < 50 || cycles > loop.most {
					w.t.Errorf("it ran %d cycles in 10 s", cycles)
				}
			})
		})
	}
}

func TestACutOffHoldsUntilTheProgramAsksForOff(t *testing.T) {
	run(t, programConfig("out.1 = in.1", "", "    points: {out1: {max_on: 5s}}\n"), func(w *world) {
		w.board.set("b/in1", hub.On)
		w.pass(time.Minute)
		w.wantFrames("out1=ON out1=OFF")
		if got := w.Value("p/program_error"); !strings.HasPrefix(got, "out.1 was not set: its timer") || w.Log.Count("was not set") != 1 {
			w.t.Errorf("the error is %q", got)
		}
		w.board.set("b/in1", hub.Off)
		w.pass(2 * time.Second)
		w.want("p/program_error", "None")
		w.board.set("b/in1", hub.On)
		w.pass(time.Second)
		w.wantFrames("out1=ON out1=OFF out1=ON")
	})
}

func TestAButtonIsPressedOnARisingEdge(t *testing.T) {
	run(t, programConfig("bell = in.1", "variables: {bell: b/bell}"), func(w *world) {
		for _, value := range []hub.Value{hub.On, hub.Off, hub.On} {
			w.board.set("b/in1", value)
			w.pass(5 * time.Second)
		}
		w.wantFrames("bell=ON bell=ON")
	})
}

func TestTheLEDBlinksWhileTheProgramRuns(t *testing.T) {
	run(t, programConfig("prog(usr.Was = LED, LED = 2 - in.1)", "on_change: true"), func(w *world) {
		w.pass(1200 * time.Millisecond)
		w.wantFrames("led=ON led=OFF led=ON")
		w.want("p/usr_was", "2")
		w.Do("p/running", "OFF")
		w.pass(time.Minute)
		w.wantFrames("led=ON led=OFF led=ON led=OFF")
		w.Do("p/running", "ON")
		w.pass(600 * time.Millisecond)
		w.board.set("b/in1", hub.On)
		w.pass(time.Minute)
		w.wantFrames("led=ON led=OFF led=ON led=OFF led=ON led=OFF led=ON")
	})
}

func TestThermometerVariablesExistOnlyWhileValid(t *testing.T) {
	const source = "prog(usr.T = TM.inside.temp, usr.S = tm.Inside.State, usr.Age = sys.time - tm.Inside.Change, usr.L = tm.Inside.Low, usr.H = tm.Inside.High)"
	run(t, programConfig(source, ""), func(w *world) {
		w.pass(5 * time.Second)
		w.want("p/usr_t", "20", "p/usr_s", "1", "p/usr_age", "5", "p/usr_l", "10", "p/usr_h", "None")
		w.board.set("chip/temperature", hub.Float(0))
		w.pass(2 * time.Second)
		w.want("p/usr_t", "0", "p/usr_age", "2")
		w.board.set("chip/temperature", hub.Value{})
		w.pass(time.Second)
		w.want("p/usr_t", "None", "p/usr_s", "0", "p/usr_age", "None", "p/usr_l", "10")
		w.board.set("chip/temperature", hub.Float(-3))
		w.plug("chip", false)
		w.pass(time.Second)
		w.want("p/usr_t", "None", "p/usr_s", "0", "p/program_state", undefined)
		w.plug("chip", true)
		w.pass(time.Second)
		w.want("p/usr_t", "-3", "p/usr_s", "1")
	})
}
