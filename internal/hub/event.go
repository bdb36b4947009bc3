package hub

import (
	"encoding/json"
	"time"
)

// EventType says what happened.
type EventType string

// The event types.
const (
	PowerEvent    EventType = "power"
	InputEvent    EventType = "input"
	OutputEvent   EventType = "output"
	LockEvent     EventType = "lock"
	DeniedEvent   EventType = "denied"
	RebooterEvent EventType = "rebooter"
	AlarmEvent    EventType = "alarm"
	LimitEvent    EventType = "limit"
	MessageEvent  EventType = "message"
)

// ShowsAsState reports whether a point's state already tells of such events.
func (t EventType) ShowsAsState() bool {
	return t == InputEvent || t == OutputEvent || t == LockEvent
}

// Event is an entry in a device's durable log. It never moves a state.
type Event struct {
	Type     EventType
	Point    string
	Value    Value
	Time     time.Time // the hub fills in the present when it is zero
	Replayed bool      // the device stored it while it was cut off
	Note     string    // a few words, where type and value do not say it all
	Text     string    // of a message
	Seq      uint64    // given by the hub
}

// JSON is the event's payload.
func (e Event) JSON() []byte {
	var value string
	if e.Value.Known() {
		value = e.Value.String()
	}
	payload, _ := json.Marshal(struct { // plain fields cannot fail
		Type     EventType `json:"event_type"`
		Point    string    `json:"point,omitempty"`
		Value    string    `json:"value,omitempty"`
		Text     string    `json:"text,omitempty"`
		Time     string    `json:"time"`
		Seq      uint64    `json:"seq"`
		Replayed bool      `json:"replayed"`
		Note     string    `json:"note,omitempty"`
	}{e.Type, e.Point, value, e.Text, e.Time.Format(time.RFC3339), e.Seq, e.Replayed, e.Note})
	return payload
}

// Journal keeps events until they are delivered.
type Journal interface {
	// Append gives the device's next sequence number to encode and keeps the result. It must not block.
	Append(device string, encode func(seq uint64) []byte)
}

// Gesture is a way of pressing a button.
type Gesture string

// The gestures.
const (
	Single  Gesture = "single"
	Double  Gesture = "double"
	Triple  Gesture = "triple"
	Long    Gesture = "long"
	Release Gesture = "release"
)

// Gestures lists them all.
var Gestures = []Gesture{Single, Double, Triple, Long, Release}
