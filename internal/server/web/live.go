package web

import (
	"net/http"
	"sync"
	"time"

	"iogateway/internal/config"
	"iogateway/internal/hub"
	"iogateway/internal/lib/wake"
)

// unsent is what a client has yet to be sent. It holds each point once,
// so a client that stalls costs no more than one that keeps up.
type unsent struct {
	everything bool
	devices    map[string]bool
	values     map[string]map[string]pointValue
}

// follower gathers the hub's changes for one client.
type follower struct {
	mu     sync.Mutex
	unsent unsent
	wake   chan struct{}
}

func (f *follower) note(change hub.Change) {
	f.mu.Lock()
	defer f.mu.Unlock()
	switch u, id := &f.unsent, change.Device.ID; {
	case change.Kind == hub.Gestured:
		return
	case u.everything, change.Kind == hub.Happened:
	case change.Kind == hub.Described, change.Kind == hub.Removed:
		u.everything = true
	case change.Kind == hub.ValueChanged:
		if u.values[id] == nil {
			u.values[id] = map[string]pointValue{}
		}
		u.values[id][change.Point] = pointValue(change.Value)
	default:
		u.devices[id] = true
	}
	wake.Signal(f.wake)
}

func (f *follower) take() unsent {
	f.mu.Lock()
	defer f.mu.Unlock()
	taken := f.unsent
	f.unsent = unsent{devices: map[string]bool{}, values: map[string]map[string]pointValue{}}
	return taken
}

// gatewayView is what every page shows of the gateway itself.
type gatewayView struct {
	Name            string    `json:"name"`
	Time            time.Time `json:"time"`
	Clock           int64     `json:"clock"`
	Zone            string    `json:"zone,omitempty"`
	BrokerConnected bool      `json:"broker_connected"`
	ConfigProblem   string    `json:"config_problem,omitempty"`
	StoreProblem    string    `json:"store_problem,omitempty"`
	CanEdit         bool      `json:"can_edit"`
	HasPassword     bool      `json:"has_password"`
}

func (c *Console) viewGateway() gatewayView {
	config := c.options.Config()
	view := gatewayView{
		Name: config.Name, Clock: c.clock(), Time: time.Now().In(config.Zone), Zone: zoneName(config.Zone),
		BrokerConnected: c.options.Broker().Connected, HasPassword: c.options.Password != "", StoreProblem: c.store.Problem(),
		CanEdit: c.editor.Allowed() == nil,
	}
	if last := c.options.LastReload(); last != nil {
		view.ConfigProblem = last.Problem
	}
	return view
}

// zoneName is "" for the host's own zone, whose name Go does not know.
func zoneName(zone *time.Location) string {
	if zone.String() == "Local" {
		return ""
	}
	return zone.String()
}

func (c *Console) streamChanges(w http.ResponseWriter, r *http.Request) error {
	f := &follower{unsent: unsent{everything: true}, wake: make(chan struct{}, 1)}
	_, lastEvent := c.events.after(0)
	defer c.hub.Watch(f.note)()
	var shown *config.Config
	return c.serveStream(w, r, f.wake, func(s *stream, isBeat bool) {
		u, config := f.take(), c.options.Config()
		if isBeat || config != shown {
			s.send("gateway", c.viewGateway())
		}
		if u.everything || config != shown {
			shown = config
			s.send("devices", c.viewDevices())
		} else {
			c.sendChanges(s, u, config)
		}
		var events []eventView
		events, lastEvent = c.events.after(lastEvent)
		for _, e := range events {
			s.send("event", e)
		}
	})
}

func (c *Console) sendChanges(s *stream, u unsent, config *config.Config) {
	for id := range u.devices {
		if d, ok := c.hub.Device(id); ok {
			s.send("device", viewDevice(d, config))
		}
		delete(u.values, id)
	}
	if len(u.values) > 0 {
		s.send("values", u.values)
	}
}
