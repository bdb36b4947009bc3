package program_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"iogateway/internal/driver"
	"iogateway/internal/driver/link"
	"iogateway/internal/hub"
	"iogateway/internal/testutil/record"
	"iogateway/internal/testutil/rig"
	"iogateway/internal/virtual/program"
)

// board is a device with a point of every kind, and a thermometer in the role Inside.
type board struct {
	frames record.List[string]

	mu        sync.Mutex
	values    map[string]hub.Value
	unplugged map[string]bool
	host      *driver.Host
	delay     time.Duration
	wired     map[string][]string // inputs that follow an output
}

const boardYAML = "timezone: UTC\ndevices:\n  b:\n    type: board\n    link: tcp://127.0.0.1:1\n"

func newBoard() *board {
	b := &board{values: map[string]hub.Value{"b/level": hub.Float(0), "b/volts": hub.Float(12), "chip/temperature": hub.Float(20)}, unplugged: map[string]bool{}}
	for _, id := range strings.Fields("in1 in2 dip1 out1 out2 led") {
		b.values["b/"+id] = hub.Off
	}
	return b
}

func (b *board) adapterType() *driver.Type {
	return &driver.Type{Name: "board", Link: driver.LinkRules{}.ReadLink, NewBus: func(link.Address) driver.Bus { return b }}
}

func (b *board) Add(e *driver.Entry) {
	points := []hub.Point{
		{ID: "level", Kind: hub.Number, Writable: true, Max: 100}, {ID: "volts", Kind: hub.Number}, {ID: "bell", Kind: hub.Action, Writable: true},
	}
	for _, id := range strings.Fields("in1 in2 dip1 out1 out2 led") {
		points = append(points, hub.Point{ID: id, Kind: hub.Binary, Writable: id[0] == 'o' || id == "led"})
	}
	e.Declare(hub.Plan{Description: hub.Description{ID: e.ID, Points: points}}, e.Section)
	e.Declare(hub.Plan{Description: hub.Description{
		ID: "chip", Points: []hub.Point{{ID: hub.Temperature, Kind: hub.Number}}, Thermometer: &hub.Thermometer{Role: "Inside", Low: new(10.0)},
	}}, e.Section.Section("chip"))
}

func (b *board) Run(ctx context.Context, host *driver.Host) {
	b.mu.Lock()
	b.host = host
	b.mu.Unlock()
	b.report("b")
	b.report("chip")
	for {
		select {
		case <-ctx.Done():
			return
		case <-host.Ready():
		}
		for _, commands := host.Take(); commands != nil; _, commands = host.Take() {
			b.mu.Lock()
			delay, wired := b.delay, b.wired
			b.mu.Unlock()
			time.Sleep(delay)
			var frame []string
			for _, o := range commands {
				frame = append(frame, o.Point+"="+o.Value.String())
				if o.Point == "level" {
					o.Value = hub.Float(math.Round(o.Value.Float()))
				}
				for _, point := range append([]string{o.Point}, wired[o.Point]...) {
					b.set("b/"+point, o.Value)
				}
			}
			b.frames.Add(strings.Join(frame, "+"))
			driver.FinishAll(commands, nil)
		}
	}
}

func (b *board) set(point string, value hub.Value) {
	b.mu.Lock()
	b.values[point] = value
	host := b.host
	b.mu.Unlock()
	ref := rig.Ref(point)
	host.Device(ref.Device).Set(ref.Point, value)
}

func (b *board) report(id string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	d := b.host.Device(id)
	if b.unplugged[id] {
		d.Offline(errors.New("unplugged"))
		return
	}
	for point, value := range b.values {
		if ref := rig.Ref(point); ref.Device == id {
			d.Set(ref.Point, value)
		}
	}
	d.Online()
}

func (b *board) change(edit func()) {
	b.mu.Lock()
	defer b.mu.Unlock()
	edit()
}

// broker delivers each message to its topic's subscribers, the sender included.
type broker struct {
	sent record.List[string]

	mu        sync.Mutex
	down      bool
	stalled   bool // it takes messages, and never answers
	listeners map[*func([]byte, bool)]string
}

func (b *broker) Subscribe(topic string, see func([]byte, bool)) func() {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.listeners[&see] = topic
	return func() {
		b.mu.Lock()
		defer b.mu.Unlock()
		delete(b.listeners, &see)
	}
}

func (b *broker) Publish(topic string, payload []byte, _ bool, done func(error)) {
	b.mu.Lock()
	down, stalled := b.down, b.stalled
	b.mu.Unlock()
	if down {
		done(errors.New("no broker"))
		return
	}
	b.sent.Add(topic + "=" + string(payload))
	if stalled {
		return
	}
	b.deliver(topic, string(payload), false)
	done(nil)
}

func (b *broker) deliver(topic, payload string, retained bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for see, theirs := range b.listeners {
		if theirs == topic {
			(*see)([]byte(payload), retained)
		}
	}
}

func (b *broker) setDown(down bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.down = down
}

// world is a gateway with the board, the broker and a program p, on synctest's clock.
type world struct {
	*rig.Rig
	t      *testing.T
	board  *board
	broker *broker
}

// programConfig puts source into the program p. keys are more of p's keys, in flow style; more goes on inside the board.
func programConfig(source, keys string, more ...string) string {
	return boardYAML + strings.Join(more, "") + "ido:\n  p: {io: b, program: \"" + source + "\", " + keys + "}\n"
}

func run(t *testing.T, yaml string, test func(*world)) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		w := &world{t: t, board: newBoard(), broker: &broker{listeners: map[*func([]byte, bool)]string{}}}
		w.Rig = rig.Start(t, rig.Options{YAML: yaml, Types: []*driver.Type{w.board.adapterType()}, Topics: w.broker})
		// Tests act between the ticks.
		w.pass(time.Millisecond)
		test(w)
	})
}

func (w *world) pass(d time.Duration) {
	time.Sleep(d)
	synctest.Wait()
}

func (w *world) program() *program.Program { return w.Core.Programs().Program("p") }

func (w *world) plug(id string, in bool) {
	w.board.change(func() { w.board.unplugged[id] = !in })
	w.board.report(id)
	synctest.Wait()
}

// want takes pairs of a point and its payload.
func (w *world) want(pairs ...string) {
	w.t.Helper()
	synctest.Wait()
	for pair := range slices.Chunk(pairs, 2) {
		if got := w.Value(pair[0]); got != pair[1] {
			w.t.Fatalf("%s is %q, want %q", pair[0], got, pair[1])
		}
	}
}

func (w *world) wantFrames(want string) { w.t.Helper(); w.wantList("frames", &w.board.frames, want) }
func (w *world) wantSent(want string)   { w.t.Helper(); w.wantList("messages", &w.broker.sent, want) }

func (w *world) wantList(what string, list *record.List[string], want string) {
	w.t.Helper()
	synctest.Wait()
	if got := strings.Join(list.All(), " "); got != want {
		w.t.Fatalf("the %s are %q, want %q", what, got, want)
	}
}
