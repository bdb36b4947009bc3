package hub

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"time"

	"iogateway/internal/lib/duration"
)

// MaxPayload bounds the text of a command.
const MaxPayload = 4 << 10

// Payload is a command as a user writes it: a bare value, or
// {"state":"ON","for":"5s","id":"abc"}.
type Payload struct {
	Value Value
	For   time.Duration
	ID    json.RawMessage // echoed in the answer
}

// ParsePayload reads a payload. JSON with no "state" is passed on as text, for points that
// take their own. ID is filled in wherever it can be read, so that an error finds its sender.
func ParsePayload(payload []byte) (Payload, error) {
	if len(payload) > MaxPayload {
		return Payload{}, fmt.Errorf("the payload is past the limit of %d KiB", MaxPayload>>10)
	}
	payload = bytes.TrimSpace(bytes.TrimPrefix(payload, []byte("\uFEFF")))
	parsed := Payload{Value: String(string(payload))}
	if !bytes.HasPrefix(payload, []byte("{")) {
		return parsed, nil
	}
	var typed map[string]json.RawMessage
	if err := json.Unmarshal(payload, &typed); err != nil {
		return Payload{}, errors.New(`the payload is not valid JSON; send it like {"state":"ON","for":"5s"}, and mind the shell's quotes`)
	}
	fields := make(map[string]json.RawMessage, len(typed))
	for key, value := range typed {
		fields[strings.ToLower(key)] = value
	}
	parsed.ID = fields["id"]
	state, ok := fields["state"]
	if !ok {
		return parsed, nil
	}
	// A misspelt "for" that was ignored would leave a relay on for good.
	for key := range fields {
		if key != "state" && key != "for" && key != "id" {
			return parsed, fmt.Errorf(`unknown key %.40q; a command takes "state", "for" and "id"`, key)
		}
	}
	parsed.Value = Value{}
	if string(state) != "null" {
		parsed.Value = String(unquote(state))
	}
	if length, ok := fields["for"]; ok {
		d, err := duration.Parse(unquote(length))
		if err != nil || d <= 0 {
			return parsed, errors.New(`"for" needs a duration with a unit, such as "500ms", "5s" or "2h"`)
		}
		parsed.For = d
	}
	return parsed, nil
}

func unquote(raw json.RawMessage) string {
	var text string
	if json.Unmarshal(raw, &text) != nil {
		return string(raw)
	}
	return text
}
