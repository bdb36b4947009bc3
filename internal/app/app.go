// Package app is the running gateway: it starts the parts in order, reloads the config, and stops them again.
//
// Lock order: the config editor's lock, then app.reloading, then whatever core.Apply takes.
package app

import (
	"context"
	"io"
	"net/url"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"time"

	"iogateway/bridge"
	"iogateway/discovery"
	"iogateway/internal/config"
	"iogateway/internal/core"
	"iogateway/internal/driver/link"
	"iogateway/internal/history"
	"iogateway/internal/hub"
	"iogateway/internal/logging"
	"iogateway/internal/mqtt"
	"iogateway/internal/mqtt/broker"
	"iogateway/internal/mqtt/negotiate"
	"iogateway/internal/mqtt/topic"
	"iogateway/internal/points"
	"iogateway/internal/server/auth"
	"iogateway/internal/store"
	"iogateway/internal/supervisor"
	"iogateway/internal/version"
)

// Options says what to run.
type Options struct {
	ConfigPath string
	Loader     config.Loader
	Stderr     io.Writer
	// Hangup reloads the config.
	Hangup <-chan os.Signal
	// Supervisor is set where the gateway is an app of Home Assistant. Its broker then takes the embedded one's place.
	Supervisor *supervisor.Supervisor
	// Ready, if set, is called once everything has started.
	Ready func(Addresses)
}

// Addresses says where a running gateway is found.
type Addresses struct {
	Broker    *url.URL
	BaseTopic string
	Console   string // host:port, or "" when it is off
}

type app struct {
	Options
	started   time.Time
	log       *logging.Log
	store     *store.Store
	hub       *hub.Hub
	history   *history.History // nil when it is off
	bridge    *bridge.Bridge
	core      *core.Core
	addresses Addresses

	restart    func()
	restartErr error // why the restart before this start failed

	first   *config.Config                // as loaded at the start; keys that need a restart are read from it
	current atomic.Pointer[config.Config] // the last one that loaded without mistakes

	reloading  sync.Mutex
	watched    watchedFiles
	lastReload atomic.Pointer[reloadResult]
}

// run starts the parts with the settings of c, and stops them when ctx ends.
func (a *app) run(ctx context.Context, c *config.Config) (err error) {
	a.log = logging.New(c.Log, a.Stderr)
	defer a.log.Close()
	a.logWarnings(c)

	if a.store, err = store.Open(c.DataDir, a.log.Logger); err != nil {
		return err
	}
	defer a.store.Close()

	server, stopBroker, err := a.startBroker(c)
	if err != nil {
		return err
	}
	defer stopBroker()
	a.addresses = Addresses{Broker: server.URL, BaseTopic: c.MQTT.BaseTopic}

	a.hub = hub.New(a.store, c.Zone)
	if c.History {
		a.history = history.Start(a.hub, filepath.Join(c.DataDir, store.HistoryFolder), a.log.Logger)
		defer a.history.Close()
	}
	a.bridge = bridge.New(bridge.Options{
		Server: server, Dial: a.dialer(c), ClientID: c.MQTT.ClientID, RefuseRetained: c.MQTT.RefuseRetained,
		HomeAssistant: c.HomeAssistant.Enabled, Hub: a.hub, Store: a.store, Log: a.log.Logger,
		Gateway: discovery.Gateway{Name: c.Name, Version: version.String(), Base: topic.Base(c.MQTT.BaseTopic), Prefix: c.HomeAssistant.Prefix},
	})
	a.core = core.New(core.Options{
		Hub: a.hub, Store: a.store, Topics: a.bridge, Open: link.Open, Uptime: points.SystemUptime, Log: a.log.Logger,
	})
	// Whatever can refuse to start does so before any device is touched.
	stopSNMP, err := a.startSNMP()
	if err != nil {
		return err
	}
	defer stopSNMP()
	stopConsole, err := a.startConsole()
	if err != nil {
		return err
	}
	a.serve(ctx, stopConsole)
	return nil
}

func (a *app) serve(ctx context.Context, stopConsole func()) {
	a.log.Info().Str("version", version.String()).Str("name", a.first.Name).Int("devices", len(a.first.Catalog)).Msg("starting")
	a.reloading.Lock()
	limitGarbage(len(a.current.Load().Catalog))
	a.core.Apply(a.current.Load())
	a.reportFailedRestart()
	a.reloading.Unlock()
	a.bridge.ShowStoreProblem(a.store.Problem())
	defer background(a.showStoreProblems)()
	stopBridge := background(a.bridge.Run)
	stopService := background(func(context.Context) { a.runSystemServices(ctx) }) // ctx has the stop's cause
	if a.Ready != nil {
		a.Ready(a.addresses)
	}

	a.reloadOnChange(ctx)

	a.log.Info().Msg("stopping")
	stopService()
	stopConsole()
	// The bridge stops last, so that it can publish the relay changes that the stop causes.
	a.core.Stop()
	stopBridge()
}

// background runs work until the returned function is called, which waits for it.
func background(work func(context.Context)) (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() { work(ctx) })
	return func() {
		cancel()
		running.Wait()
	}
}

func (a *app) dialer(c *config.Config) mqtt.Dialer {
	dial := negotiate.Dialer(c.MQTT.Version)
	if c.MQTT.URL == nil && a.Supervisor != nil {
		return a.Supervisor.Dialer(dial)
	}
	return dial
}

// startBroker starts the embedded broker where no other is named, and says how to reach the one in use.
func (a *app) startBroker(c *config.Config) (server mqtt.Server, stop func(), err error) {
	if c.MQTT.URL != nil {
		return c.MQTT.Server, func() {}, nil
	}
	if a.Supervisor != nil {
		return mqtt.Server{URL: supervisor.BrokerURL}, func() {}, nil
	}
	settings := c.Broker
	settings.Password, err = auth.Password(settings.Listen, settings.Password, filepath.Join(c.DataDir, "broker.password"), a.log.Logger)
	if err != nil {
		return server, nil, err
	}
	embedded, err := broker.Start(broker.Options{Settings: settings, Store: a.store, GatewayID: c.MQTT.ClientID, Log: a.log.Logger})
	if err != nil {
		return server, nil, err
	}
	address := &url.URL{Scheme: "mqtt", Host: auth.Reach(embedded.Address())}
	return mqtt.Server{URL: address, Username: settings.Username, Password: settings.Password, NoProxy: true}, embedded.Close, nil
}
