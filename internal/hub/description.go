package hub

import (
	"slices"
	"time"
)

// Presentation chooses how a point is presented, where its kind leaves a choice.
type Presentation string

// The presentations. By default an output is a switch or a number, and an input is a sensor.
const (
	AsSwitch Presentation = "switch"
	AsLight  Presentation = "light"  // dimmable, from Min to Max, when the point is a number
	AsButton Presentation = "button" // a binary output that is only ever pulsed
	AsValve  Presentation = "valve"
	AsLock   Presentation = "lock" // on is unlocked
	AsFan    Presentation = "fan"
	AsSiren  Presentation = "siren"
	AsSensor Presentation = "sensor" // shown read-only although it takes commands
	AsCover  Presentation = "cover"  // together with the device's point CoverPosition
	AsPart   Presentation = "part"   // shown only as part of another point

	AsThermostat Presentation = "thermostat" // a thermostat's mode, together with the device's other Thermostat… points
)

// The ids of the points that go with one shown AsCover. Only a cover with slats has a tilt.
const (
	CoverPosition = "position"
	CoverTilt     = "tilt"
	// CoverKnownState is the state, but unknown while the cover stands at an unknown position.
	CoverKnownState = "known_state"
)

// The points of a thermostat, beside its reading in Temperature.
const (
	ThermostatMode   = "mode"
	ThermostatTarget = "target"
	ThermostatAction = "action"
	ThermostatPreset = "preset"
)

// NoPreset is the choice of ThermostatPreset for a target that was set as a number.
const NoPreset = "none"

// CoverStop is the command that stops a point shown AsCover.
const CoverStop = "STOP"

// Category sets a point apart from what the device is for.
type Category string

// The categories.
const (
	Diagnostic Category = "diagnostic"
	Setting    Category = "config"
)

// Point describes one value of a device.
type Point struct {
	ID       string
	Name     string
	Kind     Kind
	Writable bool         `json:",omitempty"`
	As       Presentation `json:"Look,omitempty"` // under its name in the released store
	Category Category     `json:",omitempty"`
	Class    string       `json:",omitempty"` // a Home Assistant device class
	Icon     string       `json:",omitempty"`
	Disabled bool         `json:",omitempty"` // noisy or dangerous, so hidden until the user enables it

	// NoneMeans is what to show for a text point with no value, where that is no failure: "No error".
	NoneMeans string `json:"-"`

	// Channel names the physical output where the id, which users choose, does not: "line 17".
	Channel string `json:"-"`
	// TimerStep is the resolution of the board's own timer for this relay, or 0 with none.
	TimerStep time.Duration `json:"-"`

	// The config gives these, so they are not stored.
	Area   string `json:"-"`
	Owner  string `json:"-"` // the virtual device that drives it, as in Command.By
	From   string `json:"-"` // the point that it is derived from, for a count, total or rate
	Hidden bool   `json:"-"` // it works, but is of little interest

	Unit     string  `json:",omitempty"`
	Min      float64 `json:",omitempty"` // commands are held to Min and Max when Max > Min
	Max      float64 `json:",omitempty"`
	Step     float64 `json:",omitempty"`
	Decimals int     `json:",omitempty"` // worth showing; 0 leaves it open
	Total    bool    `json:",omitempty"` // a count that only rises

	Choices []string `json:",omitempty"` // all the values of a text that has only a few

	Freeform   bool `json:",omitempty"` // commands reach the driver as the text that was sent
	Optimistic bool `json:",omitempty"` // the state is what was sent, since the device confirms nothing
	Locks      bool `json:",omitempty"` // while it is on, the device's outputs cannot be switched
	Gestures   bool `json:",omitempty"`
}

// IsRelay reports whether the point is a binary output.
func (p Point) IsRelay() bool { return p.Kind == Binary && p.Writable }

// Description says what a device is. Once handed to the hub it is shared and never changed.
type Description struct {
	ID           string
	Type         string
	Name         string
	Area         string `json:",omitempty"`
	Manufacturer string `json:",omitempty"`
	Model        string `json:",omitempty"`
	Firmware     string `json:",omitempty"`
	Serial       string `json:",omitempty"`
	Link         string `json:",omitempty"`
	Unit         string `json:"-"`          // what tells it from the others on its link, such as its address
	By           string `json:"-"`          // who changes its points when no command does, as in Command.By; "" is ByOutside
	Parent       string `json:",omitempty"` // the device that it hangs on, such as a chip's bus

	Points      []Point
	Events      []EventType  `json:",omitempty"` // those that it may emit
	Thermometer *Thermometer `json:",omitempty"`

	CommandTimeout time.Duration `json:"-"` // zero means DefaultCommandTimeout
}

// Thermometer marks a device whose point Temperature programs can read by role.
type Thermometer struct {
	Role      string   `json:",omitempty"`
	Low, High *float64 `json:",omitempty"`
}

// Temperature is the id of a Thermometer's reading, in °C.
const Temperature = "temperature"

// Point finds a point by id.
func (d *Description) Point(id string) (Point, bool) {
	if i := slices.IndexFunc(d.Points, func(p Point) bool { return p.ID == id }); i >= 0 {
		return d.Points[i], true
	}
	return Point{}, false
}

// Ref names a point of a device.
type Ref struct{ Device, Point string }

func (r Ref) String() string { return r.Device + "/" + r.Point }
