package cover_test

import (
	"testing"

	"iogateway/internal/testutil/house"
)

var blind = house.Config("", "", "covers: {c: {up: a/out1, down: a/out2, up_time: 20s, down_time: 10s, up_button: b/in1, down_button: b/in2}}")

func expectCover(h *house.House, state, position string) {
	h.T.Helper()
	h.ExpectValue("c/state", state)
	h.ExpectValue("c/position", position)
}

func TestACoverFindsItsEndAndThenAnyPosition(t *testing.T) {
	house.Run(t, blind, func(h *house.House) {
		expectCover(h, "stopped", "None")
		h.Refused("c/position", "50", "open or close the cover fully once")
		h.ExpectValue("c/known_state", "None")
		h.Do("c/state", "close")
		h.Play("1s")
		h.ExpectValue("c/known_state", "closing")
		h.Play("59s")
		expectCover(h, "closed", "0")
		h.ExpectValue("c/known_state", "closed")
		h.Do("c/position", "40")
		h.Play("4s")
		expectCover(h, "opening", "20")
		h.Play("56s")
		expectCover(h, "stopped", "40")
		h.Do("c/state", "OPEN")
		h.Play("1m")
		expectCover(h, "open", "100")
		h.ExpectMoves("+a/out2@0s -a/out2@11s +a/out1@1m0s -a/out1@1m8s +a/out1@2m0s -a/out1@2m14s")
	})
}

func TestACoverPausesToReverseAndObeysItsButtons(t *testing.T) {
	house.Run(t, blind, func(h *house.House) {
		h.Play("b/in2 on", "b/in2 off", "1m", "b/in1 on", "b/in1 off", "10s")
		h.Do("c/state", "CLOSE")
		h.Play("2s", "b/in1 on", "b/in1 off", "1m")
		expectCover(h, "stopped", "30")
		h.ExpectMoves("+a/out2@0s -a/out2@11s +a/out1@1m0s -a/out1@1m10s +a/out2@1m10.5s -a/out2@1m12.5s")
	})
}

func TestACoverFollowsAndLimitsItsRelaysWhenTheyAreSwitchedDirectly(t *testing.T) {
	house.Run(t, blind, func(h *house.House) {
		h.Do("a/out1", "ON")
		h.Play("1m")
		expectCover(h, "open", "100")
		h.ExpectMoves("+a/out1@0s -a/out1@22s")
	})
}

func TestACoversPositionSurvivesAStopButIsNotMadeUpAfterACrash(t *testing.T) {
	house.Run(t, blind, func(h *house.House) {
		h.Do("c/state", "CLOSE")
		h.Play("1m")
		h.Do("c/state", "OPEN")
		h.Play("5s")
		h.Stop()
		h.Restart()
		h.Play("1s")
		expectCover(h, "stopped", "25")

		h.Do("c/position", "50")
		h.Play("1s")
		h.Kill()
		h.Play("5s")
		h.Restart()
		h.Play("1s")
		expectCover(h, "stopped", "None")
	})
}

func TestACoverIsOfflineWithItsBoard(t *testing.T) {
	house.Run(t, blind, func(h *house.House) {
		h.Cables["a"].Unplug()
		h.AwaitOffline("c")
		h.Refused("c/state", "OPEN", "offline")
		h.Cables["a"].Plug()
		h.AwaitOnline("c")
		h.Refused("c/state", "UP", "send OPEN, CLOSE or STOP")
	})
}
