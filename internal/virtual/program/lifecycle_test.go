package program_test

import (
	"testing"
	"time"

	"iogateway/internal/hub"
	"iogateway/internal/store"
)

func TestControls(t *testing.T) {
	const source = "prog(usr.Cíl := 21, usr.Away := 0, usr.Low := #2.5, usr.Sum = usr.Cíl + usr.Away + in.1)"
	run(t, programConfig(source, "controls: {USR.cíl: {min: 5, max: 30}, usr.Away: {as: switch}}"), func(w *world) {
		w.want("p/usr_cil", "21", "p/usr_away", "OFF")
		w.Refused("p/usr_cil", "31", "5 to 30")
		w.Refused("p/usr_sum", "1", "read-only")
		w.Do("p/usr_cil", "28")
		w.Do("p/usr_away", "toggle")
		if stored, _ := store.NewTable[float64](w.Store, "controls").Get("p/usr.cíl"); stored != 28 {
			w.t.Errorf("the store has %v", stored)
		}
		w.pass(time.Second)
		w.want("p/usr_sum", "29")

		w.Kill()
		w.board.change(func() { w.board.unplugged["b"] = true })
		w.Restart()
		w.want("p/program_state", "Waiting for b/in1", "p/usr_cil", "28", "p/usr_away", "ON", "p/usr_low", "-2.5")
		w.plug("b", true)

		w.Reload(boardYAML)
		w.Reload(programConfig(source, "controls: {usr.Cíl: {min: 5, max: 25}}"))
		w.want("p/usr_cil", "25", "p/usr_sum", "26")
	})
}

func TestAControlIsAChange(t *testing.T) {
	run(t, programConfig("prog(usr.On := 0, out.1 = usr.On)", "on_change: true, period: 1h"), func(w *world) {
		w.Submit("p/usr_on", "1")
		w.Do("p/usr_on", "0")
		w.wantFrames("out1=ON out1=OFF")
	})
}

func TestAStopOutlastsARestart(t *testing.T) {
	run(t, programConfig("prog(out.1 = 1, usr.N = cycle)", "on_change: true"), func(w *world) {
		w.Do("p/running", "OFF")
		w.Do("b/out1", "OFF")
		w.pass(time.Minute)
		w.want("p/program_state", "Stopped", "p/usr_n", "1")
		w.Stop()
		w.Restart()
		w.pass(time.Minute)
		w.want("p/running", "OFF", "b/out1", "OFF")
		w.Do("p/running", "ON")
		w.want("p/program_state", "Run OK", "b/out1", "ON")
	})
}

func TestReloadKeepsVariablesAndLeavesOthersAlone(t *testing.T) {
	const keys = "period: 1h, variables: {price: {topic: t}}"
	const counter = "prog(n := 0, n = n + 1, price := 0, n + price)"
	run(t, programConfig(counter, keys), func(w *world) {
		w.broker.deliver("t", "100", false)
		w.Reload("# moved down\n" + programConfig(counter, keys) + "  q: {program: '1'}\n")
		w.want("p/program_result", "1", "q/program_result", "1")
		w.Reload(programConfig("prog(N = N + 10, usr.New = N + price)", keys))
		w.want("p/usr_new", "111", "q/program_result", "None")
	})
}

const (
	heater   = "prog(out.1 = price > 0, plug = 1)"
	failsafe = "variables: {price: {topic: t}, plug: {publish: plug}}, failsafe: {after: 5m, set: {out.1: off, plug: 0}}"
)

func heat(w *world) {
	w.broker.deliver("t", "1", false)
	w.pass(time.Second)
	w.wantFrames("out1=ON")
}

