package core_test

import (
	"errors"
	"flag"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"iogateway/internal/driver/sim"
	"iogateway/internal/hub"
	"iogateway/internal/testutil/house"
	"iogateway/internal/testutil/rig"

	"pgregory.net/rapid"
)

// TestModel plays random histories against the whole core, real drivers and simulated boards, and
// judges them by the boards' own account of their relays. For a long run, add -rapid.checks=20000 -rapid.seed=2.
func TestModel(t *testing.T) {
	if flag.Lookup("rapid.seed").Value.String() == "0" {
		_ = flag.Set("rapid.seed", "1")
	}
	if flag.Lookup("rapid.checks").Value.String() == "100" {
		_ = flag.Set("rapid.checks", "40")
	}
	_ = flag.Set("rapid.nofailfile", "true")
	rapid.Check(t, func(rt *rapid.T) {
		first := firstSite(rt)
		steps := drawSteps(rt, first)
		w := &world{}
		synctest.Test(t, func(t *testing.T) { w.play(t, first, steps) })
		if len(w.violations) > 0 {
			rt.Fatalf("%s\n\n%s", strings.Join(w.violations, "\n"), w.story())
		}
	})
}

// world is a house, and the history of all that was done to it.
type world struct {
	*house.House
	site site
	down bool // the gateway
	boot int
	// bootedAt is when the machine last booted.
	bootedAt time.Time

	mu       sync.Mutex
	killedAt time.Time
	history
}

// errKilled stands for what a dying gateway answers. A real one answers nothing, and may have stored the command's timer.
var errKilled = errors.New("the gateway was killed")

type step func(*world)

func drawSteps(t *rapid.T, s site) (steps []step) {
	for range rapid.IntRange(1, 2).Draw(t, "rounds") {
		for range rapid.IntRange(12, 40).Draw(t, "steps") {
			gap := pick(t, 0, 290*ms, 10*ms, 990*ms, 45*ms, 3*time.Second, 9*time.Second)
			steps = append(steps, drawStep(t, &s), func(w *world) { w.Play(gap.String()) })
		}
		steps = append(steps, (*world).comeToRest)
	}
	return steps
}

func drawStep(t *rapid.T, s *site) step {
	board, relay := pick(t, "a", "a", "b", "c", "q"), pick(t, "/out1", "/out1", "/out2", "/out3", "/out4")
	switch pick(t, "command", "reload", "wire", "command", "outside", "cover", "restart", "cable", "command") {
	case "command":
		point := pick(t, deviceNames[:]...) + relay
		payload := pick(t, `{"state":"ON","for":"6s"}`, "ON", "OFF", "TOGGLE", `{"state":"ON","for":"1s"}`)
		return func(w *world) { w.command(point, payload) }
	case "cover":
		c := pick(t, [2]string{"state", "OPEN"}, [2]string{"state", "CLOSE"}, [2]string{"state", "STOP"}, [2]string{"position", "30"})
		return func(w *world) { w.command("cover/"+c[0], c[1]) }
	case "outside":
		point, level := board+pick(t, relay, relay, "/in1", "/lock"), pick(t, "on", "off")
		return func(w *world) { w.switchByHand(point, level) }
	case "wire":
		impairment := sim.Impairment{Lag: pick(t, 0, 20*ms, 60*ms, maxLag), LostRequests: pick(t, 0, 0, 0.3, 1), LostAnswers: pick(t, 0, 0, 0.3, 1)}
		return func(w *world) {
			w.note("%s: %+v", board, impairment)
			w.Boards[board].Change(impairment)
		}
	case "cable":
		action := pick(t, "unplug", "silence", "plug")
		return func(w *world) {
			w.note("%s %s", action, board)
			cable := w.Cables[board]
			map[string]func(){"unplug": cable.Unplug, "silence": cable.Silence, "plug": cable.Plug}[action]()
		}
	case "reload":
		if next := s.edited(t); next.valid() {
			*s = next
		}
		next := *s
		return func(w *world) { w.reload(next) }
	}
	how := pick(t, "stop", "kill", "reboot")
	return func(w *world) { w.stopOrStart(how) }
}

func (w *world) play(t *testing.T, first site, steps []step) {
	w.House, w.site, w.bootedAt = house.New(t), first, time.Now()
	w.epoch = time.Now()
	w.note("start with\n%s", first.yaml())
	w.configs, w.starts = []config{{time.Now(), first, first.bindings()}}, []time.Time{time.Now()}
	w.Start(rig.Options{YAML: first.yaml(), Uptime: func() (string, time.Duration) { return fmt.Sprint(w.boot), time.Since(w.bootedAt) }})
	for _, step := range steps {
		step(w)
	}
	w.checkMoves()
}

