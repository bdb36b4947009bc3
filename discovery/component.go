package discovery

import (
	"encoding/json"
	"strings"

	"iogateway/internal/hass"
	"iogateway/internal/hub"
)

// component is an entity or a device trigger. Each platform uses a few of the keys.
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
	Visible         *bool           `json:"visible_by_default,omitempty"`

	Availability []availability `json:"availability,omitempty"`

	StateTopic         string `json:"state_topic,omitempty"`
	CommandTopic       string `json:"command_topic,omitempty"`
	ValueTemplate      string `json:"value_template,omitempty"`
	AttributesTopic    string `json:"json_attributes_topic,omitempty"`
	AttributesTemplate string `json:"json_attributes_template,omitempty"`
	Optimistic         bool   `json:"optimistic,omitempty"`

	numberKeys
	relayKeys
	dimmerKeys
	coverKeys
	climateKeys
	eventKeys
}

var (
	underscores = strings.NewReplacer("-", "_", "/", "_")
	deviceName  = json.RawMessage("null")
)

// newComponent names an entity. Its unique id holds only what a rename leaves alone.
func (g Gateway) newComponent(platform, deviceID, key, name string) component {
	objectID := underscores.Replace(deviceID + "_" + key)
	quoted, _ := json.Marshal(name) // a string cannot fail
	if name == "" {
		quoted = deviceName
	}
	return component{
		Platform: platform, Name: quoted, UniqueID: strings.Join([]string{g.Name, deviceID, key}, "/"),
		ObjectID: objectID, DefaultEntityID: platform + "." + objectID,
	}
}

// standFor makes the entity the one that its device is about, with that one's name and id.
func (c *component) standFor(deviceID string) {
	c.Name, c.ObjectID = deviceName, underscores.Replace(deviceID)
	c.DefaultEntityID = c.Platform + "." + c.ObjectID
}

// withoutPrefix takes the device's name off the front of an entity's, since Home Assistant puts it there.
func withoutPrefix(name, device string) string {
	words, prefix := strings.Fields(name), strings.Fields(device)
	if len(words) < len(prefix) || !strings.EqualFold(strings.Join(words[:len(prefix)], " "), strings.Join(prefix, " ")) {
		return name
	}
	return strings.Join(words[len(prefix):], " ")
}

// addPoint keys a point's entities by platform and id, so that a point that changes its
// platform is two components, and so that no id can take the key of another entity.
func (g Gateway) addPoint(to *payload, d *hub.Description, p hub.Point) {
	p.Name = withoutPrefix(p.Name, to.Device.Name)
	if platform := hass.Platform(p); platform != "" {
		to.Components[platform+"-"+p.ID] = g.point(platform, d, p)
	}
	if p.Gestures {
		g.addGestures(to.Components, d.ID, p)
	}
}

func (g Gateway) point(platform string, d *hub.Description, p hub.Point) component {
	if hass.CheckClass(p) != nil { // better no class than no entity
		p.Class = ""
	}
	base := g.Base.Device(d.ID)
	c := g.newComponent(platform, d.ID, p.ID, p.Name)
	c.Class, c.Icon, c.Category, c.Optimistic = p.Class, p.Icon, p.Category, p.Optimistic && p.Writable
	c.StateTopic, c.CommandTopic = base.State(p.ID), base.Set(p.ID)
	if p.Disabled {
		c.Enabled = new(false)
	}
	if p.Hidden {
		c.Visible = new(false)
	}
	// An action on a whole area skips settings. Unlike hiding, that also works in older releases, and for entities that exist already.
	if p.Hidden && p.Owner != "" {
		c.Category = hub.Setting
	}
	switch platform {
	case "button":
		c.StateTopic = ""
	case "sensor", "binary_sensor":
		c.describeSensor(p)
	case "number":
		c.describeNumber(p)
	case "text":
		c.ValueTemplate = orIfUnknown("") // it has no unknown state, and would show the word None
	case "light":
		if p.Kind == hub.Number {
			c.describeDimmer(p)
		}
	case "valve", "lock", "siren":
		c.describeRelay()
	case "cover":
		c.describeCover(base, d)
	case "climate":
		c.describeClimate(base, d, p)
	}
	return c
}

// orIfUnknown makes a template that puts text in the place of None.
func orIfUnknown(text string) string {
	quoted, _ := json.Marshal(text) // a string cannot fail
	return "{{ " + string(quoted) + " if value == 'None' else value }}"
}
