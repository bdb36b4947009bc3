// Package broker is the embedded MQTT broker: mochi-mqtt, with the faults of its defaults mended.
package broker

import (
	"errors"
	"fmt"
	"log/slog"
	"net"
	"sync"
	"time"

	mochi "github.com/mochi-mqtt/server/v2"
	"github.com/rs/zerolog"
)

const (
	maxClients    = 1024
	maxPacketSize = 1 << 20
	// maxPending is how many messages may wait for one subscriber. It holds the whole state of 1,000 boards.
	maxPending = 65_000
	// A client that has not logged in by then is dropped.
	loginTimeout = 10 * time.Second
)

// Settings is the config's `broker`. With no Username any is accepted, and with no Password anybody.
type Settings struct {
	Listen             string
	Username, Password string
}

// Broker is a running broker.
type Broker struct {
	server   *mochi.Server
	listener net.Listener
	serving  sync.WaitGroup

	mu    sync.Mutex
	conns map[net.Conn]struct{} // nil once closed
}

// Start listens and serves.
func Start(settings Settings, log zerolog.Logger) (*Broker, error) {
	capabilities := mochi.NewDefaultServerCapabilities()
	capabilities.MaximumMessageExpiryInterval = 0 // retained messages would go after a day
	capabilities.MaximumClients, capabilities.MaximumPacketSize = maxClients, maxPacketSize
	capabilities.MaximumClientWritesPending, capabilities.MaximumInflight = maxPending, maxPending
	server := mochi.New(&mochi.Options{
		Capabilities: capabilities,
		// mochi's own log would print packets, and with them passwords.
		Logger: slog.New(slog.DiscardHandler),
		// A message left in a buffer would never be acknowledged, and flowControl waits for that.
		ClientNetWriteBufferSize: 1,
	})
	for _, hook := range []mochi.Hook{&login{settings: settings, log: log}, &flowControl{log: log}, &packetIDs{sessions: map[string]*aliases{}}} {
		if err := server.AddHook(hook, nil); err != nil {
			return nil, err
		}
	}
	listener, err := net.Listen("tcp", settings.Listen)
	if err != nil {
		return nil, fmt.Errorf("cannot start the embedded broker: %w; if a broker runs there already, name it in mqtt.url, and otherwise change broker.listen", err)
	}
	if err := server.Serve(); err != nil {
		return nil, errors.Join(err, listener.Close())
	}
	b := &Broker{server: server, listener: listener, conns: map[net.Conn]struct{}{}}
	b.serving.Go(b.accept)
	log.Info().Str("listen", b.Address()).Msg("the embedded broker is running")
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
			_ = b.server.EstablishConnection("tcp", conn)      // how a client left is its own affair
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
	b.server.Close()
}
