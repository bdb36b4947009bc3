package mqtt

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/eclipse/paho.golang/autopaho"
	"github.com/eclipse/paho.golang/packets"
	"github.com/eclipse/paho.golang/paho"
)

// flushAt bounds how much Publish gathers before it writes.
const flushAt = 32 << 10

var errClosed = errors.New("the connection was closed")

// Conn is a live connection. Its methods are safe for concurrent use.
type Conn struct {
	manager   *autopaho.ConnectionManager
	session   *session
	alive     context.Context
	fail      context.CancelCauseFunc
	maxPacket int
	window    chan struct{} // holds a token for each message in flight
	inFlight  chan flight
	settling  sync.WaitGroup

	mu     sync.Mutex
	unsent bytes.Buffer
}

type flight struct {
	topic    string
	answer   <-chan packets.ControlPacket
	answered func(refusal error)
}

func (c *Conn) start(broker *paho.ConnackProperties) {
	window := maxWindow
	if broker != nil && broker.ReceiveMaximum != nil {
		window = min(window, int(*broker.ReceiveMaximum))
	}
	if broker != nil && broker.MaximumPacketSize != nil {
		c.maxPacket = int(*broker.MaximumPacketSize)
	}
	c.window, c.inFlight = make(chan struct{}, window), make(chan flight, window)
	c.settling.Go(c.settle)
}

// Done is closed when the connection is lost.
func (c *Conn) Done() <-chan struct{} { return c.alive.Done() }

// Err says why the connection was lost, or nil.
func (c *Conn) Err() error { return context.Cause(c.alive) }

// Publish adds a message to those that Flush writes, and waits only while the
// broker's window is full. At QoS 1, answered gets the broker's verdict, in the
// order of publishing, unless the connection is lost first. It must not block.
// Once the connection is lost, Publish does nothing.
func (c *Conn) Publish(m Message, answered func(refusal error)) {
	packet := &packets.Publish{
		Topic: m.Topic, Payload: m.Payload, QoS: m.QoS, Retain: m.Retain,
		Properties: &packets.Properties{ResponseTopic: m.ResponseTopic, CorrelationData: m.Correlation},
	}
	const headers = 16
	if size := len(m.Topic) + len(m.Payload) + len(m.Correlation) + headers; c.maxPacket > 0 && size > c.maxPacket {
		if answered != nil {
			answered(fmt.Errorf("%s needs %d bytes and the broker takes %d; raise its max_packet_size", m.Topic, size, c.maxPacket))
		}
		return
	}
	var answer <-chan packets.ControlPacket
	if m.QoS > 0 {
		var err error
		if answer, err = c.takeOff(packet); err != nil {
			return
		}
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if _, err := packet.WriteTo(&c.unsent); err != nil {
		c.fail(err)
	}
	if m.QoS > 0 {
		c.inFlight <- flight{m.Topic, answer, answered}
	}
	if c.unsent.Len() >= flushAt {
		c.flush()
	}
}

func (c *Conn) takeOff(packet *packets.Publish) (<-chan packets.ControlPacket, error) {
	select {
	case c.window <- struct{}{}:
	default:
		c.Flush()
		select {
		case c.window <- struct{}{}:
		case <-c.Done():
			return nil, c.Err()
		}
	}
	return c.session.AddToSession(c.alive, packet)
}

// Flush writes what has been published.
func (c *Conn) Flush() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.flush()
}

func (c *Conn) flush() {
	defer c.unsent.Reset()
	if c.unsent.Len() == 0 || c.Err() != nil {
		return
	}
	// paho shares a TLS or WebSocket connection under this lock. A write that
	// blocks is ended by the keep-alive, which closes the socket.
	if shared, ok := c.session.socket.(sync.Locker); ok {
		shared.Lock()
		defer shared.Unlock()
	}
	if _, err := c.session.socket.Write(c.unsent.Bytes()); err != nil {
		c.fail(explainLoss(err))
	}
}

func (c *Conn) settle() {
	for {
		var f flight
		select {
		case f = <-c.inFlight:
		case <-c.Done():
			return
		}
		select {
		case answer := <-f.answer:
			ack, ok := answer.Content.(*packets.Puback)
			if !ok {
				return // the connection is going down
			}
			<-c.window
			if f.answered != nil {
				f.answered(explainPuback(f.topic, ack))
			}
		case <-c.Done():
			return
		}
	}
}

// Subscribe asks for a filter at QoS 1, with or without what the broker has retained.
func (c *Conn) Subscribe(filter string, retained bool) error {
	const skipRetained = 2
	option := paho.SubscribeOptions{Topic: filter, QoS: 1}
	if !retained {
		option.RetainHandling = skipRetained
	}
	ack, err := c.manager.Subscribe(c.alive, &paho.Subscribe{Subscriptions: []paho.SubscribeOptions{option}})
	if err != nil && ack != nil {
		return fmt.Errorf("the broker refuses a subscription to %s; allow it in the broker's ACL", filter)
	}
	return err
}

// Unsubscribe undoes Subscribe.
func (c *Conn) Unsubscribe(filter string) error {
	_, err := c.manager.Unsubscribe(c.alive, &paho.Unsubscribe{Topics: []string{filter}})
	return err
}

// Close says goodbye, so that the broker drops the will.
func (c *Conn) Close() {
	const patience = time.Second
	defer time.AfterFunc(patience, c.Abort).Stop()
	_ = c.manager.Disconnect(context.Background()) // fails only when its context ends
	c.fail(errClosed)
	c.settling.Wait()
}

// Abort drops the socket, which frees whoever is blocked on it. Close is still needed.
func (c *Conn) Abort() {
	c.fail(errClosed)
	c.session.socket.Close()
}
