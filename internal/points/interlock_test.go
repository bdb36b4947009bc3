package points_test

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"iogateway/internal/hub"
	"iogateway/internal/testutil/rig"
)

var fan = site("out1: {interlock: fan}, out2: {interlock: fan}", "out1: {interlock: fan}", "interlocks: {fan: {pause: 200ms}}")

func TestTheOthersGoOffAndThePausePasses(t *testing.T) {
	on(t, fan, func(b *bench) {
		b.Do("a/out1", "ON")
		b.Do("b/out1", "ON")
		b.Do("b/out1", "OFF")
		b.play("50ms")
		b.Do("a/out2", "ON")
		b.expectMoves("+a/out1@0s -a/out1@0s +b/out1@200ms -b/out1@200ms +a/out2@400ms")
	})
}

func TestAnUnknownOrStuckMemberRefuses(t *testing.T) {
	on(t, fan, func(b *bench) {
		b.Do("b/out1", "ON")
		b.play("b/lock on")
		b.Refused("a/out1", "ON", "b/out1 shares the interlock \"fan\" and did not switch off: outputs are locked")
		b.cables["b"].Unplug()
		b.AwaitOffline("b")
		b.Refused("a/out1", "ON", "the state of b/out1 is unknown")
		b.Do("a/out1", "OFF")
		b.expectMoves("+b/out1@0s")
	})
}

func TestACommandTakenBackDuringThePauseNeverCloses(t *testing.T) {
	on(t, fan, func(b *bench) {
		b.Do("a/out1", "ON")
		waiting := b.Submit("a/out2", "ON")
		b.play("100ms")
		b.Do("a/out2", "OFF")
		b.play("1s")
		if (<-waiting).Err == nil {
			t.Error("it succeeded")
		}
		b.expectMoves("+a/out1@0s -a/out1@0s")
	})
}

func TestAnIntruderIsSwitchedOff(t *testing.T) {
	on(t, fan, func(b *bench) {
		b.Do("a/out1", "ON")
		b.play("b/out1 on", "1s")
		b.expectMoves("+a/out1@0s +b/out1@0s -b/out1@0s")
	})
}

func TestOnStartWaitsForTheWholeGroup(t *testing.T) {
	on(t, site("out1: {interlock: g, on_start: on}", "out1: {interlock: g}", ""), func(b *bench) {
		b.Do("b/out1", "ON")
		b.Stop()
		b.cables["b"].Unplug()
		b.Restart()
		b.play("1m")
		b.expectValue("a/out1", "OFF")
		b.cables["b"].Plug()
		b.Await("a/out1", "ON")
		b.expect("moves", b.moves.String(), "+a/out1 -a/out1 +b/out1 -b/out1 +a/out1")
	})
}

// TestRulesHoldInAStorm throws commands, link faults, reloads and restarts at
// the hub, and then checks the rules on the boards' own account of their relays.
func TestRulesHoldInAStorm(t *testing.T) {
	const pause, maxOn = 200 * time.Millisecond, 3 * time.Second
	yaml := site("out1: {interlock: g}, out2: {interlock: g, pulse: 1s}, out3: {max_on: 3s}", "out1: {interlock: g, max_on: 3s}", "interlocks: {g: {pause: 200ms}}\n")
	points := []string{"a/out1", "a/out2", "a/out3", "b/out1"}
	payloads := []string{"ON", "ON", "OFF", "TOGGLE", `{"state":"ON","for":"300ms"}`}
	for seed := range uint64(25) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			on(t, yaml, func(b *bench) {
				random := rand.New(rand.NewPCG(seed, 0))
				var answers []<-chan hub.Result
				var troubles troubles
				for step := range 150 {
					cable := b.cables[points[random.IntN(len(points))][:1]]
					gap := time.Duration(random.IntN(3000)) * time.Millisecond
					switch dice := random.IntN(100); {
					case dice < 65:
						answers = append(answers, b.Submit(points[random.IntN(len(points))], payloads[random.IntN(len(payloads))]))
					case dice < 90:
						<-time.After(gap / time.Duration(1+random.IntN(20)))
					case dice < 94:
						troubles.during(func() {
							[]func(){cable.Silence, cable.Unplug}[dice%2]()
							answers = append(answers, b.Submit(points[random.IntN(len(points))], "ON"))
							<-time.After(gap)
							cable.Plug()
						})
					case dice < 97:
						troubles.during(func() {
							[]func(){b.Kill, b.Stop}[dice%2]()
							<-time.After(gap)
							b.Restart()
						})
					default:
						troubles.during(func() { b.Reload(strings.Replace(yaml, "model:", fmt.Sprintf("poll: %dms, model:", 1000+step), 1)) })
					}
				}
				b.play("1m")
				for _, answer := range answers {
					if len(answer) != 1 {
						t.Fatal("a command got no answer")
					}
				}

				closedAt, lastOpen := map[string]time.Time{}, map[string]time.Time{}
				for _, move := range b.moves.All() {
					if !move.On {
						if on := move.Time.Sub(closedAt[move.Point]); move.Point != "a/out1" && move.Point != "a/out2" &&
							on > maxOn && !troubles.near(closedAt[move.Point].Add(maxOn), move.Time) {
							t.Errorf("%s was on for %v", move.Point, on)
						}
						delete(closedAt, move.Point)
						lastOpen[move.Point] = move.Time
						continue
					}
					for _, other := range []string{"a/out1", "a/out2", "b/out1"} {
						if other == move.Point || move.Point == "a/out3" {
							continue
						}
						if _, closed := closedAt[other]; closed || move.Time.Sub(lastOpen[other]) < pause {
							t.Fatalf("%s closed beside %s, or %v after it", move.Point, other, move.Time.Sub(lastOpen[other]))
						}
					}
					closedAt[move.Point] = move.Time
				}
				if delete(closedAt, "a/out1"); len(closedAt) > 0 || len(b.moves.All()) < 4 {
					t.Errorf("timed outputs left on: %v, after %d moves", closedAt, len(b.moves.All()))
				}
			})
		})
	}
}

// troubles lists the times in which a board could not be reached, with the time to reconnect.
type troubles [][2]time.Time

func (ts *troubles) during(fault func()) {
	began := time.Now()
	fault()
	*ts = append(*ts, [2]time.Time{began, time.Now().Add(10 * time.Second)})
}

// near reports whether trouble explains a switch-off that was due at one time and came at another.
func (ts troubles) near(due, came time.Time) bool {
	for _, trouble := range ts {
		if !trouble[0].After(due) && trouble[1].After(due) {
			due = trouble[1]
		}
	}
	return !came.After(due)
}

func TestThePauseHoldsAcrossARestart(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := newBench(t).start(rig.Options{YAML: strings.Replace(fan, "200ms", "10s", 1)})
		b.Do("a/out1", "ON")
		b.Do("a/out1", "OFF")
		b.Kill()
		b.Restart()
		b.AwaitOnline("a", "b")
		b.Do("a/out2", "ON")
		if moves := b.moves.All(); moves[2].Time.Sub(moves[1].Time) < 10*time.Second {
			t.Errorf("%v", moves)
		}
	})
}
