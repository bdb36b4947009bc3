// Package rig runs a whole site inside a test, from its YAML, with no broker.
// With sim.Cable for a link it runs on synctest's clock.
package rig

import (
	"cmp"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"iogateway/internal/config"
	"iogateway/internal/core"
	"iogateway/internal/driver"
	"iogateway/internal/driver/link"
	"iogateway/internal/hub"
	"iogateway/internal/points"
	"iogateway/internal/store"
	"iogateway/internal/testutil/record"
	"iogateway/internal/virtual"
)

// Options says what to run.
type Options struct {
	YAML   string
	Types  []*driver.Type
	Open   link.Opener    // default: real sockets and ports
	Topics virtual.Broker // default: as with no broker
	Uptime points.Uptime  // default: one boot that goes on across restarts
	Dir    string         // for the config and data; default: a new one
}

// Rig is a running site, and a record of all that its hub has shown.
type Rig struct {
	Options
	Hub     *hub.Hub
	Store   *store.Store
	Core    *core.Core
	Changes record.List[hub.Change]
	Log     record.Text

	t    testing.TB
	stop func(end func())
}

// Start runs a site until the test ends.
func Start(t testing.TB, o Options) *Rig {
	t.Helper()
	r := &Rig{Options: o, t: t}
	r.Dir = cmp.Or(o.Dir, t.TempDir())
	if r.Open == nil {
		r.Open = link.Open
	}
	if r.Topics == nil {
		r.Topics = noBroker{}
	}
	if booted := time.Now(); r.Uptime == nil {
		r.Uptime = func() (string, time.Duration) { return "boot", time.Since(booted) }
	}
	r.Restart()
	t.Cleanup(func() {
		r.Stop()
		if t.Failed() {
			t.Log("the gateway's log:\n" + r.Log.String())
		}
	})
	return r
}

// Restart starts again after Stop or Kill.
func (r *Rig) Restart() {
	r.t.Helper()
	c := r.load()
	log := zerolog.New(&r.Log)
	var err error
	if r.Store, err = store.Open(c.DataDir, log); err != nil {
		r.t.Fatal(err)
	}
	r.Hub = hub.New(r.Store, c.Zone)
	r.Hub.Watch(r.Changes.Add)
	r.Core = core.New(core.Options{Hub: r.Hub, Store: r.Store, Topics: r.Topics, Open: r.Open, Uptime: r.Uptime, Log: log})
	r.Core.Apply(c)
	var once sync.Once
	r.stop = func(end func()) {
		once.Do(func() {
			end()
			if err := r.Store.Close(); err != nil {
				r.t.Error(err)
			}
		})
	}
}

// Stop is a clean stop.
func (r *Rig) Stop() { r.stop(r.Core.Stop) }

// Kill stops with no chance to move a relay. What was handed to the store is kept.
func (r *Rig) Kill() { r.stop(r.Core.Halt) }

// Reload applies another config.
func (r *Rig) Reload(yaml string) {
	r.t.Helper()
	r.YAML = yaml
	r.Core.Apply(r.load())
}

func (r *Rig) load() *config.Config {
	r.t.Helper()
	path := filepath.Join(r.Dir, "config.yaml")
	if err := os.WriteFile(path, []byte(r.YAML), 0o600); err != nil {
		r.t.Fatal(err)
	}
	c, err := config.Loader{Types: r.Types}.Load(path)
	if err != nil {
		r.t.Fatal(err)
	}
	return c
}

// Mistakes returns what `check` says about a config, or "".
func Mistakes(yaml string, types ...*driver.Type) string {
	if _, err := (config.Loader{Types: types}).Parse("config.yaml", yaml); err != nil {
		return err.Error()
	}
	return ""
}

// Ref reads "device/point".
func Ref(text string) hub.Ref {
	device, point, _ := strings.Cut(text, "/")
	return hub.Ref{Device: device, Point: point}
}

