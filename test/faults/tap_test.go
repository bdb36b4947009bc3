//go:build acceptance && linux

package faults

import (
	"bytes"
	"io"
	"net"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/eclipse/paho.golang/packets"

	"iogateway/internal/testutil/record"
	"iogateway/internal/testutil/testbed"
)

// tap sits between the gateway and the broker. Unlike a subscriber, it misses nothing when the broker dies.
type tap struct {
	address  string
	commands record.List[message] // handed to the gateway
	results  record.List[message] // sent by the gateway
	states   record.List[message] // sent by the gateway
	events   record.List[message] // acknowledged by the broker
}

type message struct {
	time           time.Time
	topic, payload string
	over           *connection
}

type connection struct {
	closed chan struct{}
	ended  time.Time // once closed

	mu       sync.Mutex
	inFlight map[uint16]message
}

func (c *connection) lost() bool {
	select {
	case <-c.closed:
		return true
	default:
		return false
	}
}

func startTap(t *testing.T, broker string) *tap {
	p := &tap{address: testbed.Loopback(testbed.Port(t))}
	listener, err := net.Listen("tcp", p.address)
	must(t, err)
	t.Cleanup(func() { listener.Close() })
	go func() {
		for {
			gateway, err := listener.Accept()
			if err != nil {
				return
			}
			go p.join(gateway, broker)
		}
	}()
	return p
}

func (p *tap) join(gateway net.Conn, address string) {
	defer gateway.Close()
	broker, err := net.Dial("tcp", address)
	if err != nil {
		return
	}
	c := &connection{closed: make(chan struct{}), inFlight: map[uint16]message{}}
	var copying sync.WaitGroup
	copying.Go(func() { forward(gateway, broker, func(packet packets.Packet) { p.fromGateway(c, packet) }) })
	copying.Go(func() { forward(broker, gateway, func(packet packets.Packet) { p.fromBroker(c, packet) }) })
	copying.Wait()
	c.ended = time.Now()
	close(c.closed)
}

// forward shows each packet before passing it on.
func forward(from, to net.Conn, see func(packets.Packet)) {
	defer to.Close()
	for raw := new(bytes.Buffer); ; {
		packet, err := packets.ReadPacket(io.TeeReader(from, raw))
		if err != nil {
			return
		}
		see(packet.Content)
		if _, err := raw.WriteTo(to); err != nil {
			return
		}
	}
}

func (p *tap) fromGateway(c *connection, packet packets.Packet) {
	publish, ok := packet.(*packets.Publish)
	if !ok {
		return
	}
	switch m := (message{time.Now(), publish.Topic, string(publish.Payload), c}); {
	case strings.HasSuffix(m.topic, "/result"):
		p.results.Add(m)
	case m.payload == "ON" || m.payload == "OFF":
		p.states.Add(m)
	case strings.HasSuffix(m.topic, "/event") && publish.QoS > 0:
		c.mu.Lock()
		defer c.mu.Unlock()
		c.inFlight[publish.PacketID] = m
	}
}

func (p *tap) fromBroker(c *connection, packet packets.Packet) {
	switch packet := packet.(type) {
	case *packets.Publish:
		if strings.HasSuffix(packet.Topic, "/set") && len(packet.Payload) > 0 && !packet.Retain {
			p.commands.Add(message{time.Now(), packet.Topic, string(packet.Payload), c})
		}
	case *packets.Puback:
		c.mu.Lock()
		defer c.mu.Unlock()
		if m, ok := c.inFlight[packet.PacketID]; ok {
			delete(c.inFlight, packet.PacketID)
			p.events.Add(m)
		}
	}
}