func (w *world) command(point, payload string) {
	if w.down {
		return
	}
	parsed, _ := hub.ParsePayload([]byte(payload))
	c := &command{at: time.Now(), name: point, word: parsed.Value.String(), timed: parsed.For > 0}
	for relay, b := range w.site.bindings() {
		if b.name == point {
			c.relay, c.invert = relay, b.invert
		}
	}
	w.commands = append(w.commands, c)
	w.note("%s %s", point, payload)
	w.Hub.Submit(hub.Command{Ref: rig.Ref(point), Value: parsed.Value, For: parsed.For, Done: func(result hub.Result) {
		w.note("%s %s: %v", point, payload, result.Err)
		w.mu.Lock()
		defer w.mu.Unlock()
		c.answers, c.answeredAt, c.err = c.answers+1, time.Now(), result.Err
		if w.killedAt.Equal(c.answeredAt) && result.Err != nil {
			c.err = errKilled
		}
	}})
}

func (w *world) switchByHand(point, level string) {
	if point == "q/lock" {
		return
	}
	synctest.Wait()
	w.note("by hand: %s %s", point, level)
	id, name, _ := strings.Cut(point, "/")
	before := len(w.Moves.All())
	_ = w.Boards[id].Set(name, level) // a locked board refuses
	if name == "in1" && level == "on" {
		w.presses = append(w.presses, time.Now())
	} else if moves := w.Moves.All(); len(moves) > before && moves[before].Point == point {
		w.byHand = append(w.byHand, before)
	}
}

func (w *world) reload(next site) {
	w.note("reload with\n%s", next.yaml())
	if w.site = next; w.down {
		w.YAML = next.yaml()
	} else {
		w.Reload(next.yaml())
	}
	w.configs = append(w.configs, config{time.Now(), next, next.bindings()})
}

func (w *world) stopOrStart(how string) {
	if w.down = !w.down; !w.down {
		w.note("start")
		w.starts = append(w.starts, time.Now())
		w.Restart()
		return
	}
	w.note("%s", how)
	if how == "stop" {
		w.stops = append(w.stops, time.Now())
		w.Stop()
		return
	}
	w.mu.Lock()
	w.killedAt = time.Now()
	w.mu.Unlock()
	if w.Kill(); how == "reboot" {
		synctest.Wait()
		w.boot, w.bootedAt = w.boot+1, time.Now()
	}
}

// comeToRest mends everything, and then checks the state in which the site has ended.
func (w *world) comeToRest() {
	w.note("all is mended")
	for id, cable := range w.Cables {
		w.Boards[id].Change(sim.Impairment{Lag: 20 * ms})
		cable.Plug()
		w.switchByHand(id+"/lock", "off")
	}
	if w.down {
		w.stopOrStart("")
	}
	w.Play("35s")
	moves := len(w.Moves.All())
	if w.Play("10s"); len(w.Moves.All()) > moves {
		w.violate("it does not come to rest")
	}
	w.rests = append(w.rests, time.Now())
	for _, c := range w.commands {
		if c.answers != 1 {
			w.violate("%s %s at %s got %d answers", c.name, c.word, w.clock(c.at), c.answers)
		}
	}
	on := map[string][]string{}
	for relay, b := range w.site.bindings() {
		id, point, _ := strings.Cut(relay, "/")
		isOn := (w.Boards[id].Get(point) == "ON") != b.invert
		if shown := w.Value(b.name); shown != hub.Bool(isOn).String() {
			w.violate("%s is shown as %s", b.name, shown)
		}
		if !isOn {
			continue
		}
		if b.limited || w.timerOutstanding(relay) {
			w.violate("the timer of %s has not ended", relay)
		}
		if on[b.group] = append(on[b.group], relay); b.group != "" && len(on[b.group]) > 1 {
			w.violate("%v are on together", on[b.group])
		}
	}
}

func (w *world) note(format string, args ...any) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.notes = append(w.notes, w.clock(time.Now())+" "+fmt.Sprintf(format, args...))
}

func (w *world) story() string {
	lines := slices.Clone(w.notes)
	for _, m := range w.Moves.All() {
		lines = append(lines, fmt.Sprintf("%s     %s goes on=%t", w.clock(m.Time), m.Point, m.On))
	}
	slices.SortStableFunc(lines, func(a, b string) int { return strings.Compare(a[:8], b[:8]) })
	return strings.Join(lines, "\n")
}
