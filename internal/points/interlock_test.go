package points_test

import (
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"iogateway/internal/testutil/house"
	"iogateway/internal/testutil/rig"
)

var fan = house.Config("out1: {interlock: fan}, out2: {interlock: fan}", "out1: {interlock: fan}", "interlocks: {fan: {pause: 200ms}}")

func TestTheOthersGoOffAndThePausePasses(t *testing.T) {
	house.Run(t, fan, func(h *house.House) {
		h.Do("a/out1", "ON")
		h.Do("b/out1", "ON")
		h.Do("b/out1", "OFF")
		h.Play("50ms")
		h.Do("a/out2", "ON")
		h.ExpectMoves("+a/out1@0s -a/out1@0s +b/out1@200ms -b/out1@200ms +a/out2@400ms")
	})
}

func TestAnUnknownOrStuckMemberRefuses(t *testing.T) {
	house.Run(t, fan, func(h *house.House) {
		h.Do("b/out1", "ON")
		h.Play("b/lock on")
		h.Refused("a/out1", "ON", "b/out1 shares the interlock \"fan\" and did not switch off: outputs are locked")
		h.Cables["b"].Unplug()
		h.AwaitOffline("b")
		h.Refused("a/out1", "ON", "the state of b/out1 is unknown")
		h.Do("a/out1", "OFF")
		h.ExpectMoves("+b/out1@0s")
	})
}

func TestACommandTakenBackDuringThePauseNeverCloses(t *testing.T) {
	house.Run(t, fan, func(h *house.House) {
		h.Do("a/out1", "ON")
		waiting := h.Submit("a/out2", "ON")
		h.Play("100ms")
		h.Do("a/out2", "OFF")
		h.Play("1s")
		if (<-waiting).Err == nil {
			t.Error("it succeeded")
		}
		h.ExpectMoves("+a/out1@0s -a/out1@0s")
	})
}

func TestARelaySwitchedOnBesideAnotherIsSwitchedOff(t *testing.T) {
	house.Run(t, fan, func(h *house.House) {
		h.Do("a/out1", "ON")
		h.Play("2s", "b/out1 on", "1s")
		h.ExpectMoves("+a/out1@0s +b/out1@2s -b/out1@2s")
	})
}

func TestOnStartWaitsForTheWholeGroup(t *testing.T) {
	house.Run(t, house.Config("out1: {interlock: g, on_start: on}", "out1: {interlock: g}", ""), func(h *house.House) {
		h.Do("b/out1", "ON")
		h.Stop()
		h.Cables["b"].Unplug()
		h.Restart()
		h.Play("1m")
		h.ExpectValue("a/out1", "OFF")
		h.Cables["b"].Plug()
		h.Await("a/out1", "ON")
		h.Expect("moves", h.Moves.String(), "+a/out1 -a/out1 +b/out1 -b/out1 +a/out1")
	})
}

func TestThePauseHoldsAcrossARestart(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		h := house.New(t).Start(rig.Options{YAML: strings.Replace(fan, "200ms", "10s", 1)})
		h.Do("a/out1", "ON")
		h.Do("a/out1", "OFF")
		h.Kill()
		h.Restart()
		h.AwaitOnline("a", "b")
		h.Do("a/out2", "ON")
		if moves := h.Moves.All(); moves[2].Time.Sub(moves[1].Time) < 10*time.Second {
			t.Errorf("%v", moves)
		}
	})
}
