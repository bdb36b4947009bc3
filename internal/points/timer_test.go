package points_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"iogateway/internal/hub"
	"iogateway/internal/store"
	"iogateway/internal/testutil/house"
	"iogateway/internal/testutil/rig"
)

func TestPulseStartsAnewWithEachCommand(t *testing.T) {
	house.Run(t, house.Config("out1: {pulse: 2s}", "", ""), func(h *house.House) {
		h.Do("a/out1", "ON")
		h.Play("1500ms")
		h.Do("a/out1", "ON")
		h.Play("1m")
		h.ExpectMoves("+a/out1@0s -a/out1@3.5s")
	})
}

func TestNoCommandExtendsMaxOn(t *testing.T) {
	house.Run(t, house.Config("out1: {max_on: 10s}", "", ""), func(h *house.House) {
		h.Do("a/out1", "ON")
		h.Play("6s")
		h.Expect("warning", h.Try("a/out1", `{"state":"ON","for":"1h"}`).Warning, "the config keeps this output on for at most 10s")
		h.Play("1m")
		h.ExpectMoves("+a/out1@0s -a/out1@10s")
	})
}

func TestForIsReplacedByTheNextCommand(t *testing.T) {
	house.Run(t, house.Config("", "", ""), func(h *house.House) {
		for _, point := range []string{"a/out1", "a/out2", "a/out3"} {
			h.Do(point, `{"state":"ON","for":"5s"}`)
		}
		h.Play("1s")
		h.Do("a/out2", "ON")
		h.Do("a/out3", "OFF")
		h.Play("a/out3 on", "1m")
		h.ExpectMoves("+a/out1@0s +a/out2@0s +a/out3@0s -a/out3@1s +a/out3@1s -a/out1@5s")
	})
}

func TestARelayThatSomethingElseClosedIsTimedToo(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		h := house.New(t)
		h.Play("a/out1 on")
		h.Start(rig.Options{YAML: house.Config("out1: {max_on: 10s}, out2: {pulse: 1s}", "", "")})
		h.Play("2s", "a/out2 on", "1m")
		h.Expect("order", h.Moves.String(), "+a/out1 +a/out2 -a/out2 -a/out1")
	})
}

func TestTheDeadlineIsOnDiskBeforeTheRelayCloses(t *testing.T) {
	house.Run(t, house.Config("out1: {pulse: 1m}", "", ""), func(h *house.House) {
		// What a power cut would leave at the very moment that the relay moves.
		copyDir := t.TempDir()
		h.Boards["a"].Watch(func(_ string, on bool) {
			if on {
				h.Must(os.CopyFS(copyDir, os.DirFS(filepath.Join(h.Dir, "data"))))
			}
		})
		h.Do("a/out1", "ON")
		left, err := store.Open(copyDir, h.Core.Log)
		h.Must(err)
		defer left.Close()
		h.Expect("stored", strings.Join(store.NewTable[struct{}](left, "timers").Keys(), " "), "ganitor|tcp://a:502||out1")
	})
}

func TestOnAFailingDiskTheTimerRunsFromMemoryAndSaysSo(t *testing.T) {
	house.Run(t, house.Config("", "", "data_dir: config.yaml/impossible"), func(h *house.House) {
		if result := h.Try("a/out1", `{"state":"ON","for":"5s"}`); result.Err != nil || !strings.Contains(result.Warning, "in memory only") {
			t.Errorf("%+v", result)
		}
		h.Play("1m")
		h.ExpectMoves("+a/out1@0s -a/out1@5s")
	})
}

func TestTheSwitchOffSurvivesAKillAndAReload(t *testing.T) {
	house.Run(t, house.Config("", "", ""), func(h *house.House) {
		h.Do("a/out1", `{"state":"ON","for":"1m"}`)
		h.Play("10s")
		h.Kill()
		h.Play("10s")
		h.Restart()
		h.Play("10s")
		h.Reload(strings.ReplaceAll(h.YAML, "model:", "poll: 3s, model:"))
		h.Play("5m")
		h.ExpectMoves("+a/out1@0s -a/out1@1m0s")
	})
}

func TestTheKernelsUptimeOutranksTheWallClock(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		// While the gateway is down, 50 s pass that the wall clock does not show.
		var hidden time.Duration
		booted := time.Now()
		h := house.New(t).Start(rig.Options{YAML: house.Config("", "", ""), Uptime: func() (string, time.Duration) { return "boot", time.Since(booted) + hidden }})
		h.Do("a/out1", `{"state":"ON","for":"1m"}`)
		h.Kill()
		hidden = 50 * time.Second
		h.Restart()
		h.Play("5m")
		h.ExpectMoves("+a/out1@0s -a/out1@10s")
	})
}

