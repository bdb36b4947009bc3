package points_test

import (
	"encoding/json"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/rs/zerolog"

	"iogateway/internal/driver/sim"
	"iogateway/internal/hub"
	"iogateway/internal/store"
	"iogateway/internal/testutil/house"
	"iogateway/internal/testutil/record"
	"iogateway/internal/testutil/rig"
)

const lag = 60 * time.Millisecond

func moved(yaml, from, to string) string { return strings.Replace(yaml, "tcp://"+from, "tcp://"+to, 1) }

func TestATimerEndsOnTheBoardWhereItBegan(t *testing.T) {
	house.Run(t, house.Config("", "", ""), func(h *house.House) {
		h.Play("c/out1 on")
		h.Do("a/out1", `{"state":"ON","for":"10s"}`)
		h.Play("1s")
		h.Reload(moved(h.YAML, "a", "c"))
		h.Play("1m")
		h.ExpectMoves("+c/out1@0s +a/out1@0s -a/out1@1s")
	})
}

func TestATimerWaitsForItsBoardWhateverItsName(t *testing.T) {
	house.Run(t, house.Config("", "", ""), func(h *house.House) {
		h.Play("b/out1 on")
		h.Do("a/out1", `{"state":"ON","for":"10s"}`)
		h.Kill()
		h.YAML = moved(moved(moved(h.YAML, "a", "x"), "b", "a"), "x", "b")
		h.Restart()
		h.Play("1m")
		h.ExpectMoves("+b/out1@0s +a/out1@0s -a/out1@10s")
	})
}

func TestARenamedDeviceKeepsItsTimerAndDoesNotStartAgain(t *testing.T) {
	house.Run(t, house.Config("out2: {on_start: off}", "", ""), func(h *house.House) {
		h.Do("a/out1", `{"state":"ON","for":"10s"}`)
		h.Do("a/out2", "ON")
		h.Reload(strings.Replace(h.YAML, "  a:", "  hall:", 1))
		h.Play("1m")
		h.ExpectMoves("+a/out1@0s +a/out2@0s -a/out1@10s")
	})
}

func TestATimerEndsByThePresentConfig(t *testing.T) {
	for _, c := range []struct{ before, after, off string }{
		{"max_on: 8h", "max_on: 1s", " -a/out1@2s"},
		{"max_on: 8h", "max_on: 5s", " -a/out1@5s"},
		{"max_on: 5s", "max_on: 9s", " -a/out1@9s"},
		{"max_on: 5s", "", ""},
		{"", "max_on: 5s", " -a/out1@5s"},
		{"pulse: 5s", "pulse: 3s", " -a/out1@3s"},
		{"pulse: 5s", "", " -a/out1@5s"},
	} {
		for _, restart := range []bool{false, true} {
			house.Run(t, house.Config("out1: {"+c.before+"}", "", ""), func(h *house.House) {
				h.Do("a/out1", "ON")
				h.Play("2s")
				if next := house.Config("out1: {"+c.after+"}", "", ""); !restart || c.before == "" || c.off == " -a/out1@2s" {
					h.Reload(next)
				} else {
					h.Kill()
					h.YAML = next
					h.Restart()
				}
				h.Play("1h")
				h.ExpectMoves("+a/out1@0s" + c.off)
			})
		}
	}
}

func TestARunThatEndedWhileTheGatewayWasDownIsNotRestored(t *testing.T) {
	for _, onStart := range []string{"restore", "on"} {
		house.Run(t, house.Config("out1: {max_on: 3s, on_start: "+onStart+"}", "", ""), func(h *house.House) {
			h.Do("a/out1", "ON")
			h.Stop()
			h.Play("10s")
			h.Restart()
			h.Play("1m")
			h.Expect("moves", h.Moves.String(), "+a/out1 -a/out1")
		})
	}
}

func TestAnOnThatIsOnTheWireOutlastsTheOldTimer(t *testing.T) {
	house.Run(t, house.Config("", "", ""), func(h *house.House) {
		h.Do("a/out1", `{"state":"ON","for":"1s"}`)
		h.Lag(lag)
		h.Play("990ms")
		h.Do("a/out1", "ON")
		h.Play("1m")
		h.ExpectMoves("+a/out1@0s")
	})
}

func TestRemovingMaxOnEndsItsCutOff(t *testing.T) {
	house.Run(t, house.Config("out1: {max_on: 1s}", "", ""), func(h *house.House) {
		h.Must(h.Standing("a/out1", hub.On))
		h.Play("2s")
		h.Reload(house.Config("", "", ""))
		h.Must(h.Standing("a/out1", hub.On))
	})
}

func TestAnOnWhoseAnswerIsLostIsTimedAndInterlocked(t *testing.T) {
	house.Run(t, fan, func(h *house.House) {
		h.Boards["a"].Change(sim.Impairment{LostAnswers: 1})
		if h.Try("a/out1", `{"state":"ON","for":"30s"}`).Err == nil {
			t.Error("it was confirmed")
		}
		h.Refused("b/out1", "ON", "unknown")
		h.Lag(0)
		h.Play("1m")
		h.ExpectMoves("+a/out1@0s -a/out1@30s")
	})
}

func TestTwoThatAreFoundOnBecomeOne(t *testing.T) {
	house.Run(t, fan, func(h *house.House) {
		h.Do("a/out1", "ON")
		h.Cables["a"].Unplug()
		h.Play("1s", "b/out1 on")
		h.Cables["a"].Plug()
		h.Play("1m")
		h.Expect("after an outage", h.Moves.String(), "+a/out1 +b/out1 -b/out1")
	})
	house.Run(t, house.Config("", "", ""), func(h *house.House) {
		h.Play("b/out1 on", "1s", "a/out1 on")
		h.Reload(fan)
		h.ExpectMoves("+b/out1@0s +a/out1@1s -a/out1@1s")
	})
}

