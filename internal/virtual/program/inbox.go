package program

import (
	"slices"
	"sync"
	"time"

	"iogateway/internal/hub"
	"iogateway/internal/virtual/program/box"
)

const (
	maxEdges = 8192
	// edgesOffFor follows an overflow, which in practice takes a loop from outputs back to inputs.
	edgesOffFor = time.Minute
)

// reading is how an input current.
type reading struct {
	value   float64
	known   bool
	own     bool     // the program's own doing, so no reason to run
	absence absence  // of a point
	kind    hub.Kind // of a point
	cutOff  bool     // of an output; see hub.Reading
}

type absence uint8

const (
	present absence = iota
	offline
	missing // its device is online and has no such point
)

// snapshot has a reading for each variable of a build, all of one moment.
type snapshot []reading

// inbox follows a program's inputs. With on_change it keeps a snapshot for each edge until that has had its run.
type inbox struct {
	variables []variable
	byDevice  map[string][]int // indexes into variables
	byRef     map[hub.Ref][]int
	byRole    map[string][]int
	byKey     map[string]int
	wake      func()
	unwatch   func()

	mu            sync.Mutex
	now           snapshot
	sensors       map[string]*thermometer // by device
	commands      []commands              // by variable
	onChange      bool
	fed           bool // a topic or control has changed, and has had no edge yet
	edges         []snapshot
	edgesOffUntil time.Time
	overflowed    bool
}

// commands is what the program has sent to a point.
type commands struct {
	inFlight int
	asked    hub.Value // by the last one that was confirmed, until the point moves again
	got      float64   // what the point read then
}

func watch(h *hub.Hub, variables []variable, wake func()) *inbox {
	in := &inbox{
		variables: variables, wake: wake,
		byDevice: map[string][]int{}, byRef: map[hub.Ref][]int{}, byRole: map[string][]int{}, byKey: map[string]int{},
		now: make(snapshot, len(variables)), sensors: map[string]*thermometer{},
		commands: make([]commands, len(variables)),
	}
	for i, v := range variables {
		switch v.kind {
		case Point:
			in.byDevice[v.ref.Device], in.byRef[v.ref] = append(in.byDevice[v.ref.Device], i), append(in.byRef[v.ref], i)
			in.now[i].absence = offline
		case Thermometer:
			role, _, _ := box.Thermometer(v.key)
			in.byRole[role] = append(in.byRole[role], i)
		case Topic, Control:
			in.byKey[v.key] = i
		}
	}
	in.unwatch = h.Watch(in.see)
	return in
}

// keepEdges starts on_change, once the present state is known.
func (in *inbox) keepEdges() {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.onChange = true
}

func (in *inbox) see(c hub.Change) {
	if in.byDevice[c.Device.ID] == nil && len(in.byRole) == 0 {
		return
	}
	in.mu.Lock()
	defer in.mu.Unlock()
	changed := in.seeThermometer(c)
	switch c.Kind {
	case hub.ValueChanged:
		for _, i := range in.byRef[hub.Ref{Device: c.Device.ID, Point: c.Point}] {
			r := in.now[i]
			r.value, r.known = numberOf(r.kind, c.Value)
			if r.own = in.commands[i].inFlight > 0; !r.own {
				in.commands[i].asked = hub.Value{}
			}
			changed = in.update(i, r) && r.absence == present || changed
		}
	case hub.Described, hub.StatusChanged, hub.Removed:
		for _, i := range in.byDevice[c.Device.ID] {
			r := in.now[i].after(c, in.variables[i].ref.Point)
			if r.absence != in.now[i].absence {
				changed = true
				in.wake() // a skipped cycle may be due
			}
			in.now[i] = r
		}
	}
	if changed {
		in.edge()
	}
}

// after is a point's reading once its device has changed as a whole. The values come before the status.
func (r reading) after(c hub.Change, id string) reading {
	point, exists := c.Device.Point(id)
	online := c.Kind == hub.StatusChanged && c.Status.Online || c.Kind == hub.Described && r.absence != offline
	switch {
	case !online:
		return reading{absence: offline, kind: point.Kind}
	case !exists:
		return reading{absence: missing}
	}
	r.absence, r.kind, r.known = present, point.Kind, r.known || point.Kind == hub.Action
	return r
}

// feed takes the value of a topic or control. endFeed makes one edge of all that came since the last.
func (in *inbox) feed(key string, r reading) {
	in.mu.Lock()
	defer in.mu.Unlock()
	if i, used := in.byKey[key]; used && in.update(i, r) && in.onChange {
		in.fed = true
	}
}

func (in *inbox) endFeed() {
	in.mu.Lock()
	defer in.mu.Unlock()
	if in.fed {
		in.fed = false
		in.edge()
	}
}

// update reports whether the new reading is a reason to run.
func (in *inbox) update(i int, r reading) bool {
	old := in.now[i]
	in.now[i] = r
	return box.Used(in.variables[i].Read) && !r.own && (old.known != r.known || old.value != r.value)
}

func (in *inbox) edge() {
	switch {
	case !in.onChange || time.Now().Before(in.edgesOffUntil):
		return
	case len(in.edges) == maxEdges:
		in.edges, in.edgesOffUntil, in.overflowed = nil, time.Now().Add(edgesOffFor), true
	default:
		in.edges = append(in.edges, slices.Clone(in.now))
	}
	in.wake()
}

// take hands over the waiting edges, and copies how things stand after the last of them into latest.
func (in *inbox) take(latest snapshot) (edges []snapshot, overflowed bool) {
	in.mu.Lock()
	defer in.mu.Unlock()
	copy(latest, in.now)
	edges, overflowed = in.edges, in.overflowed
	in.edges, in.overflowed = nil, false
	return edges, overflowed
}

// peek is how things stand, with the edges left waiting.
func (in *inbox) peek() snapshot {
	in.mu.Lock()
	defer in.mu.Unlock()
	return slices.Clone(in.now)
}

// sending notes a command of the program's own, until the returned function is told its answer.
func (in *inbox) sending(i int, value hub.Value) (answered func(error)) {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.commands[i].inFlight++
	return func(err error) {
		in.mu.Lock()
		defer in.mu.Unlock()
		c := &in.commands[i]
		if c.inFlight--; err == nil {
			c.asked, c.got = value, in.now[i].value
		}
	}
}

// rounds reports whether current is what the device made of value when it last took it, as 33 of 33.3.
func (in *inbox) rounds(i int, value hub.Value, current float64) bool {
	in.mu.Lock()
	defer in.mu.Unlock()
	return in.commands[i].asked == value && in.commands[i].got == current
}
