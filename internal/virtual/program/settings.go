package program

import (
	"reflect"
	"time"

	"iogateway/ido"
	"iogateway/internal/hub"
	"iogateway/internal/virtual/feed"
	"iogateway/internal/virtual/program/box"
)

// Settings is all that the config says about programs. It is never changed once read.
type Settings struct {
	entries  []*entry // until Bind
	programs []*spec
	catalog  hub.Catalog
	claim    func(hub.Claim) error
}

// spec is one program's entry in the config. Variables' names are in lower case.
type spec struct {
	id       string
	source   box.Source
	period   time.Duration
	onChange bool
	zone     *time.Location
	location *ido.Location // or nil
	io       string        // a device, or ""
	bindings map[string]binding
	controls map[string]control
	failsafe failsafe
	build    *build
}

// binding joins a variable to a point, or to MQTT topics.
type binding struct {
	ref hub.Ref

	feed.Source // where it is read from

	publish, format string // where its changes go
	retain          bool
}

func (b binding) isPoint() bool { return b.ref != hub.Ref{} }

// The formats in which a variable is published.
const (
	asNumber    = "number"
	asOnOff     = "on_off"
	asTrueFalse = "true_false"
)

// control is how a usr. variable is offered to people.
type control struct {
	isSwitch, isButton bool
	writable           bool // people may set it although the program assigns it
	min, max, step     float64
	unit               string
}

// anyNumber has room for a Unix time, and the finest step that Home Assistant takes.
var anyNumber = control{min: -1e12, max: 1e12, step: 0.001}

type failsafe struct {
	after time.Duration
	set   []safeValue
}

type safeValue struct {
	name string
	binding
	value float64
}

// build is a compiled source, with each variable joined to what it stands for.
type build struct {
	text      string
	code      *ido.Program
	variables []variable
	warnings  []*ido.Error
	remembers bool
}

// Kind says what a variable stands for.
type Kind string

// The kinds of variable.
const (
	Working     Kind = "working" // the program's own
	Clock       Kind = "clock"
	Point       Kind = "point"
	Thermometer Kind = "thermometer"
	Topic       Kind = "topic"
	Control     Kind = "control" // a usr. variable that people set
	Sensor      Kind = "sensor"  // a usr. variable that the program sets
)

type variable struct {
	ido.Variable
	binding
	key      string // the name in lower case
	kind     Kind
	output   bool   // a good run sends its value to its binding
	optional bool   // the program runs while its point is offline
	pointID  string // of a control or a sensor
	control  control
	// initial is what a working variable starts as, or what a control shows until the first run.
	initial ido.Cell
}

// isStored reports whether the variable is a control whose value outlasts a restart.
func (v *variable) isStored() bool { return v.kind == Control && !v.control.isButton }

// actor is how commands, claims and the activity log name the program.
func actor(id string) string { return "program " + id }

// sameAs reports whether a reload can leave the program alone. Its place in the file may have moved.
func (s *spec) sameAs(other *spec) bool {
	a, b := *s, *other
	a.source, b.source, a.zone, b.zone = box.Source{}, box.Source{}, nil, nil
	a.build, b.build = nil, nil
	return s.zone.String() == other.zone.String() && reflect.DeepEqual(a, b) &&
		s.build.text == other.build.text && reflect.DeepEqual(s.build.variables, other.build.variables)
}

// claim is an output that a program sets, in its runs or in its failsafe.
type claim struct {
	binding
	name string
	at   ido.Span // zero for the failsafe's
}

// target names the output behind a binding; the space keeps topics apart from points.
func (b binding) target() string {
	if b.isPoint() {
		return b.ref.String()
	}
	return "topic " + b.publish
}

func (s *spec) claims(b *build) []claim {
	var claims []claim
	for _, v := range b.variables {
		if v.output {
			claims = append(claims, claim{v.binding, v.Name, v.setAt()})
		}
	}
	for _, safe := range s.failsafe.set {
		claims = append(claims, claim{binding: safe.binding, name: safe.name})
	}
	return claims
}

// ask puts a claim to the owners of other kinds, such as thermostats. With trial set it records nothing.
func (c claim) ask(grant func(hub.Claim) error, id string, trial bool) *ido.Error {
	if !c.isPoint() {
		return nil
	}
	if err := grant(hub.Claim{Ref: c.ref, Owner: actor(id), Trial: trial}); err != nil {
		return &ido.Error{Span: c.at, Message: badBinding, Detail: c.name + ": " + err.Error()}
	}
	return nil
}

func (v variable) setAt() ido.Span {
	if box.Used(v.Assigned) {
		return v.Assigned
	}
	return v.Defined
}
