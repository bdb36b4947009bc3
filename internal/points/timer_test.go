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
	"iogateway/internal/testutil/rig"
)

func TestPulseStartsAnewWithEachCommand(t *testing.T) {
	on(t, site("out1: {pulse: 2s}", "", ""), func(b *bench) {
		b.Do("a/out1", "ON")
		b.play("1500ms")
		b.Do("a/out1", "ON")
		b.play("1m")
		b.expectMoves("+a/out1@0s -a/out1@3.5s")
	})
}

func TestNoCommandExtendsMaxOn(t *testing.T) {
	on(t, site("out1: {max_on: 10s}", "", ""), func(b *bench) {
		b.Do("a/out1", "ON")
		b.play("6s")
		b.expect("warning", b.Try("a/out1", `{"state":"ON","for":"1h"}`).Warning, "the config keeps this output on for at most 10s")
		b.play("1m")
		b.expectMoves("+a/out1@0s -a/out1@10s")
	})
}

func TestForIsReplacedByTheNextCommand(t *testing.T) {
	on(t, site("", "", ""), func(b *bench) {
		for _, point := range []string{"a/out1", "a/out2", "a/out3"} {
			b.Do(point, `{"state":"ON","for":"5s"}`)
		}
		b.play("1s")
		b.Do("a/out2", "ON")
		b.Do("a/out3", "OFF")
		b.play("a/out3 on", "1m")
		b.expectMoves("+a/out1@0s +a/out2@0s +a/out3@0s -a/out3@1s +a/out3@1s -a/out1@5s")
	})
}

func TestARelayThatSomethingElseClosedIsTimedToo(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := newBench(t)
		b.play("a/out1 on")
		b.start(rig.Options{YAML: site("out1: {max_on: 10s}, out2: {pulse: 1s}", "", "")})
		b.play("2s", "a/out2 on", "1m")
		b.expect("order", b.moves.String(), "+a/out1 +a/out2 -a/out2 -a/out1")
	})
}

func TestTheDeadlineIsOnDiskBeforeTheRelayCloses(t *testing.T) {
	on(t, site("out1: {pulse: 1m}", "", ""), func(b *bench) {
		// What a power cut would leave at the very moment that the relay moves.
		copyDir := t.TempDir()
		b.boards["a"].Watch(func(_ string, on bool) {
			if on {
				b.must(os.CopyFS(copyDir, os.DirFS(filepath.Join(b.Dir, "data"))))
			}
		})
		b.Do("a/out1", "ON")
		left, err := store.Open(copyDir, b.Core.Log)
		b.must(err)
		defer left.Close()
		b.expect("stored", strings.Join(store.NewTable[struct{}](left, "timers").Keys(), " "), "ganitor|tcp://a:502||out1")
	})
}

func TestOnAFailingDiskTheTimerRunsFromMemoryAndSaysSo(t *testing.T) {
	on(t, site("", "", "data_dir: config.yaml/impossible"), func(b *bench) {
		if result := b.Try("a/out1", `{"state":"ON","for":"5s"}`); result.Err != nil || !strings.Contains(result.Warning, "in memory only") {
			t.Errorf("%+v", result)
		}
		b.play("1m")
		b.expectMoves("+a/out1@0s -a/out1@5s")
	})
}

func TestTheSwitchOffSurvivesAKillAndAReload(t *testing.T) {
	on(t, site("", "", ""), func(b *bench) {
		b.Do("a/out1", `{"state":"ON","for":"1m"}`)
		b.play("10s")
		b.Kill()
		b.play("10s")
		b.Restart()
		b.play("10s")
		b.Reload(strings.ReplaceAll(b.YAML, "model:", "poll: 3s, model:"))
		b.play("5m")
		b.expectMoves("+a/out1@0s -a/out1@1m0s")
	})
}

func TestTheKernelsUptimeOutranksTheWallClock(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		// While the gateway is down, 50 s pass that the wall clock does not show.
		var hidden time.Duration
		booted := time.Now()
		b := newBench(t).start(rig.Options{YAML: site("", "", ""), Uptime: func() (string, time.Duration) { return "boot", time.Since(booted) + hidden }})
		b.Do("a/out1", `{"state":"ON","for":"1m"}`)
		b.Kill()
		hidden = 50 * time.Second
		b.Restart()
		b.play("5m")
		b.expectMoves("+a/out1@0s -a/out1@10s")
	})
}

