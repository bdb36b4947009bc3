package cover_test

import (
	"math"
	"strconv"
	"strings"
	"testing"
	"time"

	"iogateway/internal/driver/sim"
	"iogateway/internal/hub"
	"iogateway/internal/testutil/house"
	"iogateway/internal/testutil/rig"
)

// One poll can show a rocker's new side before the release of its old one.
func TestARockerThatIsFlippedOverReversesTheCover(t *testing.T) {
	const rocker = "covers: {c: {up: a/out1, down: a/out2, up_time: 20s, up_button: a/in1, down_button: a/in2, buttons: latching}}"
	closed(t, house.Config("", "", rocker), func(h *house.House) {
		h.Lag(lag)
		h.Play("a/in1 on", "10s", "a/in2 on", "a/in1 off", "2s")
		h.ExpectValue("c/state", "closing")
		h.Play("a/in2 off", "1s")
		h.ExpectValue("c/state", "stopped")
	})
}

func TestAGoalThatWasMissedByFarIsTriedAgainForAUser(t *testing.T) {
	for point, run := range map[string]time.Duration{"c/position": 12 * time.Second, "c/tilt": time.Second} {
		closed(t, house.Config("", "", venetian), func(h *house.House) {
			h.Do(point, "50")
			h.Play((run - time.Millisecond).String())
			h.Boards["a"].Change(sim.Impairment{LostRequests: 1})
			h.Play("100ms")
			h.Lag(0)
			h.Play("1m")
			missed := h.Value(point)
			if missed == "50" {
				t.Fatalf("%s: the OFF was not lost", point)
			}
			h.Must(h.Standing(point, hub.Float(50)))
			h.Play("1m")
			h.ExpectValue(point, missed)
			h.Do(point, "50")
			h.Play("1m")
			h.ExpectValue(point, "50")
		})
	}
}

func TestSlatsReachTheirEndWhateverTheBoardsTimer(t *testing.T) {
	quido := "  q: {type: quido, link: 'tcp://q:1'}\n" + strings.ReplaceAll(venetian, "a/", "q/")
	closed(t, house.Config("", "", quido), func(h *house.House) {
		for _, tilt := range []string{"15", "27", "0"} {
			h.Do("c/tilt", tilt)
			h.Play("1m")
			h.ExpectValue("c/tilt", tilt)
		}
	})
}

func TestRepeatingACommandOnTheWayKeepsTheTiltThatIsToFollow(t *testing.T) {
	closed(t, house.Config("", "", venetian), func(h *house.House) {
		h.Do("c/state", "OPEN")
		h.Do("c/tilt", "25")
		h.Play("23s")
		h.Do("c/state", "OPEN")
		h.Play("1m")
		expectSlats(h, "100 25")
	})
}

func TestOtherRelaysLoseThePosition(t *testing.T) {
	for _, outputs := range []string{"up: a/out2, down: a/out1", "up: a/out3, down: a/out2", "up: a/out1, down: a/out3"} {
		rewired := strings.Replace(blind, "up: a/out1, down: a/out2", outputs, 1)
		for _, change := range []func(*house.House){
			func(h *house.House) { h.Reload(rewired) },
			func(h *house.House) { h.Stop(); h.YAML = rewired; h.Restart() },
		} {
			closed(t, blind, func(h *house.House) {
				change(h)
				h.Play("1s")
				expectCover(h, "stopped", "None")
			})
		}
	}
}

func TestANewGoalThatWaitsBehindOtherCommandsIsPlannedAgain(t *testing.T) {
	closed(t, blind, func(h *house.House) {
		h.Lag(200 * time.Millisecond)
		h.Do("c/state", "OPEN")
		h.Play("2s")
		for relay := 3; relay <= 16; relay++ {
			h.Submit("a/out"+strconv.Itoa(relay), "ON")
		}
		h.Do("c/position", "60")
		h.Play("1m")
		if got := h.Hub.Value(rig.Ref("c/position")).Float(); math.Abs(got-60) > 3 {
			t.Errorf("it stands at %v", got)
		}
	})
}

// Each command of a burst is planned from where the cover is when it comes, and reaches the relay much later.
func TestABurstFromASliderEndsAtItsLastValue(t *testing.T) {
	// Four round trips are 1.2 % of the travel, and 12 % of the turn.
	for point, tolerance := range map[string]float64{"c/position": 2, "c/tilt": 12} {
		for _, gap := range []string{"0s", "11ms", "53ms", "211ms"} {
			closed(t, house.Config("", "", venetian), func(h *house.House) {
				h.Lag(lag)
				for value := 1; value <= 60; value++ {
					h.Submit(point, strconv.Itoa(value))
					h.Play(gap)
				}
				h.Play("1m")
				if got := h.Hub.Value(rig.Ref(point)).Float(); math.Abs(got-60) > tolerance {
					t.Errorf("with gaps of %s, %s is %v", gap, point, got)
				}
			})
		}
	}
}
