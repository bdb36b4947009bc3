//go:build acceptance && unix

package homeassistant

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"go.yaml.in/yaml/v3"

	"iogateway/internal/testutil/record"
	"iogateway/internal/testutil/testbed"
)

// home is one test's gateway, as Home Assistant sees it.
type home struct {
	Name    string // the gateway's, and its base topic
	Broker  *testbed.Mosquitto
	Gateway *testbed.Gateway // nil before Run or Save

	t      *testing.T
	ha     *instance
	joined int // how many changes Home Assistant had seen by then
}

// join gives a test its place in the shared Home Assistant.
func join(t *testing.T) *home {
	t.Helper()
	t.Parallel()
	python(t)
	broker, ha := startShared(t)
	return newHome(t, broker, ha)
}

// alone gives a test a broker and a Home Assistant of its own, which h.ha.start starts.
func alone(t *testing.T, configuration string, mosquittoLines ...string) *home {
	t.Helper()
	t.Parallel()
	python(t)
	broker := testbed.StartMosquitto(t, mosquittoLines...)
	return newHome(t, broker, newInstance(t, broker, configuration))
}

func newHome(t *testing.T, broker *testbed.Mosquitto, ha *instance) *home {
	name := regexp.MustCompile(`\W`).ReplaceAllString(strings.ToLower(t.Name()), "_")
	h := &home{Name: name, Broker: broker, t: t, ha: ha, joined: len(ha.changes.All())}
	before := len(ha.warnings.All())
	t.Cleanup(func() {
		for _, warning := range ha.warnings.All()[before:] {
			if !slices.ContainsFunc(ha.expected.All(), func(phrase string) bool { return strings.Contains(warning, phrase) }) {
				t.Errorf("Home Assistant logged: %.2000s", warning)
			}
		}
	})
	return h
}

// allowRemovalOf lets Home Assistant warn of its own doing: when it deletes a device, it clears
// the discovery topic again for each disabled entity, and then finds nothing left to remove.
func (h *home) allowRemovalOf(device string) {
	h.ha.expected.Add("No device components to cleanup for " + h.Name + "-" + device)
}

// Save writes the gateway's config, which a running gateway then reloads. The name and the broker are filled in.
func (h *home) Save(format string, args ...any) {
	h.t.Helper()
	config := fmt.Sprintf("name: %q\n", h.Name) + fmt.Sprintf(format, args...)
	h.claimDevices(config)
	if h.Gateway == nil {
		h.Gateway = testbed.NewGateway(h.t, config)
		h.Gateway.Env = append(h.Gateway.Env, "IOGATEWAY_MQTT__URL="+h.Broker.URL())
	}
	h.Gateway.Save(config)
}

// claimDevices fails a test that takes another's device id in one Home Assistant, where the later entities would end in _2.
func (h *home) claimDevices(config string) {
	h.t.Helper()
	var site struct{ Devices, Covers, Thermostats, Ido map[string]any }
	must(h.t, yaml.Unmarshal([]byte(config), &site))
	for _, section := range []map[string]any{site.Devices, site.Covers, site.Thermostats, site.Ido} {
		for id := range section {
			if owner, _ := h.ha.owners.LoadOrStore(id, h.t); owner != h.t {
				h.t.Fatalf("%s has a device %s too; choose another id", owner.(*testing.T).Name(), id)
			}
		}
	}
}

// Run is Save, and starts the gateway.
func (h *home) Run(format string, args ...any) {
	h.t.Helper()
	h.Save(format, args...)
	h.Gateway.Start()
	h.Gateway.AwaitLog("connected to the broker")
}

// isSince reports whether Home Assistant is of that year's first release, or later.
func (h *home) isSince(year string) bool { return h.ha.starts.All()[0] >= year }

// State is an entity's state now, or "" when it has none.
func (h *home) State(entity string) string { return h.ha.state(entity).State }

// Await waits for an entity to have a state.
func (h *home) Await(entity, want string) {
	h.t.Helper()
	if !h.ha.changes.Await(func() bool { return h.State(entity) == want }) {
		h.t.Fatalf("%s is %q, and never became %q; the entities are %v", entity, h.State(entity), want, slices.Sorted(maps.Keys(h.Entities())))
	}
}