func TestFailsafeFollowsLastingErrors(t *testing.T) {
	run(t, programConfig(heater, failsafe), func(w *world) {
		heat(w)
		for range 3 {
			w.broker.deliver("t", "unavailable", false)
			w.pass(4 * time.Minute)
			heat(w)
		}
		w.broker.deliver("t", "unavailable", false)
		w.pass(5 * time.Minute)
		w.want("b/out1", "ON", "p/failsafe", "OFF")
		w.pass(time.Second)
		w.want("b/out1", "OFF", "p/failsafe", "ON")

		w.Do("b/out1", "ON")
		w.pass(time.Hour)
		w.wantFrames("out1=ON out1=OFF out1=ON")
		w.broker.deliver("t", "1", false)
		w.pass(time.Second)
		w.want("p/failsafe", "OFF")
		w.wantSent("plug=1 plug=0 plug=1")
	})
}

func TestFailsafeIsTriedUntilConfirmed(t *testing.T) {
	for name, end := range map[string]func(*world){
		"skipped": func(w *world) { w.broker.deliver("t", "", false) },
		"stopped": func(w *world) { w.Do("p/running", "OFF") },
		"removed": func(w *world) { w.Reload(boardYAML) },
		"removed, then killed": func(w *world) {
			w.Reload(boardYAML)
			w.Kill()
			w.Restart()
		},
	} {
		t.Run(name, func(t *testing.T) {
			run(t, programConfig(heater, failsafe), func(w *world) {
				heat(w)
				w.plug("b", false)
				w.broker.setDown(true)
				end(w)
				w.pass(10 * time.Minute)
				w.plug("b", true)
				w.broker.setDown(false)
				w.pass(time.Minute)
				w.wantFrames("out1=ON out1=OFF")
				w.wantSent("plug=1 plug=0")
				if n := w.Log.Count("failsafe not confirmed"); n < 2 || n > 4 {
					w.t.Errorf("it complained %d times", n)
				}
				if left := store.NewTable[any](w.Store, "failsafes").Keys(); len(left) > 0 {
					w.t.Errorf("the store still has %v", left)
				}
			})
		})
	}
}

func TestAGoodRunTakesOverFromTheFailsafe(t *testing.T) {
	run(t, programConfig("out.1 = !in.1", "failsafe: {after: 5s, set: {out.1: 0}}"), func(w *world) {
		w.plug("b", false)
		w.pass(time.Minute)
		w.want("p/failsafe", "ON")
		w.plug("b", true)
		w.pass(time.Minute)
		w.wantFrames("out1=ON")
	})
}

func TestAStopOfTheGatewaySetsOnlyTheFailsafe(t *testing.T) {
	run(t, programConfig("out.1 = out.2 = 1", "failsafe: {set: {out.1: 0}}"), func(w *world) {
		w.board.change(func() { w.board.delay = time.Second })
		w.Stop()
		w.wantFrames("out1=ON+out2=ON out1=OFF")
	})
}

func TestASlowProgramGetsAnotherTryBeforeItsFailsafe(t *testing.T) {
	run(t, programConfig("out.2 = tm.Inside.Temp < price", "period: 1h, variables: {price: {topic: t}}, failsafe: {after: 1m, set: {out.1: 1}}"), func(w *world) {
		w.broker.deliver("t", "25", true)
		w.board.set("chip/temperature", hub.Float(18))
		w.pass(2 * time.Minute)
		w.wantFrames("out2=ON")
	})
}

const safeOff = "failsafe: {after: 5s, set: {out.1: 0}}"

func TestAFailsafeOutlastsARestartUnlessTheStopSetIt(t *testing.T) {
	for name, c := range map[string]struct {
		wait   time.Duration
		frames string
	}{"tripped": {time.Minute, "out1=ON out1=OFF"}, "only stopped": {0, "out1=ON"}} {
		t.Run(name, func(t *testing.T) {
			run(t, programConfig("out.1 = x", "variables: {x: {topic: t}}, "+safeOff), func(w *world) {
				heat(w)
				w.plug("b", false)
				w.pass(c.wait)
				if c.wait > 0 {
					w.Kill()
				}
				w.Stop()
				w.Restart()
				w.plug("b", true)
				w.pass(3 * time.Second)
				w.wantFrames(c.frames)
			})
		})
	}
}

