package discovery

import (
	"cmp"
	"encoding/json"
	"fmt"
	"strings"

	"iogateway/internal/hass"
	"iogateway/internal/hub"
	"iogateway/internal/mqtt/topic"
)

type component struct {
	Platform        string          `json:"platform"`
	UniqueID        string          `json:"unique_id,omitempty"`
	Name            json.RawMessage `json:"name,omitempty"` // null takes the device's name
	ObjectID        string          `json:"object_id,omitempty"`
	DefaultEntityID string          `json:"default_entity_id,omitempty"`
	Class           string          `json:"device_class,omitempty"`
	Icon            string          `json:"icon,omitempty"`
	Category        hub.Category    `json:"entity_category,omitempty"`
	Enabled         *bool           `json:"enabled_by_default,omitempty"`

	Availability []availability `json:"availability,omitempty"`

	StateTopic         string `json:"state_topic,omitempty"`
	CommandTopic       string `json:"command_topic,omitempty"`
	ValueTemplate      string `json:"value_template,omitempty"`
	AttributesTopic    string `json:"json_attributes_topic,omitempty"`
	AttributesTemplate string `json:"json_attributes_template,omitempty"`
	Optimistic         bool   `json:"optimistic,omitempty"`
	StateValueTemplate string `json:"state_value_template,omitempty"`

	Unit       string   `json:"unit_of_measurement,omitempty"`
	StateClass string   `json:"state_class,omitempty"`
	Precision  int      `json:"suggested_display_precision,omitempty"`
	Min        *float64 `json:"min,omitempty"`
	Max        *float64 `json:"max,omitempty"`
	Step       float64  `json:"step,omitempty"`
	Mode       string   `json:"mode,omitempty"`

	EventTypes []string `json:"event_types,omitempty"`

	OnCommandType             string `json:"on_command_type,omitempty"`
	BrightnessStateTopic      string `json:"brightness_state_topic,omitempty"`
	BrightnessCommandTopic    string `json:"brightness_command_topic,omitempty"`
	BrightnessValueTemplate   string `json:"brightness_value_template,omitempty"`
	BrightnessCommandTemplate string `json:"brightness_command_template,omitempty"`

	PositionTopic    string `json:"position_topic,omitempty"`
	PositionTemplate string `json:"position_template,omitempty"`
	SetPositionTopic string `json:"set_position_topic,omitempty"`
}

var underscores = strings.NewReplacer("-", "_", "/", "_")

// newComponent names an entity. Its unique id holds only what a rename leaves alone.
func (g Gateway) newComponent(platform, deviceID, key, name string) component {
	objectID := underscores.Replace(deviceID + "_" + key)
	quoted, _ := json.Marshal(name) // a string cannot fail
	return component{
		Platform: platform, Name: quoted, UniqueID: strings.Join([]string{g.Name, deviceID, key}, "/"),
		ObjectID: objectID, DefaultEntityID: platform + "." + objectID,
	}
}

// components keys a point's entities by platform and id, so that a point that changes its
// platform is two components, and so that no id can take the key of another entity.
func (g Gateway) components(d *hub.Description) map[string]component {
	base := g.Base.Device(d.ID)
	components := map[string]component{}
	for _, p := range d.Points {
		if platform := hass.Platform(p); platform != "" {
			components[platform+"-"+p.ID] = g.point(platform, d.ID, p)
		}
		if p.Gestures {
			c := g.newComponent("event", d.ID, p.ID, p.Name)
			c.UniqueID += "/event"
			c.StateTopic, c.Class = base.Gesture(p.ID), "button"
			for _, gesture := range hub.Gestures {
				c.EventTypes = append(c.EventTypes, string(gesture))
			}
			components["event-"+p.ID] = c
		}
	}

	events := g.newComponent("event", d.ID, "event", "Event")
	events.StateTopic = base.LiveEvent()
	for _, eventType := range d.Events {
		if !eventType.ShowsAsState() {
			events.EventTypes = append(events.EventTypes, string(eventType))
		}
	}
	if events.EventTypes != nil {
		components["event"] = events
	}

	if d.Link != "" {
		for key, name := range map[string]string{"errors": "Errors", "reconnects": "Reconnects"} {
			c := g.newComponent("sensor", d.ID, "info/"+key, name)
			c.StateTopic, c.ValueTemplate, c.StateClass = base.Info(), fromInfo("value_json."+key), "total_increasing"
			c.Category, c.Enabled = hub.Diagnostic, new(false)
			components[key] = c
		}
	}
	return components
}

