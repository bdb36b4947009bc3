package hub

import (
	"math"
	"strconv"
	"strings"
)

// Kind says what a point holds.
type Kind uint8

// The kinds. Only a Value can be Unknown, and only a Point can be an Action.
const (
	Unknown Kind = iota
	Binary
	Number
	Text
	Action // a button with no state
)

func (k Kind) String() string {
	return [...]string{"unknown", "binary", "number", "text", "action"}[k]
}

// Value is a reading or the content of a command. Values compare with ==,
// and the zero Value is unknown.
type Value struct {
	kind   Kind
	number float64
	text   string
}

// The two binary values.
var (
	On  = Value{kind: Binary, number: 1}
	Off = Value{kind: Binary}
)

// Bool makes a binary value.
func Bool(on bool) Value {
	if on {
		return On
	}
	return Off
}

// Float makes a number. NaN and the infinities are unknown.
func Float(n float64) Value {
	if math.IsNaN(n) || math.IsInf(n, 0) {
		return Value{}
	}
	return Value{kind: Number, number: n + 0} // adding zero turns -0 into 0
}

// String makes a text value.
func String(text string) Value { return Value{kind: Text, text: text} }

// Kind is Unknown, Binary, Number or Text.
func (v Value) Kind() Kind { return v.kind }

// Known reports whether there is a value at all.
func (v Value) Known() bool { return v.kind != Unknown }

// Bool is true for on and for a number other than zero.
func (v Value) Bool() bool { return v.number != 0 }

// Float is the number, or 1 and 0 for on and off.
func (v Value) Float() float64 { return v.number }

// String spells the value as its MQTT payload.
func (v Value) String() string {
	switch v.kind {
	case Binary:
		if v.Bool() {
			return "ON"
		}
		return "OFF"
	case Number:
		// Fifteen digits is all that a float64 holds for sure; the rest is noise.
		clean, _ := strconv.ParseFloat(strconv.FormatFloat(v.number, 'e', 14, 64), 64)
		if v.number == math.Trunc(v.number) {
			clean = v.number
		}
		return strconv.FormatFloat(clean, 'f', -1, 64)
	case Text:
		return v.text
	}
	return "None"
}

// ParseBool reads the words that mean on and off, in any letter case.
func ParseBool(text string) (on, ok bool) {
	switch strings.ToUpper(strings.TrimSpace(text)) {
	case "ON", "1", "TRUE":
		return true, true
	case "OFF", "0", "FALSE":
		return false, true
	}
	return false, false
}
