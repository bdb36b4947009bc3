package v5

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"iogateway/internal/mqtt"

	"github.com/eclipse/paho.golang/autopaho"
	"github.com/eclipse/paho.golang/packets"
	"github.com/eclipse/paho.golang/paho"
)

// flushAt bounds how much Publish gathers before it writes.
const flushAt = 32 << 10

var errClosed = errors.New("the connection was closed")

// conn is an mqtt.Conn.
type conn struct {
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

func (c *conn) start(broker *paho.ConnackProperties) {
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

func (c *conn) Done() <-chan struct{} { return c.alive.Done() }

func (c *conn) Err() error { return context.Cause(c.alive) }

func (c *conn) Publish(m mqtt.Message, answered func(refusal error)) {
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
		if answer, err = c.reserveWindow(packet); err != nil {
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

func (c *conn) reserveWindow(packet *packets.Publish) (<-chan packets.ControlPacket, error) {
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

func (c *conn) Flush() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.flush()
}

func (c *conn) flush() {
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

func (c *conn) settle() {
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

func (c *conn) Subscribe(filter string, retained bool) error {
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

func (c *conn) Unsubscribe(filter string) error {
	_, err := c.manager.Unsubscribe(c.alive, &paho.Unsubscribe{Topics: []string{filter}})
	return err
}

func (c *conn) Close() {
	const patience = time.Second
	defer time.AfterFunc(patience, c.Abort).Stop()
	_ = c.manager.Disconnect(context.Background()) // fails only when its context ends
	c.fail(errClosed)
	c.settling.Wait()
}

func (c *conn) Abort() {
	c.fail(errClosed)
	c.session.socket.Close()
}