func (g Gateway) point(platform, deviceID string, p hub.Point) component {
	if hass.CheckClass(p) != nil { // better no class than no entity
		p.Class = ""
	}
	base := g.Base.Device(deviceID)
	c := g.newComponent(platform, deviceID, p.ID, p.Name)
	c.Icon, c.Category, c.Optimistic = p.Icon, p.Category, p.Optimistic && p.Writable
	c.StateTopic, c.CommandTopic = base.State(p.ID), base.Set(p.ID)
	c.Class = p.Class
	if p.Disabled {
		c.Enabled = new(false)
	}
	switch platform {
	case "button":
		c.StateTopic = ""
	case "sensor", "binary_sensor":
		c.describeSensor(p)
	case "number":
		c.describeNumber(p)
	case "light":
		if p.Kind == hub.Number {
			c.describeDimmer(p)
		}
	case "cover":
		c.describeCover(base, deviceID)
	}
	return c
}

func (c *component) describeSensor(p hub.Point) {
	c.CommandTopic, c.Optimistic = "", false
	if c.Category == hub.Setting { // which sensors refuse
		c.Category = hub.Diagnostic
	}
	if p.Kind != hub.Number {
		return
	}
	c.Unit, c.Precision, c.StateClass = hass.Unit(p), p.Decimals, hass.StateClass(p)
}

func (c *component) describeNumber(p hub.Point) {
	// Home Assistant drops a state that is out of range, and its default range is 0 to 100.
	const wide, finestStep = 1e9, 0.001
	c.Unit, c.Min, c.Max, c.Step = hass.Unit(p), &p.Min, &p.Max, max(p.Step, finestStep)
	if p.Max <= p.Min {
		c.Min, c.Max, c.Mode = new(-wide), new(wide), "box"
	}
}

// describeDimmer maps Home Assistant's brightness, 0 to 255, onto the point's range.
func (c *component) describeDimmer(p hub.Point) {
	low, width := hub.Float(p.Min), hub.Float(cmp.Or(p.Max-p.Min, 100))
	c.OnCommandType, c.BrightnessStateTopic, c.BrightnessCommandTopic = "brightness", c.StateTopic, c.CommandTopic
	c.StateValueTemplate = fmt.Sprintf("{{ 'None' if value in ('None', '') else 'ON' if value | float > %s else 'OFF' }}", low)
	c.BrightnessValueTemplate = fmt.Sprintf("{{ ((value | float(%s) - %[1]s) * 255 / %s) | round | int }}", low, width)
	c.BrightnessCommandTemplate = fmt.Sprintf("{{ (%s + value * %s / 255) | round(6) }}", low, width)
}

func (c *component) describeCover(base topic.Base, deviceID string) {
	c.Name = json.RawMessage("null")
	c.ObjectID = underscores.Replace(deviceID)
	c.DefaultEntityID = "cover." + c.ObjectID
	c.PositionTopic, c.SetPositionTopic = base.State(hub.CoverPosition), base.Set(hub.CoverPosition)
	c.PositionTemplate = "{{ '' if value == 'None' else value }}"
	// With no position, Home Assistant would take "stopped" for open, and grey out its button.
	c.ValueTemplate = "{{ 'None' if value == 'stopped' and state_attr(entity_id, 'current_position') is none else value }}"
}

// fromInfo makes a template that keeps quiet when the info topic is cleared.
func fromInfo(expression string) string { return "{{ (" + expression + ") if value else 'None' }}" }

func (g Gateway) ownComponents() map[string]component {
	id := strings.ToLower(g.Name) // Home Assistant spells it in ASCII
	problem := g.newComponent("binary_sensor", id, "config_problem", "Config problem")
	problem.UniqueID = g.Name + "/config_problem"
	problem.Class, problem.Category = "problem", hub.Diagnostic
	problem.StateTopic, problem.AttributesTopic = g.Base.Info(), g.Base.Info()
	problem.ValueTemplate = fromInfo("'ON' if value_json.config_problem else 'OFF'")
	problem.AttributesTemplate = "{{ value or '{}' }}"

	reason := g.newComponent("sensor", id, "config", "Config")
	reason.UniqueID = g.Name + "/config"
	reason.Category, reason.StateTopic = hub.Diagnostic, g.Base.Info()
	reason.ValueTemplate = fromInfo("(value_json.config_problem or 'OK')[:255]")
	return map[string]component{"config_problem": problem, "config": reason}
}