const polledPair = "  q: {type: quido, link: 'tcp://q:1', automatic_messages: false, poll: 1s, points: {out1: {interlock: g}, out2: {interlock: g}}}\n"

func TestOneReadingIsJudgedAsAWhole(t *testing.T) {
	house.Run(t, house.Config("", "", polledPair), func(h *house.House) {
		h.Do("q/out2", "ON")
		h.Play("100ms", "q/out2 off", "q/out1 on", "1m")
		h.Expect("moves", h.Moves.String(), "+q/out2 -q/out2 +q/out1")
	})
}

func TestASwitchOffGoesFirst(t *testing.T) {
	for _, flooded := range []string{"a/out2", "a/out3"} {
		house.Run(t, house.Config("out1: {pulse: 300ms}", "", ""), func(h *house.House) {
			h.Lag(20 * time.Millisecond)
			h.Do("a/out3", "ON")
			h.Do("a/out1", "ON")
			var answers []<-chan hub.Result
			for n := range 600 {
				answers = append(answers, h.Submit(flooded, map[bool]string{true: "ON", false: "OFF"}[n%2 == 0 || flooded == "a/out3"]))
			}
			asked := time.Now()
			h.Do("a/out3", "OFF")
			if took := time.Since(asked); took > 1100*time.Millisecond {
				t.Errorf("OFF took %v", took)
			}
			h.Play("1m")
			h.ExpectValue("a/out3", "OFF")
			pulse := slices.DeleteFunc(slices.Clone(h.Moves.All()), func(m record.Move) bool { return m.Point != "a/out1" })
			if length := pulse[1].Time.Sub(pulse[0].Time); length > 400*time.Millisecond {
				t.Errorf("the pulse lasted %v", length)
			}
			if slices.ContainsFunc(answers, func(answer <-chan hub.Result) bool { return len(answer) != 1 }) {
				t.Error("a command got no answer")
			}
		})
	}
}

func TestAProgramCannotHoldTwoOfAGroup(t *testing.T) {
	house.Run(t, fan+"\nido: {p: {period: 100ms, program: 'prog(x = 1, y = 1)', variables: {x: a/out1, y: b/out1}}}", func(h *house.House) {
		h.Lag(lag)
		h.Play("10s")
		h.Stop()
		h.Restart()
		h.Play("10s")
		h.Expect("moves", h.Moves.String(), "+a/out1")
		if got := h.Value("p/program_error"); !strings.Contains(got, "holds it on") {
			t.Errorf("program_error is %q", got)
		}
	})
}

func TestOnStartDoesNotUndoTheUsersOff(t *testing.T) {
	house.Run(t, house.Config("out1: {interlock: g, on_start: on}", "out1: {interlock: g}", ""), func(h *house.House) {
		h.Do("a/out1", "OFF")
		h.Stop()
		h.Cables["b"].Unplug()
		h.Restart()
		h.AwaitOnline("a")
		h.Do("a/out1", "OFF")
		h.Cables["b"].Plug()
		h.Play("1m")
		h.Expect("moves", h.Moves.String(), "+a/out1 -a/out1")
	})
}

func TestChangesSayWhoMadeThem(t *testing.T) {
	house.Run(t, fan, func(h *house.House) {
		h.Lag(lag)
		h.Play("a/out1 on", "1s")
		h.Hub.Submit(hub.Command{Ref: rig.Ref("b/out1"), Value: hub.On, For: time.Minute, By: "console"})
		h.Play("1s")
		b, _ := h.Hub.Device("b")
		h.Expect("time left", time.Until(b.OffAt[2]).Round(time.Second).String(), "59s")
		h.Play("2m")
		var by []string
		for _, c := range h.Changes.All() {
			if c.By != "" {
				by = append(by, c.By)
			}
		}
		h.Expect("by", strings.Join(by, " "), "outside interlock console timer")
	})
}

// The records are as format 1 wrote them.
func TestTimersOfFormat1GoOn(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		h, dir := house.New(t), t.TempDir()
		s, err := store.Open(filepath.Join(dir, "data"), zerolog.Nop())
		h.Must(err)
		for point, left := range map[string]string{"a/out1": `"Pulse":20000000000`, "a/out2": `"MaxOn":30000000000`, "a/out3": `"Pulse":-5`} {
			h.Play(point + " on")
			store.NewTable[json.RawMessage](s, "deadlines").Put(point, fmt.Appendf(nil, `{%s,"Boot":"boot","Uptime":1000000000,"Wall":"1999-01-01T00:00:00Z"}`, left))
		}
		store.NewTable[json.RawMessage](s, "deadlines").Put("a/out4", json.RawMessage(`{"CutOff":true}`))
		h.Must(s.Close())
		booted, first := time.Now().Add(-11*time.Second), len(h.Moves.All())
		h.Start(rig.Options{YAML: house.Config("out2: {max_on: 1h}, out4: {max_on: 1h}", "", ""), Dir: dir, Uptime: func() (string, time.Duration) { return "boot", time.Since(booted) }})
		h.Kill()
		h.Restart()
		h.Play("1m")
		var got []string
		for _, move := range h.Moves.All()[first:] {
			got = append(got, fmt.Sprint(move.Point, "@", move.Time.Sub(booted).Round(time.Second)))
		}
		h.Expect("off", strings.Join(got, " "), "a/out3@11s a/out1@21s a/out2@31s")
		if h.Standing("a/out4", hub.On) == nil {
			t.Error("the cut-off is lost")
		}
	})
}
