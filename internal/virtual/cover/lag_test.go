package cover_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"iogateway/adapters/ganitor"
	"iogateway/internal/driver/sim"
	"iogateway/internal/hub"
	"iogateway/internal/testutil/house"
	"iogateway/internal/testutil/rig"
)

const (
	lag      = 60 * time.Millisecond
	venetian = "covers: {c: {up: a/out1, down: a/out2, up_time: 22s, tilt_time: 2s}}"
)

// closed runs a test on a cover that has found its lower end. Its moves count from then.
func closed(t *testing.T, yaml string, test func(*house.House)) {
	t.Helper()
	house.Run(t, yaml, func(h *house.House) {
		h.Do("c/state", "CLOSE")
		h.Play("1m")
		h.Forget()
		test(h)
	})
}

func expectSlats(h *house.House, want string) {
	h.T.Helper()
	h.Play("0s")
	h.Expect("position and tilt", h.Value("c/position")+" "+h.Value("c/tilt"), want)
}

func TestAProgramThatHoldsAPositionMovesTheCoverOnce(t *testing.T) {
	short := house.Config("", "", "covers: {c: {up: a/out1, down: a/out2, up_time: 6s, tilt_time: 1s}}")
	closed(t, short, func(h *house.House) {
		h.Lag(lag)
		h.Reload(short + "\nido: {p: {program: 'prog(t = 30, x = 50)', variables: {x: c/position, t: c/tilt}}}")
		h.Play("1m")
		h.Stop()
		h.Restart()
		h.Play("1m")
		h.Expect("moves", h.Moves.String(), "+a/out1 -a/out1 +a/out2 -a/out2")
		expectSlats(h, "51 24")

		h.Play("a/out1 on", "1s", "a/out1 off", "1m")
		if got := h.Hub.Value(rig.Ref("c/position")).Float(); math.Abs(got-50) > 4 {
			t.Errorf("after a move from outside, the program has brought it to %v", got)
		}
	})
}

func TestTheSamePositionAgainMovesNothingButAnEndDoes(t *testing.T) {
	closed(t, blind, func(h *house.House) {
		h.Lag(300 * time.Millisecond)
		for _, position := range []string{"50", "50", "100", "100"} {
			h.Do("c/position", position)
			h.Play("1m")
		}
		h.Expect("moves", h.Moves.String(), "+a/out1 -a/out1 +a/out1 -a/out1 +a/out1 -a/out1")
	})
}

func TestThePositionWhereItIsStopsTheCover(t *testing.T) {
	closed(t, blind, func(h *house.House) {
		h.Do("c/state", "OPEN")
		h.Play("10050ms")
		h.Do("c/position", "50")
		h.Play("1m")
		h.Do("c/position", "49.5")
		h.Play("1m")
		h.ExpectMoves("+a/out1@0s -a/out1@10.05s +a/out2@1m10.05s -a/out2@1m10.125s")
	})
}

func TestTheLagOfALinkIsLearnt(t *testing.T) {
	closed(t, house.Config("", "", venetian), func(h *house.House) {
		h.Lag(100 * time.Millisecond)
		for _, step := range [][2]string{{"20", "25"}, {"40", "45"}, {"60", "60"}, {"30", "30"}} {
			h.Do("c/tilt", step[0])
			h.Play("1m")
			h.ExpectValue("c/tilt", step[1])
		}
	})
}

func TestAShortMoveIsLeftToTheBoardsTimer(t *testing.T) {
	quido := "  q: {type: quido, link: 'tcp://q:1'}\n" + strings.ReplaceAll(venetian, "a/", "q/")
	closed(t, house.Config("", "", quido), func(h *house.House) {
		h.Lag(100 * time.Millisecond)
		for _, tilt := range []string{"27", "48", "60"} {
			h.Do("c/tilt", tilt)
			h.Play("1m")
		}
		var runs []string
		for run := range slices.Chunk(h.Moves.All(), 2) {
			runs = append(runs, run[1].Time.Sub(run[0].Time).String())
		}
		h.Expect("runs", strings.Join(runs, " "), "500ms 500ms 201ms")
		expectSlats(h, "0 60")
	})
}

