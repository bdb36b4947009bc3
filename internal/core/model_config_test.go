package core_test

import (
	"fmt"
	"strings"
	"time"

	"iogateway/adapters/ganitor"
	"iogateway/adapters/quido"
	"iogateway/internal/testutil/rig"

	"pgregory.net/rapid"
)

// site is the model's idea of a config. It is a plain value, so each reload leaves a copy behind.
type site struct {
	devices [3]device // named as in deviceNames
	pause   time.Duration
	// The cover's relays are out4 of the first two devices, and its button is in1 of the first.
	coverTime time.Duration // 0 with no cover
	program   program
}

var deviceNames = [...]string{"a", "b", "q"}

type device struct {
	board   string // "" leaves it out
	poll    time.Duration
	timeout time.Duration // command_timeout
	relays  [3]options    // out1 to out3
}

type options struct {
	pulse, maxOn    time.Duration
	interlocked     bool
	invert          bool
	onStart, onStop string
}

// program holds a/out1 and b/out1 at a level, or -1 for none, and the cover at a position.
type program struct {
	levels   [2]int
	position int
}

func pick[T any](t *rapid.T, among ...T) T { return rapid.SampledFrom(among).Draw(t, "") }

const ms = time.Millisecond

func firstSite(t *rapid.T) site {
	s := site{pause: 200 * ms, coverTime: 4 * time.Second, program: program{[2]int{-1, -1}, -1}}
	for i, board := range deviceNames {
		s.devices[i] = device{board: board, poll: time.Second, timeout: 5 * time.Second}
		s.devices[i].relays[0].interlocked = true
	}
	s.devices[0].relays[1].interlocked = true
	for range rapid.IntRange(0, 8).Draw(t, "edits") {
		if next := s.edited(t); next.valid() && next.devices[0].board != "" && next.devices[1].board != "" {
			s = next
		}
	}
	return s
}

// edited changes one key.
func (s site) edited(t *rapid.T) site {
	i := pick(t, 0, 1, 2)
	d := &s.devices[i]
	o := &d.relays[pick(t, 0, 0, 1, 2)]
	switch pick(t, "link", "pulse", "max_on", "interlock", "invert", "on_start", "on_stop", "poll", "command_timeout", "pause", "cover", "program") {
	case "pulse":
		o.pulse = pick(t, 0, 300*ms, 3*time.Second)
	case "max_on":
		o.maxOn = pick(t, 0, time.Second, 8*time.Second)
	case "interlock":
		o.interlocked = !o.interlocked
	case "invert":
		d.relays[2].invert = !d.relays[2].invert
	case "on_start":
		o.onStart = pick(t, "", "on", "off", "restore")
	case "on_stop":
		o.onStop = pick(t, "", "on", "off")
	case "link":
		board := pick(t, "c", "b", "a", "")
		if i == 2 {
			board = pick(t, "q", "")
		} else if other := &s.devices[1-i]; other.board == board {
			other.board = d.board
		}
		d.board = board
	case "poll":
		d.poll = pick(t, 300*ms, time.Second, 2*time.Second)
	case "command_timeout":
		d.timeout = pick(t, time.Second, 5*time.Second)
	case "pause":
		s.pause = pick(t, 0, 200*ms, time.Second)
	case "cover":
		s.coverTime = pick(t, 0, 2*time.Second, 4*time.Second)
	case "program":
		s.program = program{[2]int{pick(t, -1, 0, 1), pick(t, -1, 0, 1)}, pick(t, -1, 0, 50)}
	}
	return s
}

func (s site) hasCover() bool {
	return s.coverTime > 0 && s.devices[0].board != "" && s.devices[1].board != ""
}

func (s site) yaml() string {
	var text strings.Builder
	text.WriteString("timezone: UTC\ndevices:\n")
	for i, d := range s.devices {
		if d.board == "" {
			continue
		}
		family := map[bool]string{true: "quido", false: "ganitor, model: 2/16"}[d.board == "q"]
		fmt.Fprintf(&text, "  %s: {type: %s, link: 'tcp://%s:1', poll: %v, command_timeout: %v, points: {", deviceNames[i], family, d.board, d.poll, d.timeout)
		for n, o := range d.relays {
			fmt.Fprintf(&text, "out%d: {invert: %t%s%s%s%s%s}, ", n+1, o.invert, key("pulse", o.pulse), key("max_on", o.maxOn),
				key("interlock", map[bool]string{true: "g"}[o.interlocked]), key("on_start", o.onStart), key("on_stop", o.onStop))
		}
		text.WriteString("}}\n")
	}
	fmt.Fprintf(&text, "interlocks: {g: {pause: %v}}\n", s.pause)
	if s.hasCover() {
		fmt.Fprintf(&text, "covers: {cover: {up: a/out4, down: b/out4, up_time: %v, pause: %v, up_button: a/in1}}\n", s.coverTime, s.pause)
	}
	var source, variables []string
	for i, wish := range []int{s.program.levels[0], s.program.levels[1], s.program.position} {
		if wish >= 0 {
			source = append(source, fmt.Sprintf("x%d = %d", i, wish))
			variables = append(variables, fmt.Sprintf("x%d: %s", i, [...]string{"a/out1", "b/out1", "cover/position"}[i]))
		}
	}
	if source != nil {
		fmt.Fprintf(&text, "ido: {p: {period: 700ms, program: 'prog(%s)', variables: {%s}}}\n", strings.Join(source, ", "), strings.Join(variables, ", "))
	}
	return text.String()
}

func key[T comparable](name string, value T) string {
	if value == *new(T) {
		return ""
	}
	return fmt.Sprintf(", %s: %v", name, value)
}

func (s site) valid() bool { return rig.Mistakes(s.yaml(), ganitor.Type(), quido.Type()) == "" }

// binding is what a config makes of a physical relay.
type binding struct {
	options
	name    string
	group   string // "g", "cover" or ""
	wish    int    // of the program, or -1
	limited bool
}

// bindings is by physical relay, as board/point.
func (s site) bindings() map[string]binding {
	all := map[string]binding{}
	for i, d := range s.devices {
		if d.board == "" {
			continue
		}
		for n, o := range d.relays {
			b := binding{options: o, name: fmt.Sprint(deviceNames[i], "/out", n+1), wish: -1, limited: o.pulse > 0 || o.maxOn > 0}
			if o.interlocked {
				b.group = "g"
			}
			if i < 2 && n == 0 {
				b.wish = s.program.levels[i]
			}
			all[fmt.Sprint(d.board, "/out", n+1)] = b
		}
		b := binding{name: deviceNames[i] + "/out4", wish: -1}
		if i < 2 && s.hasCover() {
			b.group, b.limited = "cover", true
		}
		all[d.board+"/out4"] = b
	}
	return all
}