// AwaitAttribute waits for an attribute to print as want does.
func (h *home) AwaitAttribute(entity, attribute string, want any) {
	h.t.Helper()
	if !h.ha.changes.Await(func() bool { return fmt.Sprint(h.ha.state(entity).Attributes[attribute]) == fmt.Sprint(want) }) {
		h.t.Fatalf("%s never had %s = %v; it is %v", entity, attribute, want, h.ha.state(entity))
	}
}

// Call calls a service on an entity. data holds further keys and values in turn: "brightness", 128.
func (h *home) Call(service, entity string, data ...any) {
	h.t.Helper()
	fields := map[string]any{"entity_id": entity}
	for pair := range slices.Chunk(data, 2) {
		fields[fmt.Sprint(pair[0])] = pair[1]
	}
	h.ha.ask(h.t, "call", map[string]any{"service": service, "data": fields}, nil)
}

// changes lists the states that an entity has had during the test.
func (h *home) changes(entity string) (changes []change) {
	for _, c := range h.ha.changes.All()[h.joined:] {
		if c.ID == entity {
			changes = append(changes, c)
		}
	}
	return changes
}

// Fired lists the types of the events that an event entity has fired, such as "single double".
func (h *home) Fired(entity string) string {
	var types []string
	var last change
	for _, c := range h.changes(entity) {
		// The state is the time of the last event. It comes back after an outage, which is no firing.
		_, err := time.Parse(time.RFC3339, c.State)
		if err == nil && (c.State != last.State || c.Attributes["event_type"] != last.Attributes["event_type"]) {
			types, last = append(types, fmt.Sprint(c.Attributes["event_type"])), c
		}
	}
	return strings.Join(types, " ")
}

// AwaitFired waits for Fired to give want. Await "unknown" first, since Home Assistant misses what comes before it listens.
func (h *home) AwaitFired(entity, want string) {
	h.t.Helper()
	if !h.ha.changes.Await(func() bool { return h.Fired(entity) == want }) {
		h.t.Fatalf("%s fired %q, and never %q", entity, h.Fired(entity), want)
	}
}

// look is how an entity is presented. Name is without the device's.
type look struct {
	Name, Class, Unit, StateClass, Icon, Category string
	Disabled                                      bool
}

// device is an entry of the device registry. Via is the name of the one above it.
type device struct{ Name, Manufacturer, Model, Firmware, Area, Via string }

// registered is an entry of the entity registry, with its state.
type registered struct {
	change
	look
	Hidden     bool
	RegistryID string // what Home Assistant's own references to it use
	Device     device
	Link       string // to the console, on its device's page
}

// Entities returns what the registry holds for this gateway, by entity id.
func (h *home) Entities() map[string]registered {
	h.t.Helper()
	var list []registered
	h.ha.ask(h.t, "entities", map[string]any{"gateway": h.Name}, &list)
	entities := map[string]registered{}
	for _, e := range list {
		entities[e.ID] = e
	}
	return entities
}

// Entity waits for an entity to be registered.
func (h *home) Entity(entity string) (e registered) {
	h.t.Helper()
	if !record.Poll(func() bool { e = h.Entities()[entity]; return e.ID != "" }) {
		h.t.Fatalf("there is no %s; the entities are %v", entity, slices.Sorted(maps.Keys(h.Entities())))
	}
	return e
}

// Expect checks every field of an entity's look.
func (h *home) Expect(entity string, want look) {
	h.t.Helper()
	if got := h.Entity(entity).look; got != want {
		h.t.Errorf("%s looks like %+v, want %+v", entity, got, want)
	}
}

// AwaitGone waits for an entity to leave the registry and the state machine.
func (h *home) AwaitGone(entity string) {
	h.t.Helper()
	if !record.Poll(func() bool { return h.State(entity) == "" && h.Entities()[entity].ID == "" }) {
		h.t.Fatalf("%s is still there: %+v", entity, h.Entities()[entity])
	}
}