func TestAfterARebootIntoThePastTheRelayGoesOffAtOnce(t *testing.T) {
	dir := t.TempDir()
	synctest.Test(t, func(t *testing.T) {
		h := house.New(t).Start(rig.Options{YAML: house.Config("", "", ""), Dir: dir})
		h.Play("1h")
		h.Do("a/out1", `{"state":"ON","for":"2h"}`)
		h.Kill()
	})
	synctest.Test(t, func(t *testing.T) { // a new bubble starts its clock again
		h := house.New(t)
		h.Play("a/out1 on")
		h.Start(rig.Options{YAML: house.Config("", "", ""), Dir: dir, Uptime: func() (string, time.Duration) { return "next boot", 0 }})
		h.Expect("moves", h.Moves.String(), "+a/out1 -a/out1")
	})
}

func TestTheSwitchOffIsRetriedThroughADeadLinkAndALock(t *testing.T) {
	house.Run(t, house.Config("out1: {pulse: 1s}", "", ""), func(h *house.House) {
		h.Do("a/out1", "ON")
		h.Cables["a"].Silence()
		h.Play("a/lock on", "10m")
		h.Cables["a"].Plug()
		h.Play("1m")
		h.ExpectValue("a/out1", "ON")
		h.Play("a/lock off", "1s")
		h.ExpectValue("a/out1", "OFF")
		if n := h.Log.Count("did not switch off"); n != 1 {
			t.Errorf("logged %d times", n)
		}
	})
}

func TestABoardIsNotLockedWhileADeadlineRuns(t *testing.T) {
	house.Run(t, house.Config("out1: {pulse: 1s}", "", ""), func(h *house.House) {
		h.Do("a/out1", "ON")
		h.Refused("a/lock", "ON", "a timed output is running")
		h.Do("b/lock", "ON")
		h.Play("2s")
		h.Do("a/lock", "ON")
		h.Refused("a/out1", "ON", "outputs are locked")
		h.Do("a/lock", "OFF")
		h.Do("a/lock", "ON") // the refused pulse left no deadline behind
	})
}

func TestACleanStopEndsPulsesAndKeepsMaxOnRunning(t *testing.T) {
	house.Run(t, house.Config("out1: {pulse: 1m}, out2: {max_on: 1m}", "", ""), func(h *house.House) {
		for _, point := range []string{"a/out1", "a/out2", "a/out3"} {
			h.Do(point, "ON")
		}
		h.Play("1s")
		h.Stop()
		h.Play("1s")
		h.Restart()
		h.Play("5m")
		h.ExpectMoves("+a/out1@0s +a/out2@0s +a/out3@0s -a/out1@1s -a/out2@1m0s")
	})
}

func TestAProgramCannotUndoACutOffUntilItAsksForOff(t *testing.T) {
	house.Run(t, house.Config("out1: {max_on: 10s}", "", ""), func(h *house.House) {
		h.Must(h.Standing("a/out1", hub.On))
		h.Play("20s")
		h.Stop()
		h.Restart()
		h.AwaitOnline("a")
		if h.Standing("a/out1", hub.On) == nil {
			t.Error("it closed again")
		}
		h.Must(h.Standing("a/out1", hub.Off))
		h.Must(h.Standing("a/out1", hub.On))
		h.Expect("moves", h.Moves.String(), "+a/out1 -a/out1 +a/out1")
	})
}

func TestAButtonIsPressed(t *testing.T) {
	house.Run(t, house.Config("out1: {as: button}", "", ""), func(h *house.House) {
		h.Do("a/out1", "PRESS")
		h.Refused("a/out2", "PRESS", "send ON, OFF or TOGGLE")
		h.Play("1m")
		h.ExpectMoves("+a/out1@0s -a/out1@500ms")
	})
}

func TestAnInvertedPulseOpensTheRelay(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		h := house.New(t)
		h.Play("a/out1 on")
		h.Start(rig.Options{YAML: house.Config("out1: {invert: true, pulse: 1s}", "", "")})
		h.Do("a/out1", "ON")
		h.Play("1m")
		h.ExpectMoves("+a/out1@0s -a/out1@0s +a/out1@1s")
		h.Expect("state", h.History("a/out1"), "OFF ON OFF")
		h.Expect("event", h.Events("a")[1].Value.String(), "ON")
	})
}

func TestOnStartAndOnStop(t *testing.T) {
	house.Run(t, house.Config("out1: {on_start: on}, out2: {on_start: restore, on_stop: off}, out3: {on_start: restore}", "", ""), func(h *house.House) {
		h.Do("a/out1", "OFF")
		h.Do("a/out2", "ON")
		h.Do("a/out3", `{"state":"ON","for":"1h"}`)
		h.Cables["a"].Unplug()
		h.AwaitOffline("a")
		h.Cables["a"].Plug()
		h.AwaitOnline("a")
		h.Reload(h.YAML + "timezone: UTC")
		h.AwaitOnline("a")
		h.Expect("before the stop", h.Moves.String(), "+a/out1 -a/out1 +a/out2 +a/out3")
		h.Stop()
		h.Restart()
		h.Play("1s")
		h.Expect("all", h.Moves.String(), "+a/out1 -a/out1 +a/out2 +a/out3 -a/out2 -a/out3 +a/out1 +a/out2")
	})
}
