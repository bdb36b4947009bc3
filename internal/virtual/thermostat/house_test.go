package thermostat_test

import (
	"context"
	"errors"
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
)

// wiring is three devices that fail apart: the board b, the thermometers air and the boiler's board cellar.
type wiring struct {
	moves record.Moves
	sent  record.List[hub.Value]

	mu        sync.Mutex
	host      *driver.Host
	values    map[string]hub.Value
	unplugged map[string]bool
	refusal   error
	lag       time.Duration
}

var devices = []string{"b", "air", "cellar"}

const boardYAML = "timezone: Europe/Prague\ndevices:\n  b:\n    type: board\n    link: tcp://127.0.0.1:1\n"

func newWiring() *wiring {
	w := &wiring{values: map[string]hub.Value{"air/one": hub.Float(21), "air/two": hub.Float(21)}, unplugged: map[string]bool{}}
	for _, point := range strings.Fields("b/in1 b/out1 b/out2 b/out3 cellar/boiler") {
		w.values[point] = hub.Off
	}
	return w
}

func (w *wiring) deviceType() *driver.Type {
	return &driver.Type{Name: "board", Link: driver.LinkRules{}.ReadLink, NewBus: func(link.Address) driver.Bus { return w }}
}

func (w *wiring) Add(e *driver.Entry) {
	relay := func(id string) hub.Point { return hub.Point{ID: id, Kind: hub.Binary, Writable: true} }
	declare := func(id string, points ...hub.Point) {
		section := e.Section
		if id != e.ID {
			section = section.Section(id)
		}
		e.Declare(hub.Plan{Description: hub.Description{ID: id, Points: points}}, section)
	}
	declare("b", hub.Point{ID: "in1", Kind: hub.Binary}, relay("out1"), relay("out2"), relay("out3"))
	declare("air", hub.Point{ID: "one", Kind: hub.Number}, hub.Point{ID: "two", Kind: hub.Number})
	declare("cellar", relay("boiler"))
}

func (w *wiring) Run(ctx context.Context, host *driver.Host) {
	w.change(func() { w.host = host })
	for _, id := range devices {
		w.report(id)
	}
	for {
		select {
		case <-ctx.Done():
			return
		case <-host.Ready():
		}
		for device, commands := host.Take(); commands != nil; device, commands = host.Take() {
			var lag time.Duration
			var refusal error
			w.change(func() { lag, refusal = w.lag, w.refusal })
			time.Sleep(lag)
			for _, c := range commands {
				if w.sent.Add(c.Value); refusal == nil {
					w.set(device.ID+"/"+c.Point, c.Value)
				}
			}
			driver.FinishAll(commands, refusal)
		}
	}
}

func (w *wiring) change(edit func()) {
	w.mu.Lock()
	defer w.mu.Unlock()
	edit()
}

func (w *wiring) set(point string, value hub.Value) {
	w.mu.Lock()
	defer w.mu.Unlock()
	ref := rig.Ref(point)
	if value != w.values[point] && value.Kind() == hub.Binary && ref.Point != "in1" {
		w.moves.Add(record.Move{Time: time.Now(), Point: ref.Point, On: value.Bool()})
	}
	if w.values[point] = value; w.host != nil && !w.unplugged[ref.Device] {
		w.host.Device(ref.Device).Set(ref.Point, value)
	}
}

func (w *wiring) isOn(point string) (on bool) {
	w.change(func() { on = w.values[point].Bool() })
	return on
}

func (w *wiring) report(id string) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.host == nil {
		return
	}
	d := w.host.Device(id)
	if w.unplugged[id] {
		d.Offline(errors.New("unplugged"))
		return
	}
	for point, value := range w.values {
		if ref := rig.Ref(point); ref.Device == id {
			d.Set(ref.Point, value)
		}
	}
	d.Online()
}

// broker has one topic.
type broker struct {
	mu  sync.Mutex
	see func([]byte, bool)
}

func (b *broker) Subscribe(_ string, see func([]byte, bool)) func() {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.see = see
	return func() {}
}

func (*broker) Publish(string, []byte, bool, func(error)) {}

// house is a gateway with the wiring, on synctest's clock. That starts on a Saturday, at 1:00 in Prague.
type house struct {
	*rig.Rig
	*wiring
	t      *testing.T
	broker broker
}

// living is a config with the thermostat t. keys are more of its keys, in flow style.
func living(keys string) string {
	return boardYAML + "thermostats:\n  t: {sensor: air/one, heater: b/out1, " + keys + "}\n"
}

// run calls each of before ahead of the gateway's start.
func run(t *testing.T, yaml string, test func(*house), before ...func(*wiring)) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		h := &house{t: t, wiring: newWiring()}
		for _, prepare := range before {
			prepare(h.wiring)
		}
		h.Rig = rig.Start(t, rig.Options{YAML: yaml, Types: []*driver.Type{h.deviceType()}, Topics: &h.broker})
		synctest.Wait()
		test(h)
	})
}

func (h *house) pass(duration string) {
	h.t.Helper()
	d, err := time.ParseDuration(duration)
	if err != nil {
		h.t.Fatal(err)
	}
	time.Sleep(d)
	synctest.Wait()
}

func (h *house) put(point string, value hub.Value) {
	h.set(point, value)
	synctest.Wait()
}

func (h *house) room(temperature float64) { h.put("air/one", hub.Float(temperature)) }
func (h *house) window(open bool)         { h.put("b/in1", hub.Bool(open)) }

func (h *house) plug(id string, in bool) {
	h.change(func() { h.unplugged[id] = !in })
	h.report(id)
	synctest.Wait()
}

// restart ends the gateway with Stop or Kill, and starts it again after a while.
func (h *house) restart(end func(), down string) {
	end()
	h.change(func() { h.host = nil })
	h.pass(down)
	h.Restart()
	synctest.Wait()
}

// want takes pairs of a point and its payload. A point with no device is the thermostat t's.
func (h *house) want(pairs ...string) {
	h.t.Helper()
	synctest.Wait()
	for i := 0; i < len(pairs); i += 2 {
		point := pairs[i]
		if !strings.Contains(point, "/") {
			point = "t/" + point
		}
		if got := h.Value(point); got != pairs[i+1] {
			h.t.Fatalf("%s is %q, want %q", point, got, pairs[i+1])
		}
	}
}

func (h *house) wantMoves(want string) {
	h.t.Helper()
	synctest.Wait()
	if got := h.moves.String(); got != want {
		h.t.Fatalf("the relays did %q, want %q", got, want)
	}
}

func (h *house) wantProblem(phrase string) {
	h.t.Helper()
	h.want("problem", "ON")
	if got := h.Value("t/problem_reason"); !strings.Contains(got, phrase) {
		h.t.Fatalf("the reason is %q, want %q in it", got, phrase)
	}
}

// timeOn is how long out1 has been on so far.
func (h *house) timeOn() (total time.Duration) {
	now := time.Now()
	for _, move := range h.moves.All() {
		if move.Point == "out1" && move.On {
			total += now.Sub(move.Time)
		} else if move.Point == "out1" {
			total -= now.Sub(move.Time)
		}
	}
	return total
}
