package hub

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"
	"time"
)

type journal struct{ seq uint64 }

func (j *journal) Append(_ string, encode func(uint64) []byte) {
	j.seq++
	encode(j.seq)
}

type holder struct{ commands []*PendingCommand }

func (h *holder) Handle(commands []*PendingCommand) { h.commands = append(h.commands, commands...) }

func newHub() (*Hub, *Device, *holder) {
	h, driver := New(&journal{}, time.UTC), &holder{}
	d := h.Add(Description{ID: "d", Points: []Point{
		{ID: "in", Kind: Binary},
		{ID: "out", Kind: Binary, Writable: true},
		{ID: "level", Kind: Number, Writable: true, Max: 100},
		{ID: "reset", Kind: Action, Writable: true},
	}}, driver)
	d.Set("out", Off)
	d.Online()
	return h, d, driver
}

// submit returns the command's value, or the refusal.
func submit(h *Hub, driver *holder, point, payload string) (outcome string) {
	request, err := ParsePayload([]byte(payload))
	if err != nil {
		return err.Error()
	}
	h.Submit(Command{Ref: Ref{"d", point}, Value: request.Value, For: request.For, Done: func(r Result) { outcome = fmt.Sprint(r.Err) }})
	if outcome != "" {
		return outcome
	}
	command := driver.commands[len(driver.commands)-1]
	return fmt.Sprint(command.Value, " ", command.For)
}

func TestPayloads(t *testing.T) {
	for _, c := range []struct{ point, payload, want string }{
		{"out", " on\r\n", "ON 0s"},
		{"out", "\uFEFFTrue", "ON 0s"},
		{"out", "0", "OFF 0s"},
		{"out", "Toggle", "ON 0s"},
		{"out", `{"State":true,"for":"5s","id":7}`, "ON 5s"},
		{"out", "2", `"2" is not a command for out`},
		{"out", `{"state":"ON","fro":"5s"}`, `unknown key "fro"`},
		{"out", `{"state":"ON","for":5}`, "needs a duration with a unit"},
		{"out", `{"state":"OFF","for":"5s"}`, "only with ON"},
		{"out", `{"state":null}`, "holds no value"},
		{"out", `{state:ON}`, "not valid JSON"},
		{"out", "ON" + strings.Repeat(" ", MaxPayload-2), "ON 0s"},
		{"out", "ON" + strings.Repeat(" ", MaxPayload-1), "limit of 4 KiB"},
		{"level", "12.50", "12.5 0s"},
		{"level", `{"state":100}`, "100 0s"},
		{"level", "100.1", "takes 0 to 100"},
		{"level", "NaN", "not a number"},
		{"reset", "press", "ON 0s"},
		{"reset", "OFF", "send PRESS"},
		{"in", "ON", "read-only"},
		{"otu", "ON", "the nearest is out"},
	} {
		h, _, driver := newHub()
		if got := submit(h, driver, c.point, c.payload); !strings.Contains(got, c.want) {
			t.Errorf("%.40q for %s: got %q, want %q", c.payload, c.point, got, c.want)
		}
	}
}

func TestACommandChangesNoStateButTheNextToggleSeesIt(t *testing.T) {
	h, _, driver := newHub()
	if got := submit(h, driver, "out", "TOGGLE") + submit(h, driver, "out", "TOGGLE") + submit(h, driver, "out", "TOGGLE"); got != "ON 0sOFF 0sON 0s" {
		t.Errorf("got %s", got)
	}
	if got := h.Value(Ref{"d", "out"}); got != Off {
		t.Errorf("the state is %v", got)
	}
	for _, command := range driver.commands {
		command.Finish(errors.New("lost"))
	}
	if got := submit(h, driver, "out", "TOGGLE"); got != "ON 0s" {
		t.Errorf("after failures: %s", got)
	}
}

func TestTheLimitOfWaitingCommands(t *testing.T) {
	h, _, driver := newHub()
	for range MaxWaiting {
		submit(h, driver, "out", "ON")
	}
	if got := submit(h, driver, "out", "ON"); len(driver.commands) != 256 || !strings.Contains(got, "limit of 256") {
		t.Errorf("%d commands, then %s", len(driver.commands), got)
	}
	driver.commands[0].Finish(nil)
	if got := submit(h, driver, "out", "OFF"); got != "OFF 0s" {
		t.Errorf("with room again: %s", got)
	}
}

func TestValuesComeBeforeOnlineAndNeverStale(t *testing.T) {
	h, d, _ := newHub()
	d.Set("level", Float(7))
	d.Offline(errors.New("gone"))
	var seen []string
	h.Watch(func(c Change) {
		switch c.Kind {
		case ValueChanged:
			seen = append(seen, c.Point+"="+c.Value.String())
		case StatusChanged:
			seen = append(seen, fmt.Sprint("online=", c.Status.Online))
		}
	})
	d.Set("in", On)
	d.Online()
	d.Set("in", On)
	d.Set("in", Off)
	if got := strings.Join(seen, " "); got != "online=false in=ON out=None level=None online=true in=OFF" {
		t.Errorf("got %s", got)
	}
}

func TestNumbersArePlain(t *testing.T) {
	tenth := 0.1
	for _, c := range []struct {
		number float64
		want   string
	}{{tenth + 0.2, "0.3"}, {1e21, "1000000000000000000000"}, {1e-7, "0.0000001"}, {1<<53 - 1, "9007199254740991"}, {math.Copysign(0, -1), "0"}, {math.NaN(), "None"}, {math.Inf(1), "None"}} {
		if got := Float(c.number).String(); got != c.want {
			t.Errorf("%v is %s, want %s", c.number, got, c.want)
		}
	}
}

func FuzzPayload(f *testing.F) {
	f.Add(`{"state":"ON","for":"5s","id":"abc"}`)
	f.Fuzz(func(t *testing.T, payload string) {
		h, _, driver := newHub()
		submit(h, driver, "out", payload)
		submit(h, driver, "level", payload)
		for _, o := range driver.commands {
			if o.Point == "out" && o.Value.Kind() != Binary || o.Value.Float() < 0 || o.Value.Float() > 100 || o.For < 0 {
				t.Fatalf("%q gave %v for %v", payload, o.Value, o.For)
			}
		}
	})
}
