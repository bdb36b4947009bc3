package discovery

import (
	"iogateway/internal/hub"
	"iogateway/internal/mqtt/topic"
)

type coverKeys struct {
	PositionTopic    string `json:"position_topic,omitempty"`
	PositionTemplate string `json:"position_template,omitempty"`
	SetPositionTopic string `json:"set_position_topic,omitempty"`
	TiltTopic        string `json:"tilt_status_topic,omitempty"`
	TiltTemplate     string `json:"tilt_status_template,omitempty"`
	SetTiltTopic     string `json:"tilt_command_topic,omitempty"`
}

// No payload makes Home Assistant forget a position, and at either end it greys a button out. So an unknown one is halfway.
const halfway = "50"

func (c *component) describeCover(base topic.Base, d *hub.Description) {
	c.standFor(d.ID)
	c.PositionTopic, c.SetPositionTopic, c.PositionTemplate = base.State(hub.CoverPosition), base.Set(hub.CoverPosition), orIfUnknown(halfway)
	c.AttributesTopic, c.AttributesTemplate = c.PositionTopic, "{{ {'position_known': value not in ('None', '')} | to_json }}"
	// Home Assistant would judge "stopped" by the position that it has, which may be an old one.
	c.ValueTemplate = "{{ 'open' if value == 'stopped' else value }}"
	if _, exists := d.Point(hub.CoverKnownState); exists {
		c.StateTopic = base.State(hub.CoverKnownState)
	}
	if _, tilts := d.Point(hub.CoverTilt); tilts {
		c.TiltTopic, c.SetTiltTopic, c.TiltTemplate = base.State(hub.CoverTilt), base.Set(hub.CoverTilt), orIfUnknown(halfway)
	}
}
