// Package web is the console: its pages, the JSON API behind them, and the endpoints
// for machines. Until a request comes, it only keeps the latest events.
package web

import (
	"context"
	"encoding/json"
	"net/http"
	"net/netip"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"iogateway/internal/config"
	"iogateway/internal/config/edit"
	"iogateway/internal/history"
	"iogateway/internal/hub"
	"iogateway/internal/store"
	"iogateway/internal/virtual/program"
)

// Core is what the console needs of the running gateway beyond the hub.
type Core interface {
	Programs() *program.Runtime
}

// Options is the gateway as the console sees it.
type Options struct {
	Core     Core
	Hub      *hub.Hub
	Store    *store.Store
	History  *history.History // nil when it is off
	Log      zerolog.Logger
	Password string     // "" leaves the console open, to loopback names only
	Ingress  netip.Addr // the one peer that needs no password, if any
	Started  time.Time
	Loader   config.Loader

	Config     func() *config.Config       // the one in force
	Alive      func(context.Context) error // why the gateway makes no progress
	Reload     func() error
	LastReload func() *Reload // nil before the first
	Broker     func() Broker
	Restart    func() // returns at once
	Scanner    Scanner
	RecentLog  func(after int64) (lines []json.RawMessage, count int64)
	EntityIDs  func(*hub.Description) map[string]string // in Home Assistant, by point
}

// Reload is how a reload went.
type Reload struct {
	Time    time.Time `json:"time"`
	Problem string    `json:"problem,omitempty"`
}

// Broker is how the connection to the broker is doing.
type Broker struct {
	URL       string    `json:"url"`
	Embedded  bool      `json:"embedded"`
	BaseTopic string    `json:"base_topic"`
	Connected bool      `json:"connected"`
	Since     time.Time `json:"since"`
	Reason    string    `json:"reason,omitempty"`
}

// Console answers the requests.
type Console struct {
	options Options
	hub     *hub.Hub
	store   *store.Store
	log     zerolog.Logger

	routes  func() http.Handler
	logins  *logins
	events  eventLog
	scans   scans
	streams chan struct{} // a token for each open stream
	unwatch func()
	editor  *edit.Editor
}

// New makes a console, which notes the hub's events from now until Close.
func New(o Options) *Console {
	c := &Console{options: o, hub: o.Hub, store: o.Store, log: o.Log, streams: make(chan struct{}, maxStreams)}
	c.editor = &edit.Editor{Loader: o.Loader, Started: o.Config(), Config: o.Config, Reload: o.Reload, Log: o.Log}
	c.routes = sync.OnceValue(c.route)
	c.logins = newLogins(o.Password, o.Config().Name, c.store, c.log)
	c.unwatch = c.hub.Watch(c.events.note)
	return c
}

// Close waits for a save that is under way, and refuses later ones.
func (c *Console) Close() {
	c.editor.Close()
	c.scans.stop()
	c.scans.running.Wait()
	c.unwatch()
}

func (c *Console) ServeHTTP(w http.ResponseWriter, r *http.Request) { c.routes().ServeHTTP(w, r) }

