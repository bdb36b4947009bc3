// Package topic spells the gateway's MQTT topics, for the bridge and for discovery alike.
package topic

import "strings"

// The payloads of a status topic.
const (
	Online  = "online"
	Offline = "offline"
)

// Base is the root of the gateway's topics, or of one device's.
type Base string

// Device is the root of a device's topics.
func (b Base) Device(id string) Base { return b + "/" + Base(id) }

// Status carries Online or Offline.
func (b Base) Status() string { return string(b) + "/status" }

// Info carries what a thing is.
func (b Base) Info() string { return string(b) + "/info" }

// Result carries the answers to commands.
func (b Base) Result() string { return string(b) + "/result" }

// Event carries the durable log.
func (b Base) Event() string { return string(b) + "/event" }

// LiveEvent carries events as they happen.
func (b Base) LiveEvent() string { return string(b) + "/event/live" }

// State carries a point's value.
func (b Base) State(point string) string { return string(b) + "/" + point }

// Set takes a point's commands.
func (b Base) Set(point string) string { return b.State(point) + "/set" }

// Gesture carries an input's gestures.
func (b Base) Gesture(point string) string { return b.State(point) + "/event" }

// Commands is the filter for every Set.
func (b Base) Commands() string { return b.Device("+").Set("+") }

// DeviceCommands is the filter for commands whose sender has left out the point.
func (b Base) DeviceCommands() string { return b.Set("+") }

// ParseDeviceSet finds the device in a topic of DeviceCommands.
func (b Base) ParseDeviceSet(topic string) (device string, ok bool) {
	rest, under := strings.CutPrefix(topic, string(b)+"/")
	device, isSet := strings.CutSuffix(rest, "/set")
	return device, under && isSet && !strings.Contains(device, "/")
}

// ParseSet finds the device and point in a Set topic.
func (b Base) ParseSet(topic string) (device, point string, ok bool) {
	rest, under := strings.CutPrefix(topic, string(b)+"/")
	rest, isSet := strings.CutSuffix(rest, "/set")
	device, point, hasPoint := strings.Cut(rest, "/")
	return device, point, under && isSet && hasPoint && !strings.Contains(point, "/")
}
