package onewire

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"iogateway/adapters/onewire/internal/simulator"
	"iogateway/internal/driver"
	"iogateway/internal/driver/sim"
	"iogateway/internal/testutil/record"
	"iogateway/internal/testutil/rig"
)

const (
	living = "living=28.551DDF030000"
	relays = "relays=29.066418000000"
)

// bench is a gateway on a scripted owserver, on synctest's clock.
type bench struct {
	*rig.Rig
	t        *testing.T
	server   *simulator.Bus
	cable    *sim.Cable
	moves    *record.Moves
	requests record.List[string]
	cues     record.List[*cue]
}

// cue acts on the bus just before a request.
type cue struct {
	request string
	times   int
	lines   []string
}

func onBench(t *testing.T, chips []string, test func(*testing.T, *bench)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		server, err := simulator.New(chips...)
		if err != nil {
			t.Fatal(err)
		}
		b := &bench{t: t, server: server, cable: sim.NewCable(server), moves: record.MovesOf(server)}
		server.Script = b.see
		t.Cleanup(b.cable.Unplug)
		test(t, b)
	})
}

func (b *bench) see(request string) {
	b.requests.Add(strings.NewReplacer("/uncached/unaliased/", "~/", "/uncached/", "~/").Replace(request))
	for _, c := range b.cues.All() {
		if strings.Contains(request, c.request) {
			if c.times--; c.times == 0 {
				b.act(c.lines...)
			}
		}
	}
}

// before acts when a request comes for the nth time from now.
func (b *bench) before(nth int, request string, lines ...string) {
	b.cues.Add(&cue{request, nth, lines})
}

func site(keys string) string {
	return "devices:\n  bus: {type: onewire, link: 'tcp://server', " + keys + "}\n"
}

func (b *bench) run(yaml string) {
	b.Rig = rig.Start(b.t, rig.Options{YAML: yaml, Types: []*driver.Type{Type()}, Open: b.cable.Open})
}

// start runs a bus until its first readings are in.
func (b *bench) start(keys string) {
	b.run(site(keys))
	b.AwaitOnline("bus")
	pass(1550 * time.Millisecond)
}

func (b *bench) act(lines ...string) {
	for _, line := range lines {
		if err := sim.Do(b.server, line); err != nil {
			b.t.Error(err)
		}
	}
}

// during lists the requests of some time that hold one of phrases. A ~ stands for /uncached.
func (b *bench) during(action func(), phrases ...string) []string {
	synctest.Wait()
	from := len(b.requests.All())
	action()
	synctest.Wait()
	return slices.DeleteFunc(slices.Clone(b.requests.All()[from:]), func(request string) bool {
		return !slices.ContainsFunc(phrases, func(phrase string) bool { return strings.Contains(request, phrase) })
	})
}

func (b *bench) count(phrase string) int {
	return strings.Count(strings.Join(b.requests.All(), "\n"), phrase)
}

func (b *bench) has(id string) bool {
	_, ok := b.Hub.Device(id)
	return ok
}

// pass moves the bubble's clock.
func pass(d time.Duration) {
	time.Sleep(d)
	synctest.Wait()
}

func passing(d time.Duration) func() { return func() { pass(d) } }

func took(action func()) time.Duration {
	began := time.Now()
	action()
	return time.Since(began)
}

func equal[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func within15s(t *testing.T, what string, action func()) {
	t.Helper()
	if d := took(action); d > 15*time.Second {
		t.Errorf("%s took %v", what, d)
	}
}

func many(family string, count int) (addresses []string) {
	for n := 1; n <= count; n++ {
		addresses = append(addresses, fmt.Sprintf("%s.%02d0000000000", family, n))
	}
	return addresses
}
