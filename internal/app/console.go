package app

import (
	"context"
	"encoding/json"
	"fmt"
	"net"
	"net/netip"
	"path/filepath"
	"strings"

	"iogateway/discovery"
	"iogateway/internal/hub"
	"iogateway/internal/mqtt"
	"iogateway/internal/server/auth"
	"iogateway/internal/server/web"
)

// startConsole opens the web console's port, unless it is off, and sets a.addresses.Console.
// Requests wait until the gateway is ready, so that none finds it half started.
func (a *app) startConsole() (stop func(), err error) {
	settings := a.first.HTTP
	if settings.Listen == "" {
		return func() {}, nil
	}
	password, err := auth.Password(settings.Listen, settings.Password, filepath.Join(a.first.DataDir, "console.password"), a.log.Logger)
	if err != nil {
		return nil, err
	}
	listener, err := net.Listen("tcp", settings.Listen)
	if err != nil {
		return nil, fmt.Errorf("the console cannot start: %w; set http.listen to a free port of this machine, or to off", err)
	}
	a.addresses.Console = auth.Reach(listener.Addr().String())
	a.bridge.SetConsole(a.consoleLink(listener.Addr().(*net.TCPAddr)))
	var ingress netip.Addr
	if a.Supervisor != nil {
		ingress = a.Supervisor.Ingress
	}
	console := web.New(web.Options{
		Core: a.core, Hub: a.hub, Store: a.store, Log: a.log.Logger, Password: password, Started: a.started, Loader: a.Loader,
		History: a.history, Alive: a.alive, Ingress: ingress,
		Config: a.current.Load, Reload: a.reload, Broker: a.brokerState,
		Restart: a.restart, Scanner: scanner{a}, RecentLog: a.log.Recent, EntityIDs: a.entityIDs,
		LastReload: func() *web.Reload { return (*web.Reload)(a.lastReload.Load()) },
	})

	var stopServing func()
	tellReady := a.Ready
	a.Ready = func(at Addresses) {
		stopServing = background(func(ctx context.Context) { console.Serve(ctx, listener) })
		a.log.Info().Str("url", "http://"+at.Console+"/").Msg("the console is open")
		if tellReady != nil {
			tellReady(at)
		}
	}
	return func() {
		stopServing()
		console.Close()
	}, nil
}

// entityIDs reads them from the discovery message, by point, so that they are the ones that were announced.
func (a *app) entityIDs(d *hub.Description) map[string]string {
	var message struct {
		Components map[string]struct {
			EntityID string `json:"default_entity_id"`
			UniqueID string `json:"unique_id"`
		}
	}
	ids := map[string]string{}
	for _, config := range (discovery.Gateway{Name: a.first.Name}).Devices(d) {
		if a.first.HomeAssistant.Enabled && json.Unmarshal(config.Payload(), &message) == nil {
			for _, c := range message.Components {
				ids[strings.TrimPrefix(c.UniqueID, a.first.Name+"/"+d.ID+"/")] = c.EntityID
			}
		}
	}
	return ids
}

func (a *app) brokerState() web.Broker {
	state := a.bridge.State()
	return web.Broker{
		URL: mqtt.Server{URL: a.addresses.Broker}.Address(), Embedded: a.first.MQTT.URL == nil && a.Supervisor == nil, BaseTopic: a.addresses.BaseTopic,
		Connected: state.Connected, Since: state.Since, Reason: state.Reason,
	}
}
