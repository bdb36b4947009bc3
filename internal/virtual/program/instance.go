package program

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"iogateway/ido"
	"iogateway/internal/hub"
	"iogateway/internal/virtual/program/box"
)

// instance is a build with values in its variables. It evaluates, and touches no output.
type instance struct {
	*build
	hub     *hub.Hub
	feeds   *feeds
	spec    *spec
	machine *ido.Machine
	cells   []*ido.Cell // by the index of variables

	driven   []int // the variables that set points
	refs     []hub.Ref
	readings []hub.Reading
	blinking bool
	pressed  string // the button that is 1 in the next run
}

// clock is what the system's variables say in one run.
type clock struct {
	ido.Clock // whose Monotonic is the gateway's uptime
	cycle     uint64
}

// newInstance takes over the variables and calls that before, which may be nil, has as well.
func newInstance(b *build, s *spec, h *hub.Hub, f *feeds, before *instance) *instance {
	n := &instance{build: b, hub: h, feeds: f, spec: s, machine: ido.NewMachine(b.code, s.zone)}
	if s.location != nil {
		n.machine.SetLocation(*s.location)
	}
	if before != nil {
		n.machine.Inherit(before.machine)
	}
	for i, v := range b.variables {
		cell := n.machine.Cell(v.key)
		if v.output {
			n.machine.DeclareOutput(v.key)
		}
		switch value, defined := cell.Get(); {
		case v.kind == Working && (!defined || strings.HasPrefix(v.key, "dip.")):
			*cell = v.initial
		case v.kind == Control && v.control.fit(value) != value:
			cell.Unset()
		}
		n.cells = append(n.cells, cell)
		if v.kind == Point && v.output {
			n.driven, n.refs = append(n.driven, i), append(n.refs, v.ref)
			n.blinking = n.blinking || v.key == box.LED && before != nil && before.blinking
		}
	}
	n.readings = make([]hub.Reading, len(n.refs))
	return n
}

func (n *instance) copy() *instance { return newInstance(n.build, n.spec, n.hub, n.feeds, n) }

// refresh brings the outputs in a snapshot up to date, since the runs of earlier edges have moved them.
func (n *instance) refresh(s snapshot) {
	n.hub.Read(n.refs, n.readings)
	for j, i := range n.driven {
		r := &s[i]
		r.value, r.known = numberOf(r.kind, n.readings[j].Expected)
		r.cutOff = n.readings[j].CutOff
		if !n.readings[j].Online && r.absence == present {
			r.absence = offline
		}
		if n.blinking && n.variables[i].key == box.LED {
			r.value, r.known = box.Blink, true
		}
	}
	for i := range n.variables {
		if v := &n.variables[i]; v.kind == Topic && v.output || v.control.writable {
			s[i] = n.feeds.get(v.key)
		}
	}
}

// awaited says which points of a snapshot keep the program from running, or is "".
func (n *instance) awaited(s snapshot) string {
	const named = 3
	var points []string
	for i := range s {
		if s[i].absence == present || n.variables[i].optional {
			continue
		}
		point := n.variables[i].ref.String()
		if s[i].absence == missing {
			point += " (no such point)"
		}
		if !slices.Contains(points, point) {
			points = append(points, point)
		}
	}
	if len(points) > named {
		return fmt.Sprintf("%s and %d more", strings.Join(points[:named], ", "), len(points)-named)
	}
	return strings.Join(points, ", ")
}

// fill sets the variables that the system owns.
func (n *instance) fill(s snapshot, c clock) {
	for i, cell := range n.cells {
		switch v, r := &n.variables[i], &s[i]; {
		case v.kind == Clock && v.key == box.Cycle:
			cell.Set(float64(c.cycle))
		case v.kind == Clock && v.key == box.UpTime:
			cell.Set(float64(c.Monotonic / time.Second))
		case v.kind == Clock:
			cell.Set(float64(c.Now.Unix()))
		case v.control.isButton:
			cell.Set(hub.Bool(v.key == n.pressed).Float())
		case v.kind == Working, v.kind == Sensor, v.kind == Topic && v.Topic == "":
		case r.known && r.absence == present:
			cell.Set(r.value)
		case v.kind != Control:
			cell.Unset()
		}
	}
}

func (n *instance) evaluate(s snapshot, c clock) (result float64, fault *ido.Error) {
	n.fill(s, c)
	n.machine.SetClock(c.Clock)
	result, err := n.machine.Run()
	return result, box.Fault(err)
}
