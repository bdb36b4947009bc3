// Package box holds what the iDo box adds to its language: the system's
// variables and the rules of a cycle. The gateway's runtime shares them with
// Box, which runs a program offline on a virtual clock.
package box

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"iogateway/ido"
	"iogateway/internal/config/yamldoc"
	"iogateway/internal/hub"
)

// OK is the state after a run with no error.
const OK = "Run OK"

// The system's variables, in lower case like every name that is used as a key.
const (
	Cycle  = "cycle"
	UpTime = "sys.uptime"
	Time   = "sys.time"
	LED    = "led"
)

// Blink is the value that makes the LED blink.
const Blink = 2

// DefaultPeriod is the time between two cycles.
const DefaultPeriod = time.Second

var (
	// Clock lists the variables that every program has.
	Clock = []string{"cycle", "sys.UpTime", "sys.time"}
	// Terminals lists the inputs and outputs of the original box.
	Terminals = []string{"in.1", "in.2", "in.3", "in.4", "out.1", "out.2", "dip.1", "dip.2", "LED"}

	roles    = []string{"Device", "Battery", "Inside", "Outside", "Input", "Output", "Return", "Heater"}
	terminal = regexp.MustCompile(`^(in|out|dip)\.([0-9]+)$`)
)

// Names lists every variable that the original box can provide.
func Names() []string {
	names := append(append([]string{}, Clock...), Terminals...)
	for _, role := range roles {
		names = append(names, ThermometerNames(role)...)
	}
	return names
}

// ThermometerNames lists the variables of the thermometer in a role.
func ThermometerNames(role string) []string {
	prefix := "tm." + role + "."
	return []string{prefix + "Temp", prefix + "State", prefix + "Change", prefix + "Low", prefix + "High"}
}

// Thermometer splits tm.<role>.<property>.
func Thermometer(name string) (role, property string, ok bool) {
	parts := strings.Split(name, ".")
	if len(parts) != 3 || parts[0] != "tm" {
		return "", "", false
	}
	switch parts[2] {
	case "temp", "state", "change", "low", "high":
		return parts[1], parts[2], true
	}
	return "", "", false
}

// Terminal splits in.N, out.N and dip.N.
func Terminal(name string) (group, number string) {
	if parts := terminal.FindStringSubmatch(name); parts != nil {
		return parts[1], parts[2]
	}
	return "", ""
}

// IsClock reports whether the name is one of Clock.
func IsClock(name string) bool { return name == Cycle || name == UpTime || name == Time }

// Used reports whether a use of a variable exists.
func Used(at ido.Span) bool { return at != ido.Span{} }

// Fault is the error of a run, or nil.
func Fault(err error) *ido.Error {
	fault, _ := errors.AsType[*ido.Error](err)
	return fault
}

// State is the box's word for how a run went.
func State(fault *ido.Error) string {
	if fault == nil {
		return OK
	}
	return fault.Message
}

// Level is what a relay, or with canBlink the LED, reads after it was given value.
func Level(value float64, canBlink bool) float64 {
	if value == 0 || canBlink && value == Blink {
		return value
	}
	return 1
}

// Format spells a value exactly: 163, 0.5, 1e+30, NaN.
func Format(value float64) string {
	if size := math.Abs(value); size >= 1e21 || size > 0 && size < 1e-6 {
		return strconv.FormatFloat(value, 'g', -1, 64)
	}
	return strconv.FormatFloat(value, 'f', -1, 64)
}

// ParseNumber reads a finite number, or a word for on or off.
func ParseNumber(text string) (float64, bool) {
	if on, ok := hub.ParseBool(text); ok {
		return hub.Bool(on).Float(), true
	}
	value, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	return value, err == nil && hub.Float(value).Known()
}

// ParseValue reads a value as a person gives it to a variable.
func ParseValue(text string) (value ido.Cell, err error) {
	number, ok := ParseNumber(text)
	switch word := strings.ToLower(strings.TrimSpace(text)); {
	case ok:
		value.Set(number)
	case word == "nan":
		value.Set(math.NaN())
	case word != "undefined":
		err = fmt.Errorf("%.40q is not a value; write a number like 21.5, on, off, NaN or undefined", text)
	}
	return value, err
}

// Spell is the inverse of ParseValue.
func Spell(cell ido.Cell) string {
	if value, defined := cell.Get(); defined {
		return Format(value)
	}
	return "undefined"
}

// ParsePeriod reads a duration, in which a bare number is milliseconds, as on the box.
func ParsePeriod(text string) (time.Duration, error) {
	if _, err := strconv.ParseFloat(text, 64); err == nil {
		text += "ms"
	}
	return yamldoc.ParsePositiveDuration(text)
}

// ReadLocation reads the key location, and gives nil if there is none.
func ReadLocation(root *yamldoc.Section) *ido.Location {
	s := root.Section("location")
	degrees := func(key, example string, limit float64) float64 {
		value := s.Float(key, 0)
		if root.Has("location") && s.Require(key, example) && math.Abs(value) > limit {
			s.Errorf(key, "is out of range; write degrees from -%v to %[1]v, such as %s", limit, example)
		}
		return value
	}
	location := &ido.Location{Latitude: degrees("latitude", "50.08", 90), Longitude: degrees("longitude", "14.42", 180)}
	if !root.Has("location") {
		return nil
	}
	return location
}

// WithoutLocation lists the mistakes that a program has where no location is given.
func WithoutLocation(program *ido.Program) (faults ido.Errors) {
	for _, name := range []string{"sunrise", "sunset"} {
		if at := program.Calls(name); Used(at) {
			detail := name + " needs to know the place; write `location: {latitude: 50.08, longitude: 14.42}` at the top of the file"
			faults = append(faults, &ido.Error{Span: at, Message: "Compile: Bad binding", Detail: detail})
		}
	}
	return faults
}

// ParseTime reads RFC 3339, or a date and time with no offset as the clocks of zone show it.
func ParseTime(text string, zone *time.Location) (time.Time, error) {
	spelt := strings.ToUpper(strings.Replace(text, " ", "T", 1))
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04:05", "2006-01-02T15:04", time.DateOnly} {
		if t, err := time.ParseInLocation(layout, spelt, zone); err == nil {
			return t.In(zone), nil
		}
	}
	return time.Time{}, fmt.Errorf("%q is not a time; write it like 2026-01-31T06:30:00+01:00, or with no offset for local time", text)
}