func (c *Console) route() http.Handler {
	private, metrics := http.NewServeMux(), sync.OnceValue(c.newMetrics)
	private.HandleFunc("GET /metrics", func(w http.ResponseWriter, r *http.Request) { metrics().ServeHTTP(w, r) })
	for pattern, handle := range map[string]handler{
		"GET /{$}":              serveAsset,
		"GET /assets/{file...}": serveAsset,
		"POST /logout":          c.logins.logOut,
		"GET /api/v1/stream":    c.streamChanges,
		"GET /api/v1/system":    c.getSystem,
		"GET /api/v1/devices":   c.getDevices,

		"GET /api/v1/devices/{device}":                 c.getDevice,
		"GET /api/v1/devices/{device}/details":         c.getDetails,
		"GET /api/v1/devices/{device}/wire":            c.streamWire,
		"POST /api/v1/devices/{device}/points/{point}": c.postCommand,

		"GET /api/v1/config/schema":         getSchema,
		"GET /api/v1/config/keys/{path...}": c.getKeys,
		"PATCH /api/v1/config/keys":         c.patchKeys,

		"GET /api/v1/types":        c.getTypes,
		"GET /api/v1/serial-ports": c.getSerialPorts,
		"POST /api/v1/scan":        c.startScan,
		"GET /api/v1/scan":         c.getScan,
		"DELETE /api/v1/scan":      c.stopScan,
		"GET /api/v1/log":          c.getLog,
		"POST /api/v1/restart":     c.postRestart,

		"GET /api/v1/devices/{device}/points/{point}/history":     c.getHistory,
		"GET /api/v1/devices/{device}/points/{point}/history.csv": c.getHistoryCSV,

		"GET /api/v1/activity":   c.getActivity,
		"GET /api/v1/backup":     c.getBackup,
		"GET /api/v1/events":     c.getEvents,
		"GET /api/v1/events.csv": c.getEventsCSV,

		"GET /api/v1/programs":                            c.getPrograms,
		"POST /api/v1/programs":                           c.createProgram,
		"GET /api/v1/programs/{program}":                  c.withProgram(getProgram),
		"GET /api/v1/programs/{program}/sequence":         c.withProgram(getSequence),
		"GET /api/v1/programs/{program}/source":           c.withProgram(c.getSource),
		"PUT /api/v1/programs/{program}/source":           c.withProgram(c.putSource),
		"POST /api/v1/programs/{program}/test":            c.withProgram(testProgram),
		"POST /api/v1/programs/{program}/run":             c.withProgram(c.runProgram),
		"POST /api/v1/programs/{program}/stop":            c.withProgram(stopProgram),
		"POST /api/v1/programs/{program}/reset":           c.withProgram(resetProgram),
		"PUT /api/v1/programs/{program}/variables/{name}": c.withProgram(putVariable),
		"GET /api/v1/reference":                           getReference,
		"GET /cgi-bin/device.xml":                         c.getDeviceXML,

		"GET /api/v1/thermometers":                   c.getThermometers,
		"GET /api/v1/thermometers/{device}/settings": c.getThermometerSettings,
		"PUT /api/v1/thermometers/{device}/settings": c.putThermometerSettings,
		"GET /api/v1/settings":                       c.getSettings,
		"PUT /api/v1/settings":                       c.putSettings,

		"GET /api/v1/config":          c.getConfigText,
		"PUT /api/v1/config":          c.putConfigText,
		"POST /api/v1/config/check":   c.checkConfigText,
		"POST /api/v1/config/restore": c.restoreConfigText,

		"/": noRoute,
	} {
		private.Handle(pattern, handle)
	}

	public := http.NewServeMux()
	public.Handle("GET /healthz", handler(c.getHealth))
	public.Handle("POST /login", handler(c.logins.logIn))
	public.Handle("/", c.logins.require(c.refuseExpired(private), ingress(c.options.Ingress)))
	return guard(public, c.options.Password != "", ingress(c.options.Ingress))
}

func noRoute(_ http.ResponseWriter, r *http.Request) error {
	return refuse(http.StatusNotFound, "there is no %.20s %.100q; docs/reference/api.md lists the routes", r.Method, r.URL.Path)
}

// getHealth fails for a hang and for a failing disk, but not for a lost broker or device.
func (c *Console) getHealth(w http.ResponseWriter, r *http.Request) error {
	const timeout = 3 * time.Second
	ctx, cancel := context.WithTimeout(r.Context(), timeout)
	defer cancel()
	if err := c.options.Alive(ctx); err != nil {
		return refuse(http.StatusServiceUnavailable, "%v", err)
	}
	if err := c.store.Failure(); err != nil && !r.URL.Query().Has("ignore_disk") {
		return refuse(http.StatusServiceUnavailable, "%v", err)
	}
	return reply(w, map[string]string{"status": "ok"})
}
