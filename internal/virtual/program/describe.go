package program

import (
	"fmt"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"iogateway/ido"
	"iogateway/internal/hub"
	"iogateway/internal/virtual/program/box"
)

// Type is a program's type as a device.
const Type = "ido"

// The points that every program has, and the one that comes with a failsafe.
const (
	runningPoint  = "running"
	statePoint    = "program_state"
	resultPoint   = "program_result"
	errorPoint    = "program_error"
	failsafePoint = "failsafe"
)

const usrPrefix = "usr."

func isUsr(key string) bool { return strings.HasPrefix(key, usrPrefix) && key != usrPrefix }

// ownVariables lists a program's variables with what it takes no other device to know: the usr. ones.
func (s *spec) ownVariables(code *ido.Program) []variable {
	var variables []variable
	defaults := literalDefaults(code)
	for _, use := range code.Variables() {
		v := variable{Variable: use, key: strings.ToLower(use.Name), kind: Working}
		c, listed := s.controls[v.key]
		switch {
		case isUsr(v.key) && box.Used(use.Assigned) && !c.writable:
			v.kind = Sensor
		case isUsr(v.key) && (listed || box.Used(use.Defined)):
			v.kind, v.initial = Control, defaults[use.Defined]
		}
		if v.kind != Working {
			if v.pointID, v.control = pointID(v.key), anyNumber; listed {
				v.control = c
			}
		}
		variables = append(variables, v)
	}
	return variables
}

// literalDefaults finds each `name := number`, by the place of the name.
func literalDefaults(code *ido.Program) map[ido.Span]ido.Cell {
	machine := ido.NewMachine(code, nil)
	_, _ = machine.Run() // numbers have their values whatever else fails
	steps, defaults := machine.Trace(), map[ido.Span]ido.Cell{}
	for i, step := range steps {
		if step.Text != ":=" {
			continue
		}
		number := i - 1
		if text := steps[number].Text; text == "#" || text == "-" {
			number--
		}
		if first := steps[number].Text[0]; first == '.' || '0' <= first && first <= '9' {
			var value ido.Cell
			value.Set(step.Value)
			defaults[steps[number-1].Span] = value
		}
	}
	return defaults
}

// pointID spells a name in the letters that an id may have: usr.Kůlna is usr_kulna.
func pointID(key string) string {
	var id strings.Builder
	for _, r := range norm.NFD.String(key) {
		switch {
		case r == '.':
			id.WriteByte('_')
		case r <= unicode.MaxASCII:
			id.WriteRune(r)
		case !unicode.IsMark(r):
			fmt.Fprintf(&id, "%x", r)
		}
	}
	return id.String()
}

// describe takes nil for the code of a program that does not compile.
func describe(id string, code *ido.Program, variables []variable, hasFailsafe bool) hub.Description {
	d := hub.Description{ID: id, Type: Type, Model: "iDo program", By: actor(id)}
	if code != nil && box.Used(code.Calls("notify")) {
		d.Events = []hub.EventType{hub.MessageEvent}
	}
	for _, v := range variables {
		if v.pointID == "" {
			continue
		}
		p := hub.Point{ID: v.pointID, Name: v.Name[strings.Index(v.Name, ".")+1:], Kind: hub.Number, Writable: v.kind == Control, Unit: v.control.unit}
		switch {
		case v.control.isButton:
			p.Kind = hub.Action
		case v.control.isSwitch:
			p.Kind = hub.Binary
		case p.Writable:
			p.Min, p.Max, p.Step = v.control.min, v.control.max, v.control.step
		}
		d.Points = append(d.Points, p)
	}
	d.Points = append(d.Points,
		hub.Point{ID: runningPoint, Name: "Running", Kind: hub.Binary, Writable: true, Category: hub.Setting, Icon: "mdi:play-pause"},
		hub.Point{ID: statePoint, Name: "Program state", Kind: hub.Text, Category: hub.Diagnostic},
		hub.Point{ID: errorPoint, Name: "Program error", Kind: hub.Text, NoneMeans: "No error", Category: hub.Diagnostic},
		hub.Point{ID: resultPoint, Name: "Program result", Kind: hub.Number, Category: hub.Diagnostic},
	)
	if hasFailsafe {
		d.Points = append(d.Points, hub.Point{ID: failsafePoint, Name: "Failsafe", Kind: hub.Binary, Class: "problem", Category: hub.Diagnostic})
	}
	return d
}

// fit brings a value into the control's range.
func (c control) fit(value float64) float64 {
	if c.isSwitch {
		return box.Level(value, false)
	}
	return min(max(value, c.min), c.max)
}

func (c control) show(cell ido.Cell) hub.Value {
	value, defined := cell.Get()
	switch number := hub.Float(value); {
	case !defined || cell.Guessed() || !number.Known():
		return hub.Value{}
	case c.isSwitch:
		return hub.Bool(number.Bool())
	default:
		return number
	}
}