func TestAfterARebootIntoThePastTheRelayGoesOffAtOnce(t *testing.T) {
	dir := t.TempDir()
	synctest.Test(t, func(t *testing.T) {
		b := newBench(t).start(rig.Options{YAML: site("", "", ""), Dir: dir})
		b.play("1h")
		b.Do("a/out1", `{"state":"ON","for":"2h"}`)
		b.Kill()
	})
	synctest.Test(t, func(t *testing.T) { // a new bubble starts its clock again
		b := newBench(t)
		b.play("a/out1 on")
		b.start(rig.Options{YAML: site("", "", ""), Dir: dir, Uptime: func() (string, time.Duration) { return "next boot", 0 }})
		b.expect("moves", b.moves.String(), "+a/out1 -a/out1")
	})
}

func TestTheSwitchOffIsRetriedThroughADeadLinkAndALock(t *testing.T) {
	on(t, site("out1: {pulse: 1s}", "", ""), func(b *bench) {
		b.Do("a/out1", "ON")
		b.cables["a"].Silence()
		b.play("a/lock on", "10m")
		b.cables["a"].Plug()
		b.play("1m")
		b.expectValue("a/out1", "ON")
		b.play("a/lock off", "1s")
		b.expectValue("a/out1", "OFF")
		if n := b.Log.Count("did not switch off"); n != 1 {
			t.Errorf("logged %d times", n)
		}
	})
}

func TestABoardIsNotLockedWhileADeadlineRuns(t *testing.T) {
	on(t, site("out1: {pulse: 1s}", "", ""), func(b *bench) {
		b.Do("a/out1", "ON")
		b.Refused("a/lock", "ON", "a timed output is running")
		b.Do("b/lock", "ON")
		b.play("2s")
		b.Do("a/lock", "ON")
		b.Refused("a/out1", "ON", "outputs are locked")
		b.Do("a/lock", "OFF")
		b.Do("a/lock", "ON") // the refused pulse left no deadline behind
	})
}

func TestACleanStopEndsPulsesAndKeepsMaxOnRunning(t *testing.T) {
	on(t, site("out1: {pulse: 1m}, out2: {max_on: 1m}", "", ""), func(b *bench) {
		for _, point := range []string{"a/out1", "a/out2", "a/out3"} {
			b.Do(point, "ON")
		}
		b.play("1s")
		b.Stop()
		b.play("1s")
		b.Restart()
		b.play("5m")
		b.expectMoves("+a/out1@0s +a/out2@0s +a/out3@0s -a/out1@1s -a/out2@1m0s")
	})
}

func TestAProgramCannotUndoACutOffUntilItAsksForOff(t *testing.T) {
	on(t, site("out1: {max_on: 10s}", "", ""), func(b *bench) {
		b.must(b.wish("a/out1", hub.On))
		b.play("20s")
		b.Stop()
		b.Restart()
		b.AwaitOnline("a")
		if b.wish("a/out1", hub.On) == nil {
			t.Error("it closed again")
		}
		b.must(b.wish("a/out1", hub.Off))
		b.must(b.wish("a/out1", hub.On))
		b.expect("moves", b.moves.String(), "+a/out1 -a/out1 +a/out1")
	})
}

func TestAButtonIsPressed(t *testing.T) {
	on(t, site("out1: {as: button}", "", ""), func(b *bench) {
		b.Do("a/out1", "PRESS")
		b.Refused("a/out2", "PRESS", "send ON, OFF or TOGGLE")
		b.play("1m")
		b.expectMoves("+a/out1@0s -a/out1@500ms")
	})
}

func TestAnInvertedPulseOpensTheRelay(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := newBench(t)
		b.play("a/out1 on")
		b.start(rig.Options{YAML: site("out1: {invert: true, pulse: 1s}", "", "")})
		b.Do("a/out1", "ON")
		b.play("1m")
		b.expectMoves("+a/out1@0s -a/out1@0s +a/out1@1s")
		b.expect("state", b.History("a/out1"), "OFF ON OFF")
		b.expect("event", b.Events("a")[1].Value.String(), "ON")
	})
}

func TestOnStartAndOnStop(t *testing.T) {
	on(t, site("out1: {on_start: on}, out2: {on_start: restore, on_stop: off}, out3: {on_start: restore}", "", ""), func(b *bench) {
		b.Do("a/out1", "OFF")
		b.Do("a/out2", "ON")
		b.Do("a/out3", `{"state":"ON","for":"1h"}`)
		b.cables["a"].Unplug()
		b.AwaitOffline("a")
		b.cables["a"].Plug()
		b.AwaitOnline("a")
		b.Reload(b.YAML + "timezone: UTC")
		b.AwaitOnline("a")
		b.expect("before the stop", b.moves.String(), "+a/out1 -a/out1 +a/out2 +a/out3")
		b.Stop()
		b.Restart()
		b.play("1s")
		b.expect("all", b.moves.String(), "+a/out1 -a/out1 +a/out2 +a/out3 -a/out2 -a/out3 +a/out1 +a/out2")
	})
}
