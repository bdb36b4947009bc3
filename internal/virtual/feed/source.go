// Package feed follows a number that some other device publishes on an MQTT topic.
package feed

import (
	"strings"
	"time"

	"iogateway/internal/config/yamldoc"
	"iogateway/internal/mqtt"
)

// Source says where a number is published. Sources compare with ==.
type Source struct {
	Topic  string
	Path   string        `json:",omitempty"` // into a JSON payload, or ""
	MaxAge time.Duration `json:",omitempty"` // 0 keeps a value for good
}

// Read reads the keys topic, json and max_age. Whether a topic is required is up to the caller.
func Read(s *yamldoc.Section) Source {
	source := Source{Topic: ReadTopic(s, "topic"), Path: strings.TrimSpace(s.String("json", "")), MaxAge: s.Duration("max_age", 0)}
	if _, ok := splitPath(source.Path); !ok {
		s.Errorf("json", "is not a path; write keys and list positions with dots between them, such as prices.0.value")
	}
	return source
}

// ReadTopic reads a topic with no wildcards, or "".
func ReadTopic(s *yamldoc.Section, key string) string {
	return yamldoc.Get(s, key, "", func(text string) (string, error) { return text, mqtt.CheckTopic(text) })
}
