// Package broker is the embedded MQTT broker. mochi-mqtt reads and checks the packets and indexes the
// topics. Delivery is done here, since mochi's reorders what waits, stalls on a Receive Maximum, and
// acknowledges a message before it is queued. Sessions and retained messages are kept in the store.
//
// The router's lock is taken before the store's and mochi's, and is never held while a socket is written.
package broker

import (
	"errors"
	"fmt"
	"log/slog"
	"net"
	"sync"
	"time"

	mochi "github.com/mochi-mqtt/server/v2"
	"github.com/mochi-mqtt/server/v2/packets"
	"github.com/rs/zerolog"
	"golang.org/x/time/rate"

	"iogateway/internal/store"
)

const (
	maxClients    = 1024
	maxPacketSize = 1 << 20
	// A client that has not logged in by then is dropped.
	loginTimeout = 10 * time.Second
)

// Settings is the config's `broker`. With no Username any is accepted, and with no Password anybody.
type Settings struct {
	Listen             string
	Username, Password string
}

// Options is what the broker needs of the gateway.
type Options struct {
	Settings
	Store *store.Store
	// GatewayID is the gateway's client id. What it retains is not stored, since it publishes all anew at each start.
	GatewayID string
	Log       zerolog.Logger
}

// Broker is a running broker.
type Broker struct {
	server   *mochi.Server
	router   *router
	listener net.Listener
	log      zerolog.Logger
	oversize rate.Sometimes
	serving  sync.WaitGroup

	mu    sync.Mutex
	conns map[net.Conn]struct{} // nil once closed
}

// Start listens and serves.
func Start(o Options) (*Broker, error) {
	capabilities := mochi.NewDefaultServerCapabilities()
	capabilities.MaximumMessageExpiryInterval = 0 // retained messages would go after a day
	capabilities.MaximumClients, capabilities.MaximumPacketSize = maxClients, maxPacketSize
	capabilities.MaximumClientWritesPending = 64 // mochi delivers only $SYS
	capabilities.Compatibilities.NoInheritedPropertiesOnAck = true
	server := mochi.New(&mochi.Options{
		Capabilities: capabilities,
		// mochi's own log would print packets, and with them passwords.
		Logger: slog.New(slog.DiscardHandler),
		// A message left in a buffer would wait for the next.
		ClientNetWriteBufferSize: 1,
	})
	router := newRouter(server, o)
	for _, hook := range []mochi.Hook{&login{settings: o.Settings, log: o.Log}, &hooks{router: router}} {
		if err := server.AddHook(hook, nil); err != nil {
			return nil, err
		}
	}
	listener, err := net.Listen("tcp", o.Listen)
	if err != nil {
		return nil, fmt.Errorf("cannot start the embedded broker: %w; if a broker runs there already, name it in mqtt.url, and otherwise change broker.listen", err)
	}
	router.restore()
	if err := server.Serve(); err != nil {
		return nil, errors.Join(err, listener.Close())
	}
	b := &Broker{server: server, router: router, listener: listener, log: o.Log, oversize: rate.Sometimes{Interval: time.Minute}, conns: map[net.Conn]struct{}{}}
	b.serving.Go(b.accept)
	o.Log.Info().Str("listen", b.Address()).Msg("the embedded broker is running")
	return b, nil
}

// Address is where the broker listens.
func (b *Broker) Address() string { return b.listener.Addr().String() }

// accept stands in for mochi's listeners, whose closing can deadlock against a connecting client.
func (b *Broker) accept() {
	for {
		conn, err := b.listener.Accept()
		if errors.Is(err, net.ErrClosed) {
			return
		}
		if err != nil {
			time.Sleep(100 * time.Millisecond) // out of descriptors, for now
			continue
		}
		if !b.track(conn) {
			conn.Close()
			continue
		}
		b.serving.Go(func() {
			_ = conn.SetDeadline(time.Now().Add(loginTimeout)) // mochi moves it once the client is in
			if err := b.server.EstablishConnection("tcp", conn); errors.Is(err, packets.ErrPacketTooLarge) {
				b.oversize.Do(func() {
					b.log.Warn().Stringer("client", conn.RemoteAddr()).
						Msg("the embedded broker dropped a client for a packet past the limit of 1 MiB; send less, or use mosquitto")
				})
			}
			b.router.abandon(conn)
			b.mu.Lock()
			defer b.mu.Unlock()
			delete(b.conns, conn)
		})
	}
}

func (b *Broker) track(conn net.Conn) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.conns == nil || len(b.conns) >= 2*maxClients {
		return false
	}
	b.conns[conn] = struct{}{}
	return true
}

// Close drops the clients and stops, after a moment for what is still on its way to them.
func (b *Broker) Close() {
	const linger = 100 * time.Millisecond
	b.listener.Close()
	b.mu.Lock()
	conns := b.conns
	b.conns = nil
	b.mu.Unlock()
	if len(conns) > 0 {
		time.Sleep(linger)
	}
	for conn := range conns {
		conn.Close()
	}
	b.serving.Wait()
	b.router.close()
	b.server.Close()
}
