package points_test

import "testing"

var blind = site("", "", "covers: {c: {up: a/out1, down: a/out2, up_time: 20s, down_time: 10s, up_button: b/in1, down_button: b/in2}}")

func (b *bench) expectCover(state, position string) {
	b.t.Helper()
	b.expectValue("c/state", state)
	b.expectValue("c/position", position)
}

func TestACoverFindsItsEndAndThenAnyPosition(t *testing.T) {
	on(t, blind, func(b *bench) {
		b.expectCover("stopped", "None")
		b.Refused("c/position", "50", "open or close the cover fully once")
		b.Do("c/state", "close")
		b.play("1m")
		b.expectCover("closed", "0")
		b.Do("c/position", "40")
		b.play("4s")
		b.expectCover("opening", "20")
		b.play("56s")
		b.expectCover("stopped", "40")
		b.Do("c/state", "OPEN")
		b.play("1m")
		b.expectCover("open", "100")
		b.expectMoves("+a/out2@0s -a/out2@11s +a/out1@1m0s -a/out1@1m8s +a/out1@2m0s -a/out1@2m14s")
	})
}

func TestACoverPausesToReverseAndObeysItsButtons(t *testing.T) {
	on(t, blind, func(b *bench) {
		b.play("b/in2 on", "b/in2 off", "1m", "b/in1 on", "b/in1 off", "10s")
		b.Do("c/state", "CLOSE")
		b.play("2s", "b/in1 on", "b/in1 off", "1m")
		b.expectCover("stopped", "30")
		b.expectMoves("+a/out2@0s -a/out2@11s +a/out1@1m0s -a/out1@1m10s +a/out2@1m10.5s -a/out2@1m12.5s")
	})
}

func TestACoverFollowsAndLimitsItsRelaysWhenTheyAreSwitchedDirectly(t *testing.T) {
	on(t, blind, func(b *bench) {
		b.Do("a/out1", "ON")
		b.play("1m")
		b.expectCover("open", "100")
		b.expectMoves("+a/out1@0s -a/out1@22s")
	})
}

func TestACoversPositionSurvivesAStopButIsNotMadeUpAfterACrash(t *testing.T) {
	on(t, blind, func(b *bench) {
		b.Do("c/state", "CLOSE")
		b.play("1m")
		b.Do("c/state", "OPEN")
		b.play("5s")
		b.Stop()
		b.Restart()
		b.play("1s")
		b.expectCover("stopped", "25")

		b.Do("c/position", "50")
		b.play("1s")
		b.Kill()
		b.play("5s")
		b.Restart()
		b.play("1s")
		b.expectCover("stopped", "None")
	})
}

func TestACoverIsOfflineWithItsBoard(t *testing.T) {
	on(t, blind, func(b *bench) {
		b.cables["a"].Unplug()
		b.AwaitOffline("c")
		b.Refused("c/state", "OPEN", "offline")
		b.cables["a"].Plug()
		b.AwaitOnline("c")
		b.Refused("c/state", "UP", "send OPEN, CLOSE or STOP")
	})
}
