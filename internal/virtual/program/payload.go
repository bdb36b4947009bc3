package program

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"iogateway/internal/hub"
	"iogateway/internal/lib/textfile"
	"iogateway/internal/virtual/program/box"
)

const maxPayload = 256 << 10

// errNoValue is a payload's own way of saying so, which is nothing to warn of.
var errNoValue = errors.New("no value")

// readPayload finds the number in a payload, at path if that is not empty.
func readPayload(payload []byte, path string) (float64, error) {
	if len(payload) > maxPayload {
		return 0, fmt.Errorf("the payload is past the limit of %s", textfile.Size(maxPayload))
	}
	payload = bytes.TrimSpace(bytes.TrimPrefix(payload, []byte("\uFEFF")))
	if path != "" && !meansNoValue(string(payload)) {
		for _, key := range splitPath(path) {
			if payload = member(payload, key); payload == nil {
				return 0, fmt.Errorf("the payload is not JSON with %s in it", path)
			}
		}
	}
	text := string(payload)
	if strings.HasPrefix(text, `"`) {
		_ = json.Unmarshal(payload, &text) // a stray quote stays, and is no number
	}
	value, ok := box.ParseNumber(text)
	switch {
	case ok:
		return value, nil
	case meansNoValue(text):
		return 0, errNoValue
	case strings.HasPrefix(text, "{"), strings.HasPrefix(text, "["):
		return 0, errors.New("the payload holds several values; name one with `json`")
	}
	return 0, errors.New("the payload is not a number like 21.5, nor on, off, true or false")
}

func meansNoValue(text string) bool {
	switch strings.ToLower(strings.TrimSpace(text)) {
	case "", "unknown", "unavailable", "none", "null":
		return true
	}
	return false
}

// splitPath reads a.0.b, and also $.a[0].b.
func splitPath(path string) []string {
	dotted := strings.NewReplacer("[", ".", "]", "").Replace(path)
	return strings.Split(strings.TrimPrefix(strings.TrimPrefix(dotted, "$."), "."), ".")
}

func member(document []byte, key string) json.RawMessage {
	var list []json.RawMessage
	if index, err := strconv.Atoi(key); err == nil && json.Unmarshal(document, &list) == nil && index >= 0 && index < len(list) {
		return list[index]
	}
	var object map[string]json.RawMessage
	if json.Unmarshal(document, &object) != nil {
		return nil
	}
	return object[key]
}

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
