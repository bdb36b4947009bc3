// Package house is a rig on synctest's clock, wired to simulated boards that keep
// their own account of their relays: the Ganitors a, b and c, and the Quido q.
package house

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/spf13/pflag"

	"iogateway/adapters/ganitor"
	"iogateway/adapters/quido"
	"iogateway/internal/driver/link"
	"iogateway/internal/driver/sim"
	"iogateway/internal/hub"
	"iogateway/internal/testutil/record"
	"iogateway/internal/testutil/rig"
)

// House is a site and its boards.
type House struct {
	*rig.Rig
	T      *testing.T
	Boards map[string]*sim.Impaired
	Cables map[string]*sim.Cable
	Moves  record.Moves // of all boards, as a/out1
	Began  time.Time
}

// Config makes one from the points of a and b, and further lines, which may add devices.
func Config(a, b, more string) string {
	const device = "  %s: {type: ganitor, model: 2/16, link: 'tcp://%[1]s', points: {%s}}\n"
	return "devices:\n" + fmt.Sprintf(device, "a", a) + fmt.Sprintf(device, "b", b) + more
}

// New makes the boards. It must be called in a synctest bubble.
func New(t *testing.T) *House {
	h := &House{T: t, Boards: map[string]*sim.Impaired{}, Cables: map[string]*sim.Cable{}, Began: time.Now()}
	for seed, id := range []string{"a", "b", "c", "q"} {
		family, model := ganitor.Type(), "2/16"
		if id == "q" {
			family, model = quido.Type(), "8/8"
		}
		flags := pflag.NewFlagSet("", pflag.PanicOnError)
		build := family.Simulator(flags)
		h.Must(flags.Set("model", model))
		board, err := build()
		h.Must(err)
		board.Watch(func(point string, on bool) {
			h.Moves.Add(record.Move{Time: time.Now(), Point: id + "/" + point, On: on})
		})
		h.Boards[id] = sim.Impair(board, uint64(seed), sim.Impairment{})
		h.Cables[id] = sim.NewCable(h.Boards[id])
		t.Cleanup(h.Cables[id].Unplug)
	}
	return h
}

// Start runs the gateway, with any Types beside the boards' own. ExpectMoves counts from when it returns.
func (h *House) Start(o rig.Options) *House {
	h.T.Helper()
	o.Types = append(o.Types, ganitor.Type(), quido.Type())
	o.Open = func(ctx context.Context, address link.Address) (*link.Conn, error) {
		id, _, _ := strings.Cut(address.Target, ":")
		return h.Cables[id].Open(ctx, address)
	}
	h.Rig = rig.Start(h.T, o)
	h.AwaitOnline("a", "b")
	h.Play("500ms") // an interlock's pause also follows a start
	h.Began = time.Now()
	return h
}

// Run runs a test against a started site.
func Run(t *testing.T, yaml string, test func(*House)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) { test(New(t).Start(rig.Options{YAML: yaml})) })
}

// Must ends the test at an error.
func (h *House) Must(err error) {
	h.T.Helper()
	if err != nil {
		h.T.Fatal(err)
	}
}

// Lag gives every board a round trip.
func (h *House) Lag(roundTrip time.Duration) {
	for _, board := range h.Boards {
		board.Change(sim.Impairment{Lag: roundTrip})
	}
}

// Play acts on the boards: each step is a pause, or a line such as "a/in1 on".
func (h *House) Play(steps ...string) {
	h.T.Helper()
	for _, step := range steps {
		if pause, err := time.ParseDuration(step); err == nil {
			<-time.After(pause)
		} else {
			id, line, _ := strings.Cut(step, "/")
			h.Must(sim.Do(h.Boards[id], line))
		}
		synctest.Wait()
	}
}

// ExpectMoves compares what the relays did since Began, like "+a/out1@0s -a/out1@5s".
func (h *House) ExpectMoves(want string) {
	h.T.Helper()
	synctest.Wait()
	var words []string
	for _, move := range h.Moves.All() {
		words = append(words, fmt.Sprint(map[bool]string{true: "+", false: "-"}[move.On], move.Point, "@", max(move.Time.Sub(h.Began), 0)))
	}
	h.Expect("the relays", strings.Join(words, " "), want)
}

// Forget starts the account of moves anew.
func (h *House) Forget() {
	h.Moves.Clear()
	h.Began = time.Now()
}

// Expect compares two texts.
func (h *House) Expect(what, got, want string) {
	h.T.Helper()
	if got != want {
		h.T.Errorf("%s:\n got %s\nwant %s", what, got, want)
	}
}

// ExpectValue compares a point's payload, once nothing more can happen at this moment.
func (h *House) ExpectValue(point, want string) {
	h.T.Helper()
	synctest.Wait()
	h.Expect(point, h.Value(point), want)
}

// Standing sends a command as a program does, and waits for the answer.
func (h *House) Standing(point string, value hub.Value) error {
	answer := make(chan error, 1)
	h.Hub.Submit(hub.Command{Ref: rig.Ref(point), Value: value, Standing: true, Done: func(r hub.Result) { answer <- r.Err }})
	return <-answer
}