// Value spells a point's present value as its payload.
func (r *Rig) Value(point string) string { return r.Hub.Value(Ref(point)).String() }

// Online reports whether a device is online.
func (r *Rig) Online(id string) bool {
	d, _ := r.Hub.Device(id)
	return d.Status.Online
}

// Await waits for a point to have a payload.
func (r *Rig) Await(point, want string) {
	r.t.Helper()
	if !r.Changes.Await(func() bool { return r.Value(point) == want }) {
		r.t.Fatalf("%s is %s, and never became %s", point, r.Value(point), want)
	}
}

// AwaitOnline waits for devices to be online.
func (r *Rig) AwaitOnline(ids ...string) {
	r.t.Helper()
	for _, id := range ids {
		r.Until(id+" is online", func() bool { return r.Online(id) })
	}
}

// AwaitOffline waits for a device to be offline.
func (r *Rig) AwaitOffline(id string) {
	r.t.Helper()
	r.Until(id+" is offline", func() bool { return !r.Online(id) })
}

// Until waits for a condition that some change on the hub brings about.
func (r *Rig) Until(what string, condition func() bool) {
	r.t.Helper()
	if !r.Changes.Await(condition) {
		r.t.Fatalf("it never came about that %s", what)
	}
}

// Submit sends a payload as MQTT would, and returns where the answer will come.
func (r *Rig) Submit(point, payload string) <-chan hub.Result {
	answer := make(chan hub.Result, 1)
	if request, err := hub.ParsePayload([]byte(payload)); err != nil {
		answer <- hub.Result{Err: err}
	} else {
		r.Hub.Submit(hub.Command{Ref: Ref(point), Value: request.Value, For: request.For, Done: func(result hub.Result) { answer <- result }})
	}
	return answer
}

// Try sends a payload and waits for the answer.
func (r *Rig) Try(point, payload string) hub.Result {
	r.t.Helper()
	select {
	case result := <-r.Submit(point, payload):
		return result
	case <-time.After(record.Patience):
		r.t.Fatalf("%s for %s got no answer", payload, point)
		return hub.Result{}
	}
}

// Do sends a payload that must succeed.
func (r *Rig) Do(point, payload string) {
	r.t.Helper()
	if err := r.Try(point, payload).Err; err != nil {
		r.t.Fatalf("%s for %s failed: %v", payload, point, err)
	}
}

// Refused sends a payload that must fail, with an error that holds reason.
func (r *Rig) Refused(point, payload, reason string) {
	r.t.Helper()
	if err := r.Try(point, payload).Err; err == nil || !strings.Contains(err.Error(), reason) {
		r.t.Fatalf("%s for %s gave %v, want an error with %q", payload, point, err, reason)
	}
}

// History lists the payloads that a point has had, separated by spaces.
func (r *Rig) History(point string) string {
	return r.words(point, hub.ValueChanged, func(c hub.Change) string { return c.Value.String() })
}

// Gestures lists an input's gestures, separated by spaces.
func (r *Rig) Gestures(point string) string {
	return r.words(point, hub.Gestured, func(c hub.Change) string { return string(c.Gesture) })
}

func (r *Rig) words(point string, kind hub.ChangeKind, word func(hub.Change) string) string {
	var words []string
	for _, c := range r.Changes.All() {
		if c.Kind == kind && Ref(point) == (hub.Ref{Device: c.Device.ID, Point: c.Point}) {
			words = append(words, word(c))
		}
	}
	return strings.Join(words, " ")
}

// Events lists a device's events.
func (r *Rig) Events(id string) (events []hub.Event) {
	for _, c := range r.Changes.All() {
		if c.Kind == hub.Happened && c.Device.ID == id {
			events = append(events, *c.Event)
		}
	}
	return events
}

type noBroker struct{}

func (noBroker) Subscribe(string, func([]byte, bool)) func() { return func() {} }

func (noBroker) Publish(_ string, _ []byte, _ bool, done func(error)) {
	done(errors.New("the broker is not connected"))
}
