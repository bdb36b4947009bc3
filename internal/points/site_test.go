package points_test

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/spf13/pflag"

	"iogateway/adapters/ganitor"
	"iogateway/internal/driver"
	"iogateway/internal/driver/link"
	"iogateway/internal/driver/sim"
	"iogateway/internal/hub"
	"iogateway/internal/testutil/record"
	"iogateway/internal/testutil/rig"
)

// bench is a site with two simulated Ganitors 2/16, a and b, and a meter, m.
type bench struct {
	*rig.Rig
	t      *testing.T
	began  time.Time
	boards map[string]sim.Board
	cables map[string]*sim.Cable
	moves  record.Moves // of both boards, as a/out1
	meter  chan hub.Value
}

// site makes a config from the points of a and b, and further top-level keys.
func site(a, b, more string) string {
	const device = "  %s: {type: ganitor, model: 2/16, link: 'tcp://%[1]s', points: {%s}}\n"
	return "devices:\n" + fmt.Sprintf(device, "a", a) + fmt.Sprintf(device, "b", b) + more
}

func newBench(t *testing.T) *bench {
	b := &bench{t: t, boards: map[string]sim.Board{}, cables: map[string]*sim.Cable{}, meter: make(chan hub.Value)}
	for _, id := range []string{"a", "b"} {
		flags := pflag.NewFlagSet("", pflag.PanicOnError)
		build := ganitor.Type().Simulator(flags)
		b.must(flags.Parse([]string{"--model=2/16"}))
		board, err := build()
		b.must(err)
		board.Watch(func(point string, on bool) {
			b.moves.Add(record.Move{Time: time.Now(), Point: id + "/" + point, On: on})
		})
		b.boards[id], b.cables[id] = board, sim.NewCable(board)
		t.Cleanup(b.cables[id].Unplug)
	}
	b.began = time.Now()
	return b
}

func (b *bench) start(o rig.Options) *bench {
	b.t.Helper()
	o.Types = []*driver.Type{ganitor.Type(), meterType(b.meter)}
	o.Open = func(ctx context.Context, address link.Address) (*link.Conn, error) {
		return b.cables[strings.TrimSuffix(address.Target, ":502")].Open(ctx, address)
	}
	b.Rig = rig.Start(b.t, o)
	b.AwaitOnline("a", "b")
	b.play("500ms") // an interlock's pause also follows a start
	b.began = time.Now()
	return b
}

// on runs a test against a started site, on the virtual clock.
func on(t *testing.T, yaml string, test func(*bench)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) { test(newBench(t).start(rig.Options{YAML: yaml})) })
}

func (b *bench) must(err error) {
	b.t.Helper()
	if err != nil {
		b.t.Fatal(err)
	}
}

// play acts on the boards: each step is a pause, or a line such as "a/in1 on".
func (b *bench) play(steps ...string) {
	b.t.Helper()
	for _, step := range steps {
		if pause, err := time.ParseDuration(step); err == nil {
			<-time.After(pause)
		} else {
			id, line, _ := strings.Cut(step, "/")
			b.must(sim.Do(b.boards[id], line))
		}
		synctest.Wait()
	}
}

// expectMoves compares what the relays did since the site came up, like "+a/out1@0s -a/out1@5s".
func (b *bench) expectMoves(want string) {
	b.t.Helper()
	synctest.Wait()
	var words []string
	for _, move := range b.moves.All() {
		words = append(words, fmt.Sprint(map[bool]string{true: "+", false: "-"}[move.On], move.Point, "@", max(move.Time.Sub(b.began), 0)))
	}
	b.expect("the relays", strings.Join(words, " "), want)
}

func (b *bench) expect(what, got, want string) {
	b.t.Helper()
	if got != want {
		b.t.Errorf("%s:\n got %s\nwant %s", what, got, want)
	}
}

func (b *bench) expectValue(point, want string) {
	b.t.Helper()
	synctest.Wait()
	b.expect(point, b.Value(point), want)
}

// wish sends a command as a program does.
func (b *bench) wish(point string, value hub.Value) error {
	answer := make(chan error, 1)
	b.Hub.Submit(hub.Command{Ref: rig.Ref(point), Value: value, Standing: true, Done: func(r hub.Result) { answer <- r.Err }})
	return <-answer
}

// meterType is a device with a reading that the test feeds, a level from 0 to 255, and a contact that logs no events.
func meterType(readings chan hub.Value) *driver.Type {
	return &driver.Type{
		Name: "meter", Link: driver.LinkRules{DefaultPort: 1}.ReadLink,
		NewBus: func(link.Address) driver.Bus { return &meter{readings} },
	}
}

type meter struct{ readings chan hub.Value }

func (m *meter) Add(e *driver.Entry) {
	plan := hub.Plan{Description: hub.Description{ID: e.ID, Points: []hub.Point{
		{ID: "volts", Kind: hub.Number, Unit: "V", Class: "voltage"},
		{ID: "level", Kind: hub.Number, Writable: true, Max: 255, Step: 1},
		{ID: "wire", Kind: hub.Number},
		{ID: "contact", Kind: hub.Binary},
		{ID: "blind", Kind: hub.Binary, Writable: true, Optimistic: true},
		{ID: "driven", Kind: hub.Binary, Writable: true},
	}}, Drives: []hub.Drive{{Point: "driven", On: true, By: "the watchdog"}}}
	e.Declare(plan, e.Section)
}

func (m *meter) Run(ctx context.Context, host *driver.Host) {
	d := host.Devices()[0]
	d.Online()
	for {
		select {
		case <-ctx.Done():
			return
		case value := <-m.readings:
			d.Set(map[bool]string{true: "contact", false: "volts"}[value.Kind() == hub.Binary], value)
		case <-host.Ready():
			_, commands := host.Take()
			for o := range slices.Values(commands) {
				d.Set("wire", o.Value)
				d.Set(o.Point, o.Value)
				o.Finish(nil)
			}
		}
	}
}

func withMeter(points string) string {
	return site("", "", "  m: {type: meter, link: 'tcp://m', points: {"+points+"}}\n")
}
