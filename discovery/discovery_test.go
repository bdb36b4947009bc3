package discovery

import (
	"regexp"
	"strings"
	"testing"

	"iogateway/internal/hub"
)

// Users' automations and history hang on these, so they can never change.
func TestTopicsAndIDsStayAsReleased(t *testing.T) {
	g := Gateway{Name: "house", Base: "house", Prefix: "homeassistant"}
	c := g.Device(&hub.Description{ID: "hall", Name: "Hall", Points: []hub.Point{{ID: "out1", Name: "Gate", Kind: hub.Binary, Writable: true}}})
	if c.Topic() != "homeassistant/device/house-hall/config" {
		t.Errorf("the topic is %s", c.Topic())
	}
	for _, want := range []string{
		`"identifiers":["iogateway-house-hall"]`, `"via_device":"iogateway-house"`, `"switch-out1":{"platform":"switch","unique_id":"house/hall/out1"`,
		`"object_id":"hall_out1","default_entity_id":"switch.hall_out1"`, `"state_topic":"house/hall/out1","command_topic":"house/hall/out1/set"`,
		`{"topic":"house/hall/status","payload_available":"online","payload_not_available":"offline"}`,
	} {
		if !strings.Contains(string(c.Payload()), want) {
			t.Errorf("there is no %s in %s", want, c.Payload())
		}
	}
}

func TestNoTwoNamesShareATopic(t *testing.T) {
	allowed := regexp.MustCompile(`^p/device/[a-zA-Z0-9_-]+/config$`)
	seen := map[string]bool{}
	for _, name := range []string{"a", "a-b", "a_b", "a b", "a--2db", "dům", "d/m"} {
		g := Gateway{Name: name, Prefix: "p"}
		for _, topic := range []string{g.Self().Topic(), g.DeviceTopic("b"), g.DeviceTopic("b-b"), g.DeviceTopic("-b")} {
			if seen[topic] || !allowed.MatchString(topic) {
				t.Errorf("%q gives %s", name, topic)
			}
			seen[topic] = true
		}
	}
}
