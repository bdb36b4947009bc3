package program

import (
	"strconv"

	"iogateway/internal/hub"
	"iogateway/internal/virtual/program/box"
)

// level is what a published value reads back as.
func (b binding) level(value float64) float64 {
	if b.format == asNumber {
		return value
	}
	return box.Level(value, false)
}

func (b binding) payload(value float64) string {
	switch b.format {
	case asOnOff:
		return hub.Bool(value != 0).String()
	case asTrueFalse:
		return strconv.FormatBool(value != 0)
	}
	return hub.Float(value).String()
}

// shows reports whether a reading is what the payload stands for.
func (b binding) shows(r reading, payload string) bool {
	return r.known && b.payload(r.value) == payload
}

// valueFor gives a number the kind of the point that is to take it.
func valueFor(kind hub.Kind, value float64) hub.Value {
	if kind == hub.Binary || kind == hub.Action {
		return hub.Bool(value != 0)
	}
	return hub.Float(value)
}

// numberOf is what a program reads from a point.
func numberOf(kind hub.Kind, value hub.Value) (number float64, known bool) {
	if value.Kind() == hub.Text {
		return box.ParseNumber(value.String())
	}
	return value.Float(), value.Known() || kind == hub.Action
}