func TestSlatsTurnFirstAndThenTheBlindTravels(t *testing.T) {
	closed(t, house.Config("", "", venetian), func(h *house.House) {
		expectSlats(h, "0 0")
		for _, step := range [][3]string{
			{"c/tilt", "25", "0 25"}, {"c/position", "50", "50 100"}, {"c/tilt", "40", "50 40"}, {"c/tilt", "40", "50 40"},
			{"c/position", "25", "25 0"}, {"c/tilt", "0", "25 0"}, {"c/tilt", "100", "25 100"}, {"c/tilt", "99.7", "25 100"}, {"c/state", "OPEN", "100 100"},
		} {
			h.Do(step[0], step[1])
			h.Play("1m")
			expectSlats(h, step[2])
		}
		h.ExpectMoves("+a/out1@0s -a/out1@500ms +a/out1@1m0s -a/out1@1m11.5s +a/out2@2m0s -a/out2@2m1.2s +a/out2@4m0s -a/out2@4m5.8s " +
			"+a/out1@6m0s -a/out1@6m2s +a/out1@8m0s -a/out1@8m17.2s")
	})
}

func TestATiltThatIsAskedForOnTheWayFollowsTheMove(t *testing.T) {
	closed(t, house.Config("", "", venetian), func(h *house.House) {
		h.Do("c/position", "50")
		h.Do("c/tilt", "25")
		h.Play("1m")
		expectSlats(h, "50 25")
		h.Stop()
		h.Restart()
		h.Play("1s")
		expectSlats(h, "50 25")

		for _, stop := range []func(){func() { h.Do("c/state", "STOP") }, func() { h.Do("a/out1", "OFF") }} {
			h.Do("c/state", "OPEN")
			h.Do("c/tilt", "25")
			h.Play("3s")
			stop()
			h.Play("1m")
			h.ExpectValue("c/tilt", "100")
		}
	})
}

func TestAnUnknownTiltIsFoundAtAnEnd(t *testing.T) {
	house.Run(t, house.Config("", "", venetian), func(h *house.House) {
		h.Refused("c/tilt", "50", "set it to 0 or 100 once")
		h.Do("c/tilt", "0")
		h.Play("1m")
		expectSlats(h, "None 0")
		h.ExpectMoves("+a/out2@0s -a/out2@2s")
	})
}

func TestACoverThatGainsSlatsKnowsThemOnlyAtAnEnd(t *testing.T) {
	for position, want := range map[string]string{"0": "0 0", "100": "100 100", "50": "50 None"} {
		closed(t, house.Config("", "", strings.Replace(venetian, ", tilt_time: 2s", "", 1)), func(h *house.House) {
			h.Do("c/position", position)
			h.Play("1m")
			h.Stop()
			h.YAML = house.Config("", "", venetian)
			h.Restart()
			h.Play("1s")
			expectSlats(h, want)
		})
	}
}

func TestNoCommandHoldsARelayBeyondAFullRun(t *testing.T) {
	for _, point := range [][2]string{{"a/out1", "ON"}, {"c/state", "OPEN"}} {
		closed(t, blind, func(h *house.House) {
			for range 22 {
				h.Do(point[0], point[1])
				h.Play("1s")
			}
			h.Play("1m")
			h.ExpectMoves("+a/out1@0s -a/out1@22s")
		})
	}
}

func TestAfterAnUnansweredCommandThePositionIsUnknown(t *testing.T) {
	for _, point := range [][2]string{{"a/out1", "ON"}, {"c/state", "OPEN"}} {
		closed(t, blind, func(h *house.House) {
			h.Boards["a"].Change(sim.Impairment{LostAnswers: 1})
			h.Try(point[0], point[1])
			h.Play("1m", "a/out1 off")
			h.Lag(0)
			h.Play("1m")
			expectCover(h, "stopped", "None")
		})
	}
}

func TestAMotorThatRunsUnseenLosesThePosition(t *testing.T) {
	for name, steps := range map[string][2]string{"the link dies": {"a/out1 on", "a/out1 off"}, "it is found on": {"0s", "a/out1 on"}} {
		closed(t, blind, func(h *house.House) {
			h.Play(steps[0], "1s")
			h.Cables["a"].Unplug()
			h.Play("1s", steps[1])
			h.Cables["a"].Plug()
			h.AwaitOnline("c")
			h.Expect(name, h.Value("c/position"), "None")
		})
	}
}

func TestARefusedMoveKeepsThePositionAndIsTriedAgain(t *testing.T) {
	closed(t, blind, func(h *house.House) {
		h.Play("a/lock on")
		if err := h.Standing("c/position", hub.Float(50)); err == nil {
			t.Error("a locked board moved it")
		}
		h.Kill()
		h.Restart()
		h.Play("1s", "a/lock off")
		h.Must(h.Standing("c/position", hub.Float(50)))
		h.Play("1m")
		expectCover(h, "stopped", "50")
	})
}

