package v5

import (
	"fmt"
	"io"

	"github.com/eclipse/paho.golang/packets"
	"github.com/eclipse/paho.golang/paho"
	"github.com/eclipse/paho.golang/paho/session/state"

	"iogateway/internal/mqtt"
	"iogateway/internal/mqtt/transport"
)

// conn is an mqtt.Conn.
type conn struct {
	*transport.Pipeline
	client    *paho.Client
	session   *state.State
	maxPacket int
}

func (c *conn) start(broker *paho.ConnackProperties) error {
	if broker == nil {
		broker = &paho.ConnackProperties{}
	}
	if broker.MaximumQoS != nil && *broker.MaximumQoS == 0 {
		return errNoQoS
	}
	window := transport.MaxWindow
	if broker.ReceiveMaximum != nil {
		window = min(window, int(*broker.ReceiveMaximum))
	}
	if broker.MaximumPacketSize != nil {
		c.maxPacket = int(*broker.MaximumPacketSize)
	}
	c.Start(window)
	return nil
}

func (c *conn) Version() mqtt.Version { return mqtt.V5 }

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
	encode := func(w io.Writer) error {
		_, err := packet.WriteTo(w)
		return err
	}
	if m.QoS == 0 {
		c.Add(encode, nil)
		return
	}
	if !c.Reserve() {
		return
	}
	answer, err := c.session.AddToSession(c.Alive, packet)
	if err != nil {
		return // the connection is going down
	}
	c.Add(encode, func() bool {
		select {
		case packet := <-answer:
			ack, ok := packet.Content.(*packets.Puback)
			if ok && answered != nil {
				answered(explainPuback(m.Topic, ack))
			}
			return ok
		case <-c.Done():
			return false
		}
	})
}

func (c *conn) Subscribe(s mqtt.Subscription) error {
	const skipRetained = 2
	option := paho.SubscribeOptions{Topic: s.Filter, QoS: s.QoS, RetainAsPublished: s.KeepRetain}
	if s.SkipStored {
		option.RetainHandling = skipRetained
	}
	ack, err := c.client.Subscribe(c.Alive, &paho.Subscribe{Subscriptions: []paho.SubscribeOptions{option}})
	if err != nil && ack != nil {
		return transport.SubscriptionError(s.Filter)
	}
	return err
}

func (c *conn) Unsubscribe(filter string) error {
	_, err := c.client.Unsubscribe(c.Alive, &paho.Unsubscribe{Topics: []string{filter}})
	return err
}

func (c *conn) Close() {
	c.Shut(func() {
		_ = c.client.Disconnect(&paho.Disconnect{}) // on a lost connection there is nobody to tell
	})
	c.session.Close()
}
