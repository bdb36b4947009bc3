package cover_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"iogateway/adapters/ganitor"
	"iogateway/internal/config"
	"iogateway/internal/driver"
	"iogateway/internal/testutil/house"
	"iogateway/internal/testutil/rig"
)

func TestALatchingRockerTakesBackAMoveThatWaitsAndStopsOneOfAnothers(t *testing.T) {
	closed(t, strings.Replace(blind, "up_button", "buttons: latching, up_button", 1), func(h *house.House) {
		h.Play("b/in1 on", "5s", "b/in1 off", "b/in2 on", "100ms", "b/in2 off", "1m")
		h.Play("b/in1 on", "1s")
		h.Do("a/out1", "OFF")
		h.Do("a/out1", "ON")
		h.Play("1s", "b/in1 off", "1m", "b/in2 on", "1m")
		h.ExpectMoves("+a/out1@0s -a/out1@5s +a/out1@1m5.1s -a/out1@1m6.1s +a/out1@1m6.1s -a/out1@1m7.1s +a/out2@2m7.1s -a/out2@2m11.6s")
	})
}

func TestANewGoalOnTheWayAllowsForTheCommandsTravel(t *testing.T) {
	closed(t, blind, func(h *house.House) {
		h.Lag(200 * time.Millisecond)
		for _, position := range []string{"10", "20"} {
			h.Do("c/position", position)
			h.Play("1m")
		}
		h.Do("c/state", "OPEN")
		h.Play("2s")
		h.Do("c/position", "60")
		h.Play("1m")
		if got := h.Hub.Value(rig.Ref("c/position")).Float(); got < 60 || got > 61 {
			t.Errorf("it stands at %v", got)
		}
	})
}

func TestAMoveOnTheWayKeepsItsGoal(t *testing.T) {
	closed(t, house.Config("", "", venetian), func(h *house.House) {
		h.Do("c/state", "OPEN")
		h.Play("3s")
		h.Do("c/position", "50")
		h.Do("c/tilt", "25")
		h.Play("1m")
		expectSlats(h, "50 25")
	})
}

func TestALongMoveIsNotRoundedToTheBoardsTimer(t *testing.T) {
	quido := "  q: {type: quido, link: 'tcp://q:1'}\ncovers: {c: {up: q/out1, down: q/out2, up_time: 20s}}"
	closed(t, house.Config("", "", quido), func(h *house.House) {
		h.Do("c/position", "50.2")
		h.Play("1m")
		h.Do("c/position", "0.45")
		h.Play("1m")
		h.ExpectMoves("+q/out1@0s -q/out1@10.04s +q/out2@1m0s -q/out2@1m10s")
	})
}

func TestAMoveFromOutsideMakesTheSameGoalNew(t *testing.T) {
	closed(t, blind, func(h *house.House) {
		for range 2 {
			h.Do("c/position", "50")
			h.Play("1m")
			expectCover(h, "stopped", "50")
			h.Play("a/out1 on", "2s", "a/out1 off", "1s")
		}
	})
}

func TestAMoveThatEndsALittleEarlyHasArrived(t *testing.T) {
	for ran, tilt := range map[string]string{"11750ms": "25", "11749ms": "100"} {
		closed(t, house.Config("", "", venetian), func(h *house.House) {
			h.Do("c/position", "50")
			h.Do("c/tilt", "25")
			h.Play(ran, "a/out1 off", "1m")
			h.ExpectValue("c/tilt", tilt)
		})
	}
}

func TestHalfAPercentIsWorthAMove(t *testing.T) {
	closed(t, house.Config("", "", venetian), func(h *house.House) {
		h.Do("c/tilt", "0.5")
		h.Play("1m")
		h.Do("c/state", "CLOSE")
		h.Play("1m")
		h.Forget()
		h.Do("c/position", "0.5")
		h.Play("1m")
		h.ExpectMoves("+a/out1@0s -a/out1@2.1s")
		if !strings.Contains(h.History("c/tilt"), " 1 ") {
			t.Errorf("the tilt was %s", h.History("c/tilt"))
		}
	})
}

func TestOnlyACoverWithSlatsHasATilt(t *testing.T) {
	house.Run(t, blind, func(h *house.House) { h.Refused("c/tilt", "50", "has no point") })
}

func TestAButtonThatFailsIsLogged(t *testing.T) {
	closed(t, blind, func(h *house.House) {
		h.Play("b/in1 on", "b/in1 off", "1m", "a/lock on", "b/in2 on", "1s")
		h.Expect("lines", fmt.Sprint(h.Log.Count("a wall button had no effect")), "1")
	})
}

func TestBothOutputsAreCheckedAndUnusedButtonsNamed(t *testing.T) {
	const cover = "covers: {c: {up_time: 9s, buttons: latching, %s}}"
	if got := rig.Mistakes(house.Config("", "", fmt.Sprintf(cover, "up: a/in1, down: a/in2")), ganitor.Type()); strings.Count(got, "is not a relay") != 2 {
		t.Errorf("got %s", got)
	}
	for buttons, want := range map[string]int{"": 1, ", up_button: a/in1": 0, ", down_button: a/in1": 0} {
		c, err := config.Loader{Types: []*driver.Type{ganitor.Type()}}.Parse("config.yaml", house.Config("", "", fmt.Sprintf(cover, "up: a/out1, down: a/out2"+buttons)))
		if err != nil || len(c.Warnings) != want {
			t.Errorf("%q: %v, %v", buttons, c.Warnings, err)
		}
	}
}
