// Package discovery turns a device's description into the message that makes
// it appear in Home Assistant. It does no I/O and knows no device type.
package discovery

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"iogateway/internal/hub"
	"iogateway/internal/mqtt/topic"
)

// Gateway is what all of one gateway's messages share.
type Gateway struct {
	Name    string
	Version string
	Base    topic.Base
	Prefix  string // Home Assistant's discovery prefix
	Console string // its address with no final slash, or "" if there is none to link to
}

// Config is the discovery message of one device.
type Config struct {
	topic   string
	payload payload
}

type payload struct {
	Device           device               `json:"device"`
	Origin           origin               `json:"origin"`
	Availability     []availability       `json:"availability,omitempty"`
	AvailabilityMode string               `json:"availability_mode,omitempty"`
	Components       map[string]component `json:"components"`
}

type device struct {
	Identifiers  []string  `json:"identifiers"`
	Connections  [0]string `json:"connections"` // a default that is spelt out, like the payloads of availability
	Name         string    `json:"name"`
	Manufacturer string    `json:"manufacturer,omitempty"`
	Model        string    `json:"model,omitempty"`
	Firmware     string    `json:"sw_version,omitempty"`
	Serial       string    `json:"serial_number,omitempty"`
	Area         string    `json:"suggested_area,omitempty"`
	Via          string    `json:"via_device,omitempty"`
	URL          string    `json:"configuration_url,omitempty"`
}

type origin struct {
	Name    string `json:"name"`
	Version string `json:"sw_version,omitempty"`
}

// availability spells out both payloads although they are Home Assistant's defaults: while it
// loads a platform in another thread, its shared schema can lack them, and the entity is then lost.
type availability struct {
	Topic        string `json:"topic"`
	Available    string `json:"payload_available"`
	NotAvailable string `json:"payload_not_available"`
}

func availableBy(status string) availability {
	return availability{status, topic.Online, topic.Offline}
}

const product = "IO Gateway"

// BirthTopics lists where Home Assistant may say that it has started. It keeps
// to the default topic even when its discovery prefix is changed.
func (g Gateway) BirthTopics() []string {
	topics := slices.Compact([]string{topic.Base(g.Prefix).Status(), "homeassistant/status"})
	return slices.DeleteFunc(topics, func(t string) bool { return t == g.Base.Status() })
}

// Self describes the gateway, which every device hangs under.
func (g Gateway) Self() Config {
	c := g.config(escape(g.Name), device{Name: g.Name, Model: product, Firmware: g.Version, URL: g.Console}, g.Base)
	c.payload.Components = g.ownComponents()
	return c
}

// Device describes one device, without the points that are in an area of their own.
func (g Gateway) Device(d *hub.Description) Config { return g.Devices(d)[0] }

// Devices is Device, followed by one more below it for each area that some of its
// points are in. Discovery can suggest an area only for a whole device.
func (g Gateway) Devices(d *hub.Description) []Config {
	id, needs := g.discoveryID(d.ID), []topic.Base{g.Base, g.Base.Device(d.ID)}
	whole := device{
		Name: d.Name, Manufacturer: d.Manufacturer, Model: d.Model, Firmware: d.Firmware, Serial: d.Serial,
		Area: d.Area, Via: identifier(escape(g.Name)),
	}
	if g.Console != "" {
		whole.URL = g.Console + "/#/device/" + d.ID
	}
	configs := []Config{g.config(id, whole, needs...)}
	// Home Assistant tells areas apart by neither letter case nor spaces.
	key := func(area string) string { return strings.Join(strings.Fields(strings.ToLower(area)), "") }
	byArea := map[string]int{"": 0, key(d.Area): 0}
	for _, p := range d.Points {
		i, exists := byArea[key(p.Area)]
		if !exists {
			part := device{Name: p.Area, Manufacturer: d.Manufacturer, Model: d.Model, Area: p.Area, Via: identifier(id), URL: whole.URL}
			i, byArea[key(p.Area)] = len(configs), len(configs)
			configs = append(configs, g.config(id+inArea+escape(key(p.Area)), part, needs...))
		}
		g.addPoint(&configs[i].payload, d, p)
	}
	for _, add := range []func(map[string]component, *hub.Description){g.addLiveEvents, g.addFailures, g.addLinkCounts} {
		add(configs[0].payload.Components, d)
	}
	return configs
}

const inArea = "-in-"

// Describes reports whether Devices may give that topic for a device.
func (g Gateway) Describes(topic, id string) bool {
	return topic == g.DeviceTopic(id) || strings.HasPrefix(topic, g.Prefix+"/device/"+g.discoveryID(id)+inArea)
}

// DeviceTopic is the Topic of a device's Config.
func (g Gateway) DeviceTopic(id string) string { return g.topic(g.discoveryID(id)) }

func (g Gateway) discoveryID(deviceID string) string { return escape(g.Name) + "-" + escape(deviceID) }

func (g Gateway) topic(id string) string { return g.Prefix + "/device/" + id + "/config" }

func (g Gateway) config(id string, d device, needs ...topic.Base) Config {
	d.Identifiers = []string{identifier(id)}
	p := payload{Device: d, Origin: origin{product, g.Version}, AvailabilityMode: "all", Components: map[string]component{}}
	for _, base := range needs {
		p.Availability = append(p.Availability, availableBy(base.Status()))
	}
	return Config{topic: g.topic(id), payload: p}
}

func identifier(id string) string { return "iogateway-" + id }

// escape spells any name in the characters that a discovery id may hold. A
// lone dash never results, so one can join two names and no two pairs collide.
func escape(name string) string {
	var id strings.Builder
	for _, b := range []byte(name) {
		switch {
		case b == '_', '0' <= b && b <= '9', 'a' <= b && b <= 'z', 'A' <= b && b <= 'Z':
			id.WriteByte(b)
		default:
			fmt.Fprintf(&id, "--%02x", b)
		}
	}
	return id.String()
}

// Topic is where the message is retained.
func (c Config) Topic() string { return c.topic }

// Payload is the message. It is empty for a device with no entities.
func (c Config) Payload() []byte {
	if len(c.payload.Components) == 0 {
		return nil
	}
	encoded, _ := json.Marshal(c.payload) // strings and finite numbers cannot fail
	return encoded
}