func TestAGoodRunCancelsAFailsafeThatIsStillBeingTried(t *testing.T) {
	run(t, programConfig("plug = x", "variables: {x: {topic: t}, plug: {publish: plug}}, failsafe: {after: 5s, set: {plug: 0}}"), func(w *world) {
		w.broker.deliver("t", "1", false)
		w.pass(time.Second)
		w.broker.setDown(true)
		w.broker.deliver("t", "", false)
		w.pass(time.Minute)
		w.broker.deliver("t", "1", false)
		w.pass(3 * time.Second)
		w.broker.setDown(false)
		w.pass(time.Minute)
		w.wantSent("plug=1 plug=1")
	})
}

func TestAReloadOfAFailingProgramBringsItsNewFailsafe(t *testing.T) {
	run(t, programConfig("x", safeOff), func(w *world) {
		w.pass(time.Minute)
		w.Reload(programConfig("x", "failsafe: {after: 5s, set: {out.2: 1}}"))
		w.lag(2500 * time.Millisecond)
		w.pass(time.Minute)
		w.want("b/out2", "ON")
	})
}

func TestAFailsafeIsSentOnceToASlowBoard(t *testing.T) {
	run(t, programConfig("dim = 7", "variables: {dim: b/level}, failsafe: {set: {dim: 0}}"), func(w *world) {
		w.pass(time.Second)
		w.lag(2500 * time.Millisecond)
		w.Reload(boardYAML)
		if got := w.Value("b/level"); got != "0" {
			w.t.Errorf("the reload ended with the level at %s", got)
		}
		w.pass(time.Minute)
		w.wantFrames("level=7 level=0")
	})
}

func TestAFailsafeIsDroppedWithItsOutput(t *testing.T) {
	run(t, programConfig("out.1 = 1", safeOff), func(w *world) {
		w.plug("b", false)
		w.Reload("timezone: UTC")
		if left := store.NewTable[any](w.Store, "failsafes").Keys(); len(left) > 0 {
			w.t.Errorf("the store still has %v", left)
		}
	})
}

func TestEdgesFromWhileItWasStoppedMoveNothing(t *testing.T) {
	run(t, programConfig("out.1 = pulse(in.1, 1m)", onEdges), func(w *world) {
		w.Do("p/running", "OFF")
		w.board.set("b/in1", hub.On)
		w.Do("p/running", "ON")
		w.wantFrames("")
	})
}

func TestAFailedReadingIsNoZero(t *testing.T) {
	run(t, programConfig("out.1 = v < 5", "variables: {v: b/volts}"), func(w *world) {
		w.board.set("b/volts", hub.Value{})
		w.pass(time.Minute)
		w.want("p/program_state", undefined)
		w.wantFrames("")
	})
}

func TestAnOutputWhoseStateIsUnknownIsSet(t *testing.T) {
	run(t, programConfig("dim = 0", "variables: {dim: b/level}"), func(w *world) {
		w.board.set("b/level", hub.Value{})
		w.pass(time.Minute)
		w.wantFrames("level=0")
	})
}

func TestAnOfflineOutputIsWaitedForEvenInAMessage(t *testing.T) {
	run(t, programConfig(`prog(out.1 = 1, notify(0, \"{out.1}\"))`, ""), func(w *world) {
		w.plug("b", false)
		w.pass(time.Second)
		w.want("p/program_state", "Waiting for b/out1")
	})
}

func TestACleanStopStoresTheLatestValues(t *testing.T) {
	run(t, programConfig("prog(n := 0, keep(n), n = n + 1)", ""), func(w *world) {
		w.pass(50 * time.Second)
		w.Stop()
		w.Restart()
		w.want("p/program_result", "52")
	})
}

func TestAReloadThatMeetsALostControlSetsTheFailsafe(t *testing.T) {
	run(t, programConfig("out.1 = 1", safeOff), func(w *world) {
		store.NewTable[string](w.Store, "controls").Put("p/usr.on", "damaged")
		w.Reload(programConfig("out.1 = usr.On := 1", safeOff))
		w.want("p/running", "OFF", "b/out1", "OFF")
	})
}
