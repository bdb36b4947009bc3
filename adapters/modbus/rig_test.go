package modbus

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"iogateway/adapters/modbus/internal/simulator"
	"iogateway/internal/driver"
	"iogateway/internal/driver/link"
	"iogateway/internal/driver/sim"
	"iogateway/internal/testutil/record"
	"iogateway/internal/testutil/rig"
)

func newLineOf(t *testing.T, o simulator.Options) *simulator.Line {
	t.Helper()
	line, err := simulator.New(o)
	if err != nil {
		t.Fatal(err)
	}
	return line
}

// bench is a gateway with a simulated line, on synctest's clock.
type bench struct {
	*rig.Rig
	*sim.Meddler
	t     *testing.T
	cable *sim.Cable
	moves *record.Moves
	asked record.List[askedFrame]

	connections atomic.Int32
}

type askedFrame struct {
	time  time.Time
	frame []byte
}

// onLine runs a test on a line at 9600 Bd whose units are of the given profiles, separated by spaces.
func onLine(t *testing.T, profiles string, test func(*bench)) {
	t.Helper()
	onLineWith(t, simulator.Options{Profiles: strings.Fields(profiles), Baud: 9600}, test)
}

func onLineWith(t *testing.T, o simulator.Options, test func(*bench)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		line := newLineOf(t, o)
		b := &bench{t: t, Meddler: &sim.Meddler{Board: line}, moves: record.MovesOf(line)}
		b.meddle(func(request []byte) []byte { return request })
		b.cable = sim.NewCable(b.Meddler)
		t.Cleanup(b.cable.Unplug)
		test(b)
	})
}

func (b *bench) meddle(with sim.Meddling) {
	b.OnRequests(func(request []byte) []byte {
		b.asked.Add(askedFrame{time.Now(), request})
		return with(request)
	})
}

// config makes the devices u1, u2, … at those addresses, each with its keys.
func config(units ...string) string {
	text := "devices:\n"
	for i, keys := range units {
		if !strings.Contains(keys, "link:") {
			keys = "link: /dev/line, " + keys
		}
		text += fmt.Sprintf("  u%d: {type: modbus, address: %[1]d, %s}\n", i+1, keys)
	}
	return text
}

// start waits for the first unit.
func (b *bench) start(units ...string) {
	b.t.Helper()
	open := func(ctx context.Context, a link.Address) (*link.Conn, error) {
		b.connections.Add(1)
		return b.cable.Open(ctx, a)
	}
	b.Rig = rig.Start(b.t, rig.Options{YAML: config(units...), Types: []*driver.Type{Type()}, Open: open})
	b.AwaitOnline("u1")
}

func (b *bench) act(lines ...string) {
	b.t.Helper()
	for _, line := range lines {
		if err := sim.Do(b.Board, line); err != nil {
			b.t.Fatal(err)
		}
	}
}

func pass(d time.Duration) {
	time.Sleep(d)
	synctest.Wait()
}

// requestsDuring puts the RTU requests that are sent during do into words.
func (b *bench) requestsDuring(do func()) (words []string) {
	before := len(b.asked.All())
	do()
	for _, a := range b.asked.All()[before:] {
		words = append(words, explainRequest(request{unit: a.frame[0], pdu: a.frame[1 : len(a.frame)-2]}))
	}
	return words
}

// expectReads checks the different requests of the next five seconds.
func (b *bench) expectReads(want ...string) {
	b.t.Helper()
	var got []string
	for _, words := range b.requestsDuring(func() { pass(5 * time.Second) }) {
		got = append(got, strings.TrimPrefix(words, "unit 1: read "))
	}
	slices.Sort(got)
	if got = slices.Compact(got); !slices.Equal(got, want) {
		b.t.Errorf("the reads are %q, want %q", got, want)
	}
}

// expectHistory checks every value that a point has had.
func (b *bench) expectHistory(point, want string) {
	b.t.Helper()
	synctest.Wait()
	if got := b.History(point); got != want {
		b.t.Errorf("%s showed %q, want %q", point, got, want)
	}
}

// expectOnly checks that a point shows a value, and has never shown another.
func (b *bench) expectOnly(point, want string) {
	b.t.Helper()
	b.Await(point, want)
	if slices.ContainsFunc(strings.Fields(b.History(point)), func(shown string) bool { return shown != want && shown != "None" }) {
		b.t.Errorf("%s showed %q, want only %s", point, b.History(point), want)
	}
}

func (b *bench) expectMoves(want string) {
	b.t.Helper()
	if got := b.moves.String(); got != want {
		b.t.Errorf("the relays did %q, want %q", got, want)
	}
}

func (b *bench) expectInUnit(point, want string) {
	b.t.Helper()
	if got := b.Get(point); got != want {
		b.t.Errorf("the unit's %s is %s, want %s", point, got, want)
	}
}