func TestStopWorksWithTheIdleBoardGone(t *testing.T) {
	for name, lose := range map[string]func(*sim.Cable){"offline": (*sim.Cable).Unplug, "not yet noticed": (*sim.Cable).Silence} {
		t.Run(name, func(t *testing.T) {
			closed(t, house.Config("", "", "covers: {c: {up: a/out1, down: b/out1, up_time: 20s}}"), func(h *house.House) {
				h.Do("c/state", "OPEN")
				lose(h.Cables["b"])
				h.Play("5s")
				h.Do("c/state", "STOP")
				h.ExpectMoves("+a/out1@0s -a/out1@5s")
				h.AwaitOffline("c")
				h.Cables["b"].Plug()
				h.Await("c/position", "25")
			})
		})
	}
}

func TestStopIsAnsweredWithTheReasonWhenItFails(t *testing.T) {
	closed(t, blind, func(h *house.House) {
		h.Do("c/state", "STOP")
		h.Do("c/state", "OPEN")
		h.Play("a/lock on")
		h.Refused("c/state", "STOP", "locked")
	})
}

func TestAMoveThatWaitsForThePauseIsTakenBack(t *testing.T) {
	for command, want := range map[string]string{"STOP": "", "OPEN": " +a/out1@5.1s -a/out1@22.1s"} {
		closed(t, blind, func(h *house.House) {
			h.Do("c/state", "OPEN")
			h.Play("5s")
			reversal := h.Submit("c/state", "CLOSE")
			h.Play("100ms")
			h.Do("c/state", command)
			h.Play("1m")
			if (<-reversal).Err == nil {
				t.Error("CLOSE succeeded")
			}
			h.ExpectMoves("+a/out1@0s -a/out1@5s" + want)
		})
	}
}

func TestALatchingRockerRunsTheCoverWhileItIsOn(t *testing.T) {
	closed(t, strings.Replace(blind, "up_button", "buttons: latching, up_button", 1), func(h *house.House) {
		h.Play("b/in1 on", "10s", "b/in1 off", "1s", "b/in2 on", "1s")
		h.Do("c/state", "OPEN")
		h.Play("1s", "b/in2 off", "1m")
		h.ExpectMoves("+a/out1@0s -a/out1@10s +a/out2@11s -a/out2@12s +a/out1@12.5s -a/out1@26.5s")
	})
}

func TestNeitherHistoryNorAReloadPressesAButton(t *testing.T) {
	closed(t, blind, func(h *house.House) {
		h.Cables["b"].Unplug()
		h.Play("b/in1 on", "b/in1 off", "b/in1 on", "1h")
		h.Cables["b"].Plug()
		h.Play("1m", "b/in1 off")
		h.Reload(strings.Replace(blind, "'tcp://b', points: {", "'tcp://b', points: {in1: {invert: true}", 1))
		h.Play("1m")
		h.ExpectMoves("")
	})
}

func TestAReloadStopsOnlyACoverThatLosesItsOutputs(t *testing.T) {
	for next, want := range map[string]string{
		house.Config("", "", ""):                      "5s",
		strings.Replace(blind, "a/out2", "a/out3", 1): "5s",
		strings.Replace(blind, "10s", "15s", 1):       "22s",
	} {
		closed(t, blind, func(h *house.House) {
			h.Do("a/out1", "ON")
			h.Play("5s")
			h.Reload(next)
			h.Play("1m")
			h.ExpectMoves("+a/out1@0s -a/out1@" + want)
			_, exists := h.Hub.Device("c")
			h.Expect("on the hub", fmt.Sprint(exists), fmt.Sprint(strings.Contains(next, "covers")))
		})
	}
}

func TestMistakes(t *testing.T) {
	for keys, want := range map[string]string{
		"tilt_time: 9s":                        "must be shorter than up_time",
		"down_time: 1s, tilt_time: 2s":         "must be shorter than up_time",
		"class: blnd":                          "did you mean blind",
		"up_button: a/in1, down_button: a/in1": "is the same input",
		"up_button: a/out3":                    "is not an input",
		"buttons: rocker":                      "latching",
	} {
		if got := rig.Mistakes(house.Config("", "", "covers: {c: {up: a/out1, down: a/out2, up_time: 9s, "+keys+"}}"), ganitor.Type()); !strings.Contains(got, want) {
			t.Errorf("%s\n got %s\nwant %s", keys, got, want)
		}
	}
}
