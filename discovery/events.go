package discovery

import (
	"slices"

	"iogateway/internal/hass"
	"iogateway/internal/hub"
)

type eventKeys struct {
	EventTypes []string `json:"event_types,omitempty"`

	// Of a device trigger.
	AutomationType string `json:"automation_type,omitempty"`
	Topic          string `json:"topic,omitempty"`
	Type           string `json:"type,omitempty"`
	Subtype        string `json:"subtype,omitempty"`
	Payload        string `json:"payload,omitempty"`
}

const triggerPlatform = "device_automation"

var triggerTypes = map[hub.Gesture]string{
	hub.Single: "button_short_press", hub.Double: "button_double_press", hub.Triple: "button_triple_press",
	hub.Long: "button_long_press", hub.Release: "button_long_release",
}

// These give the gestures Home Assistant's standard types. An empty result fires nothing.
const (
	asButtonEvent = "{{ {'single': {'event_type': 'single_press'}," +
		" 'double': {'event_type': 'multi_press', 'press_count': 2}, 'triple': {'event_type': 'multi_press', 'press_count': 3}," +
		" 'long': {'event_type': 'long_press_start'}, 'release': {'event_type': 'long_press_end'}}[value_json.event_type] | to_json }}"
	asDoorbellEvent = "{{ '' if value_json.event_type == 'release' else {'event_type': 'ring'} | to_json }}"
)

func (g Gateway) addGestures(to map[string]component, deviceID string, p hub.Point) {
	c := g.newComponent("event", deviceID, p.ID, p.Name)
	c.UniqueID += "/event"
	c.StateTopic, c.Class = g.Base.Device(deviceID).Gesture(p.ID), hass.Button
	for _, gesture := range hub.Gestures {
		c.EventTypes = append(c.EventTypes, string(gesture))
		// Automations refer to the subtype, so it is the id and not the name.
		to["trigger-"+string(gesture)+"-"+p.ID] = component{Platform: triggerPlatform, ValueTemplate: "{{ value_json.event_type }}", eventKeys: eventKeys{
			AutomationType: "trigger", Topic: c.StateTopic, Type: triggerTypes[gesture], Subtype: p.ID, Payload: string(gesture),
		}}
	}
	switch p.Class {
	case hass.Button:
		c.EventTypes, c.ValueTemplate = []string{"single_press", "multi_press", "long_press_start", "long_press_end"}, asButtonEvent
	case hass.Doorbell:
		c.Class, c.EventTypes, c.ValueTemplate = hass.Doorbell, []string{"ring"}, asDoorbellEvent
	}
	to["event-"+p.ID] = c
}

// addLiveEvents shows the device's events that no state tells of.
func (g Gateway) addLiveEvents(to map[string]component, d *hub.Description) {
	c := g.newComponent("event", d.ID, "event", "Event")
	c.StateTopic = g.Base.Device(d.ID).LiveEvent()
	for _, eventType := range d.Events {
		if !eventType.ShowsAsState() {
			c.EventTypes = append(c.EventTypes, string(eventType))
		}
	}
	if c.EventTypes != nil {
		to["event"] = c
	}
}

// addFailures shows why a command failed, for Home Assistant's own actions cannot take a refusal.
func (g Gateway) addFailures(to map[string]component, d *hub.Description) {
	if !slices.ContainsFunc(d.Points, func(p hub.Point) bool { return p.Writable }) {
		return
	}
	c := g.newComponent("event", d.ID, "command_failed", "Command failed")
	c.UniqueID = g.Name + "/" + d.ID + "/result" // which no point can be called
	c.StateTopic, c.EventTypes, c.Category = g.Base.Device(d.ID).Result(), []string{"failed"}, hub.Diagnostic
	c.ValueTemplate = "{{ {'event_type': 'failed', 'point': value_json.point, 'reason': value_json.error} | to_json if value and not value_json.ok else '' }}"
	c.Availability = []availability{availableBy(g.Base.Status())} // that the device is offline is a reason too
	to["failures"] = c
}
