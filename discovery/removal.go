package discovery

import (
	"encoding/json"
	"maps"
	"path"
)

// Home Assistant deletes only the entities that it has loaded. One that left the
// config while it was away stays in its registry for good, unless it is announced
// once more. So a removal is three messages: Recalling, Removing and Payload.

// Trace is what must be remembered of an entity to remove it later.
type Trace struct {
	Platform string `json:"p"`
	UniqueID string `json:"id"`
	Disabled bool   `json:"off,omitempty"`
}

// Traces holds entities by their component keys.
type Traces map[string]Trace

// Traces lists the entities of the message.
func (c Config) Traces() Traces {
	traces := make(Traces, len(c.payload.Components))
	for key, component := range c.payload.Components {
		traces[key] = Trace{component.Platform, component.UniqueID, component.Enabled != nil}
	}
	return traces
}

// Without is the message less some of its entities.
func (c Config) Without(entities Traces) Config {
	c.payload.Components = maps.Clone(c.payload.Components)
	for key := range entities {
		delete(c.payload.Components, key)
	}
	return c
}

// Name is the device's name.
func (c Config) Name() string { return c.payload.Device.Name }

// Former describes a device that was announced on a topic, and has no entities left.
func Former(topic, name string) Config {
	return Config{topic: topic, payload: payload{
		Device: device{Identifiers: []string{identifier(path.Base(path.Dir(topic)))}, Name: name},
		Origin: origin{Name: product},
	}}
}

// Recalling is the message with an unavailable stand-in for each entity that is gone.
func (c Config) Recalling(gone Traces) []byte {
	silent := path.Dir(c.topic) + "/removed" // a topic that nobody uses
	gone = maps.Clone(gone)
	maps.DeleteFunc(gone, func(_ string, trace Trace) bool { return trace.Platform == triggerPlatform }) // which no registry keeps
	return c.with(gone, func(trace Trace) component {
		standIn := component{
			Platform: trace.Platform, UniqueID: trace.UniqueID, Name: json.RawMessage(`"Removed"`),
			Availability: []availability{availableBy(silent)}, StateTopic: silent, CommandTopic: silent,
		}
		switch trace.Platform {
		case "event":
			standIn.EventTypes = []string{"removed"}
		case "climate": // older releases go on listening to the topics that it had
			standIn.ValueTemplate = clearedIsUnknown
		}
		// Home Assistant remembers this for an entity that comes back.
		if trace.Disabled {
			standIn.Enabled = new(false)
		}
		return standIn
	})
}

// Removing is the message that deletes the entities that are gone, or the whole device if none is left.
func (c Config) Removing(gone Traces) []byte {
	if len(c.payload.Components) == 0 {
		return nil
	}
	return c.with(gone, func(trace Trace) component { return component{Platform: trace.Platform} })
}

func (c Config) with(gone Traces, spell func(Trace) component) []byte {
	components := make(map[string]component, len(c.payload.Components)+len(gone))
	maps.Copy(components, c.payload.Components)
	for key, trace := range gone {
		components[key] = spell(trace)
	}
	c.payload.Components = components
	return c.Payload()
}
