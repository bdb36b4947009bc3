// Package sim puts simulated devices on real sockets and ptys.
package sim

import (
	"io"
	"slices"
	"sync"
)

// Board is a simulated device, or a bus of them. Its methods are safe for concurrent use.
type Board interface {
	// Serve speaks the device's protocol until reading the wire fails.
	Serve(wire io.ReadWriteCloser)
	// Set does what the world does to a device: it closes a contact, warms a sensor, moves a relay by hand.
	Set(point, value string) error
	// Get returns a point as its MQTT payload would spell it, or "" when there is none.
	Get(point string) string
	// Watch calls see for every move of a relay. see must not call the board.
	Watch(see func(point string, on bool))
}

// Relays gives a Board its Watch.
type Relays struct {
	mu       sync.Mutex
	watchers []func(point string, on bool)
}

// Watch implements Board.
func (r *Relays) Watch(see func(point string, on bool)) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.watchers = append(r.watchers, see)
}

// Moved tells the watchers.
func (r *Relays) Moved(point string, on bool) {
	r.mu.Lock()
	watchers := slices.Clone(r.watchers)
	r.mu.Unlock()
	for _, see := range watchers {
		see(point, on)
	}
}

// Server is a Board at the end of a cable.
type Server interface {
	// Link is what to write after `link:`.
	Link() string
	// Unplug drops the connections and takes no new ones. It also ends the server.
	Unplug()
	// Plug undoes Unplug, at the same Link.
	Plug() error
}
