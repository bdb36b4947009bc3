// Package conformance holds every adapter to the same behaviour on an unkind wire.
// An adapter's tests describe its simulator in a Subject, and call Run.
package conformance

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"iogateway/internal/driver"
	"iogateway/internal/driver/sim"
	"iogateway/internal/testutil/record"
	"iogateway/internal/testutil/rig"
)

// Subject is a device family with its simulator. The first board has the address 1.
type Subject struct {
	Type *driver.Type
	// Board makes a simulator at address 1, with every output off.
	Board func() sim.Board
	// Keys gives a device's config for an address, short of `type` and `points`: "link: /dev/x, address: 1".
	Keys func(address int) string
	// Points gives the keys that a point needs in the config, by id: "coil: 0". Most need none.
	Points map[string]string
	// Relays are two outputs, and Input is a binary point that the world can change.
	Relays [2]string
	Input  string
	// SimName gives the simulator's name for a point. With nil, it is the point's id.
	SimName func(point string) string

	// Shared says that several addresses can be on one link.
	Shared bool
	// Stream says that the link is a stream of bytes that noise can get into, as a serial line is.
	Stream bool
	// Unasked is a sound frame that answers no request, if the protocol has any.
	Unasked []byte
	// Refuse turns a reply into the board's refusal of its request, if the protocol has refusals.
	Refuse func(reply []byte) []byte
	// Restart restarts a board, and has it lose the settings that the driver sent.
	// Reading is a point that depends on those, and Prepare makes the board give Want for it.
	Restart       func(sim.Board)
	Prepare       func(sim.Board)
	Reading, Want string
}

// Run runs the checks that apply to the subject, each on synctest's clock.
func Run(t *testing.T, s Subject) {
	for _, check := range []struct {
		name    string
		applies bool
		run     func(*testing.T, Subject)
	}{
		{"ASwitchOffGoesFirst", true, aSwitchOffGoesFirst},
		{"LagAndLossShowNothingFalse", true, lagAndLossShowNothingFalse},
		{"SilenceIsOfflineAndNothingIsSentLate", true, silenceIsOfflineAndNothingIsSentLate},
		{"ALateReplyAnswersNoOtherRequest", s.Stream, aLateReplyAnswersNoOtherRequest},
		{"DeadBoardsLeaveTheLineToTheLiving", s.Shared, deadBoardsLeaveTheLineToTheLiving},
		{"StrayBytesAndUnaskedFramesAreSkipped", s.Stream, strayBytesAndUnaskedFramesAreSkipped},
		{"OneRefusalChangesNothingLasting", s.Refuse != nil, oneRefusalChangesNothingLasting},
		{"ARestartedBoardIsSetUpAgain", s.Restart != nil, aRestartedBoardIsSetUpAgain},
	} {
		if check.applies {
			t.Run(check.name, func(t *testing.T) { check.run(t, s) })
		}
	}
}

// bench is a gateway whose device, live, is the subject's board behind a wire that a check can spoil.
type bench struct {
	*rig.Rig
	Subject
	t       *testing.T
	board   sim.Board
	meddler *sim.Meddler
	wire    *sim.Impaired
	cable   *sim.Cable
	moves   *record.Moves
}

// setUp is what a check wants of its bench.
type setUp struct {
	wire    sim.Impairment
	dead    int    // boards that are in the config, ahead of the live one, and not on the wire
	poll    string // empty for the default
	pulse   string // of the first relay
	replies sim.Meddling
}

func (s Subject) onBench(t *testing.T, u setUp, check func(*bench)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		b := &bench{Subject: s, t: t, board: s.Board()}
		b.meddler, b.moves = &sim.Meddler{Board: b.board}, record.MovesOf(b.board)
		b.meddler.OnReplies(u.replies)
		b.wire = sim.Impair(b.meddler, 1, u.wire)
		b.cable = sim.NewCable(b.wire)
		t.Cleanup(b.cable.Unplug)
		if s.Prepare != nil {
			s.Prepare(b.board)
		}
		yaml := "devices:\n"
		for address := 2; address < 2+u.dead; address++ {
			yaml += s.device(fmt.Sprint("dead", address), address, setUp{})
		}
		b.Rig = rig.Start(t, rig.Options{YAML: yaml + s.device("live", 1, u), Types: []*driver.Type{s.Type}, Open: b.cable.Open})
		b.AwaitOnline("live")
		b.Await(b.relay(0), "OFF")
		check(b)
	})
}

func (s Subject) device(id string, address int, u setUp) string {
	keys := map[string][]string{}
	for point, own := range s.Points {
		keys[point] = strings.FieldsFunc(own, func(r rune) bool { return r == '\n' })
	}
	if u.pulse != "" {
		keys[s.Relays[0]] = append(keys[s.Relays[0]], "pulse: "+u.pulse)
	}
	text := fmt.Sprintf("  %s: {type: %s, %s, ", id, s.Type.Name, s.Keys(address))
	if u.poll != "" {
		text += "poll: " + u.poll + ", "
	}
	text += "points: {"
	for _, point := range slices.Sorted(maps.Keys(keys)) {
		text += fmt.Sprintf("%s: {%s}, ", point, strings.Join(keys[point], ", "))
	}
	return text + "}}\n"
}

func (b *bench) relay(n int) string { return "live/" + b.Relays[n] }

func (b *bench) simName(point string) string {
	if b.SimName == nil {
		return point
	}
	return b.SimName(point)
}

func (b *bench) setInput(value string) {
	if err := b.board.Set(b.simName(b.Input), value); err != nil {
		b.t.Fatal(err)
	}
}

// movesOf lists when a relay moved.
func (b *bench) movesOf(n int) (times []time.Time) {
	for _, move := range b.moves.All() {
		if move.Point == b.simName(b.Relays[n]) {
			times = append(times, move.Time)
		}
	}
	return times
}

// expectPulse waits for the first relay's pulse to end, and checks how long it lasted.
func (b *bench) expectPulse(longest time.Duration) {
	b.t.Helper()
	pass(10 * time.Second)
	times := b.movesOf(0)
	if len(times) == 0 || len(times)%2 != 0 {
		b.t.Fatalf("the relays moved like this: %s", b.moves)
	}
	if took := times[len(times)-1].Sub(times[len(times)-2]); took > longest {
		b.t.Errorf("the pulse lasted %v, want at most %v", took, longest)
	}
}

// expectShown checks all the values that a point has had, leaving out the unknown one and repeats.
func (b *bench) expectShown(point, want string) {
	b.t.Helper()
	shown := slices.DeleteFunc(strings.Fields(b.History(point)), func(value string) bool { return value == "None" })
	if got := strings.Join(slices.Compact(shown), " "); got != want {
		b.t.Errorf("%s showed %q, want %q", point, got, want)
	}
}

func pass(d time.Duration) {
	time.Sleep(d)
	synctest.Wait()
}
