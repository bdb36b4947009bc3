// Package virtual is what the devices with no wire have in common. They read
// and move other devices through the hub alone. Package virtual/kinds lists them.
package virtual

import (
	"context"
	"time"

	"github.com/rs/zerolog"

	"iogateway/internal/config/yamldoc"
	"iogateway/internal/hub"
	"iogateway/internal/store"
)

// Kind reads one top-level section of the config, and declares its devices.
type Kind func(root *yamldoc.Section, site Site) Settings

// Site is what a Kind is told while it reads.
type Site struct {
	Zone *time.Location
	// Declare enters a device into the catalog, and reads its name, area and points from the section.
	Declare func(hub.Plan, *yamldoc.Section)
}

// Settings is all that the config says about one kind.
type Settings interface {
	// Bind resolves the points that the devices name, once every device is in the
	// catalog, and claims their outputs. It reports a refused claim as a mistake in the config.
	Bind(catalog hub.Catalog, claim func(hub.Claim) error)
	// NewRuntime makes what runs the kind, with no devices yet.
	NewRuntime(Services) Runtime
}

// Runtime runs the devices of one kind. The Settings that it gets are always of its own kind.
// All but Alive are called by one goroutine at a time.
type Runtime interface {
	// Retire ends the work that next has no place for, and waits for the relays. Their links are still open.
	Retire(ctx context.Context, next Settings)
	// Apply starts the new devices and updates the changed ones.
	Apply(next Settings)
	// Stop leaves the outputs safe, and waits for the relays. Halt follows.
	Stop(ctx context.Context)
	// Halt ends whatever still runs, and moves nothing.
	Halt()
	// Alive says what makes no progress, or returns nil.
	Alive() error
}

// Services is what the gateway gives a Runtime.
type Services struct {
	Hub    *hub.Hub
	Attach hub.Attach
	Store  *store.Store
	Broker Broker
	Log    zerolog.Logger
}

// Broker reaches the topics that are not the gateway's own. No method blocks.
type Broker interface {
	// Subscribe tells see of the topic's retained message and of every later one, across reconnects.
	Subscribe(topic string, see func(payload []byte, retained bool)) (stop func())
	// Publish sends soon or never, and tells done which.
	Publish(topic string, payload []byte, retain bool, done func(error))
}
