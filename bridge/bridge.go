// Package bridge shows the hub on MQTT and takes commands from there. It knows no device type.
//
// No lock of this package is held while another is taken, or while the hub is called.
package bridge

import (
	"context"
	"encoding/json"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"iogateway/discovery"
	"iogateway/internal/hub"
	"iogateway/internal/lib/retry"
	"iogateway/internal/mqtt"
	"iogateway/internal/mqtt/topic"
	"iogateway/internal/store"
)

// Options sets up a Bridge.
type Options struct {
	Server        mqtt.Server
	Dial          mqtt.Dialer
	ClientID      string // default: iogateway-<name>
	Gateway       discovery.Gateway
	HomeAssistant bool
	// RefuseRetained refuses a live command that has the retain flag, which otherwise runs once.
	RefuseRetained bool
	Hub            *hub.Hub
	Store          *store.Store
	Log            zerolog.Logger
}

// Bridge keeps one connection to the broker. Each new connection starts with the whole state.
type Bridge struct {
	options  Options
	base     topic.Base
	log      zerolog.Logger
	errorLog errorLog
	births   []string // Home Assistant's topics
	twin     twinCheck
	replies  replies
	progress progress

	mu            sync.Mutex
	session       *session // nil while disconnected
	state         State
	configProblem string
	storeProblem  string
	listeners     map[string][]*listener
}

// State is how the connection to the broker is doing.
type State struct {
	Connected bool
	Since     time.Time
	Reason    string // why it is not connected
}

// New makes a bridge that connects once Run is called.
func New(o Options) *Bridge {
	log := o.Log.With().Str("broker", o.Server.Address()).Logger()
	var births []string
	if o.HomeAssistant {
		births = o.Gateway.BirthTopics()
	}
	return &Bridge{
		options: o, base: o.Gateway.Base, births: births, log: log, errorLog: errorLog{log: log},
		state: State{Since: time.Now(), Reason: "not connected yet"}, listeners: map[string][]*listener{},
	}
}

// Run works until ctx ends, and then says that the gateway is offline. Call it once every
// configured device is on the hub: whatever is missing then is cleared from the broker.
func (b *Bridge) Run(ctx context.Context) {
	retry.Forever(ctx, b.connectCheckingForTwin, func(err error) { b.lost(ctx, err) })
}

// State tells how the connection is doing.
func (b *Bridge) State() State {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.state
}

// ShowConfigProblem publishes why the config file is not in force, or with "" that it is.
func (b *Bridge) ShowConfigProblem(reason string) {
	b.mu.Lock()
	b.configProblem = reason
	b.mu.Unlock()
	b.send(b.ownInfo())
}

// ShowStoreProblem publishes what is wrong with the disk or the stored data, or with "" that nothing is.
func (b *Bridge) ShowStoreProblem(reason string) {
	b.mu.Lock()
	changed := b.storeProblem != reason
	b.storeProblem = reason
	b.mu.Unlock()
	if changed {
		b.send(b.ownInfo())
	}
}

func (b *Bridge) ownInfo() mqtt.Message {
	b.mu.Lock()
	defer b.mu.Unlock()
	payload, _ := json.Marshal(struct { // strings cannot fail
		Name          string `json:"name"`
		Version       string `json:"version"`
		ConfigProblem string `json:"config_problem"`
		StoreProblem  string `json:"store_problem"`
	}{b.options.Gateway.Name, b.options.Gateway.Version, b.configProblem, b.storeProblem})
	return retained(b.base.Info(), payload)
}

func (b *Bridge) setSession(s *session, reason string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.state.Connected != (s != nil) {
		b.state.Since = time.Now()
	}
	b.session, b.state.Connected, b.state.Reason = s, s != nil, reason
}

// current is the present connection, or nil.
func (b *Bridge) current() *session {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.session
}

// send queues a message on the present connection, if there is one.
func (b *Bridge) send(m mqtt.Message) {
	if s := b.current(); s != nil {
		s.jobs.add(job{message: &m})
	}
}

func retained(topic string, payload []byte) mqtt.Message {
	return mqtt.Message{Topic: topic, Payload: payload, QoS: 1, Retain: true}
}
