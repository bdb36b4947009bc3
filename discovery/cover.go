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
	// Home Assistant takes "stopped" for open, unless the position is 0.
	c.ValueTemplate = "{{ 'None' if value == 'stopped' and state_attr(entity_id, 'position_known') == false else value }}"
	if _, tilts := d.Point(hub.CoverTilt); tilts {
		c.TiltTopic, c.SetTiltTopic, c.TiltTemplate = base.State(hub.CoverTilt), base.Set(hub.CoverTilt), orIfUnknown(halfway)
	}
}
