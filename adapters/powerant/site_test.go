package powerant

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"iogateway/adapters/powerant/internal/simulator"
	"iogateway/internal/driver"
	"iogateway/internal/driver/sim"
	"iogateway/internal/testutil/record"
	"iogateway/internal/testutil/rig"
)

var (
	swse     = simulator.Spec{Mode: "SWSE"}
	counting = simulator.Spec{Mode: "SWSE", Firmware: "c"}
	watchdog = simulator.Spec{Mode: "SWSW", Firmware: "r20"}
)

// site is a gateway on a simulated bus, on synctest's clock.
type site struct {
	*rig.Rig
	*testing.T
	bus   *simulator.Bus
	cable *sim.Cable
	moves *record.Moves
	wire  record.List[passage]

	mu    sync.Mutex
	spoil func(request, reply string) string
}

// passage is a request, at the time when it had arrived, with one line that it caused.
type passage struct {
	time           time.Time
	request, reply string
}

// devices spells a config. Each of boards is like "rack: id: 1, poll: 1s".
func devices(boards ...string) string {
	yaml := "devices:\n"
	for _, board := range boards {
		name, keys, _ := strings.Cut(board, ":")
		yaml += fmt.Sprintf("  %s: {type: powerant, link: /dev/ants,%s}\n", name, keys)
	}
	return yaml
}

func onBus(t *testing.T, yaml string, specs []simulator.Spec, test func(*site)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		s := &site{T: t, bus: simulator.New(specs...)}
		s.cable, s.moves = sim.NewCable(s.bus), record.MovesOf(s.bus)
		s.bus.Tamper(func(request, reply string) string {
			s.mu.Lock()
			defer s.mu.Unlock()
			if s.spoil != nil {
				reply = s.spoil(request, reply)
			}
			s.wire.Add(passage{time.Now(), request, reply})
			return reply
		})
		t.Cleanup(func() {
			s.cable.Unplug()
			if all := s.wire.All(); t.Failed() {
				for _, p := range all[max(len(all)-25, 0):] {
					t.Logf("%s %q %q", p.time.Format("04:05.000"), p.request, p.reply)
				}
			}
		})
		s.Rig = rig.Start(t, rig.Options{YAML: yaml, Types: []*driver.Type{Type()}, Open: s.cable.Open})
		test(s)
	})
}

// onRack runs a test on one board, rack, once that is online.
func onRack(t *testing.T, keys string, spec simulator.Spec, test func(*site)) {
	t.Helper()
	onBus(t, devices("rack: "+keys), []simulator.Spec{spec}, func(s *site) {
		s.AwaitOnline("rack")
		test(s)
	})
}

// numbered makes boards with the ids 000 and up, called b000 and so on.
func numbered(count int, mode string) (yaml string, specs []simulator.Spec, names []string) {
	var boards []string
	for i := range count {
		id := fmt.Sprintf("%03d", i)
		boards, specs, names = append(boards, "b"+id+": id: "+id), append(specs, simulator.Spec{ID: id, Mode: mode}), append(names, "b"+id)
	}
	return devices(boards...), specs, names
}

// act does lines such as "i on" to the bus, and lets a line such as "3s" pass.
func (s *site) act(lines ...string) {
	s.Helper()
	for _, line := range lines {
		if pause, err := time.ParseDuration(line); err == nil {
			time.Sleep(pause)
		} else if err := sim.Do(s.bus, line); err != nil {
			s.Fatal(err)
		}
	}
	synctest.Wait()
}

func (s *site) tamper(spoil func(request, reply string) string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.spoil = spoil
}

// once replaces the next reply that starts with from.
func (s *site) once(from, to string) {
	s.tamper(func(_, reply string) string {
		if !strings.HasPrefix(reply, from) {
			return reply
		}
		s.spoil = nil
		return to
	})
}

// requests lists those since a mark that hold part.
func (s *site) requests(since int, part string) (found []string) {
	for _, p := range s.wire.All()[since:] {
		if strings.Contains(p.request, part) {
			found = append(found, p.request)
		}
	}
	return found
}

func (s *site) mark() int { return len(s.wire.All()) }

// commands lists the requests that are no questions, less the repeats that hops cause.
func (s *site) commands() string {
	var found []string
	for _, p := range s.wire.All() {
		if !strings.Contains(p.request, "?") && (p.reply == "" || strings.ContainsAny(p.reply[:1], "+-0")) {
			found = append(found, p.request)
		}
	}
	return strings.Join(found, " ")
}

// points spells a device's points, with a star on those that take commands.
func (s *site) points(id string) string {
	device, _ := s.Hub.Device(id)
	var words []string
	for _, p := range device.Points {
		words = append(words, p.ID+map[bool]string{true: "*"}[p.Writable])
	}
	return strings.Join(words, " ")
}

func (s *site) neverOffline() {
	s.Helper()
	if s.Log.Count(`"offline"`) > 0 {
		s.Error("a board went offline")
	}
}

// after gives the request that followed a reply.
func (s *site) after(reply string) string {
	all := s.wire.All()
	return all[slices.IndexFunc(all, func(p passage) bool { return p.reply == reply })+1].request
}

type reporter interface {
	Helper()
	Errorf(format string, args ...any)
}

func equal[T comparable](t reporter, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func holds(t reporter, what, got, part string) {
	t.Helper()
	if !strings.Contains(got, part) {
		t.Errorf("%s: got %q, want it to hold %q", what, got, part)
	}
}

func within[T int | float64 | time.Duration](t reporter, what string, got, least, most T) {
	t.Helper()
	if got < least || got > most {
		t.Errorf("%s: got %v, want %v to %v", what, got, least, most)
	}
}
