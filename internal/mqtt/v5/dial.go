// Package v5 is one MQTT 5 connection, on paho.golang, that can pipeline
// QoS 1 messages in order and still learn the broker's answer to each.
package v5

import (
	"context"
	"net"

	"github.com/eclipse/paho.golang/paho"
	"github.com/eclipse/paho.golang/paho/log"
	"github.com/eclipse/paho.golang/paho/session/state"

	"iogateway/internal/mqtt"
	"iogateway/internal/mqtt/transport"
)

// inboxSize is how many received messages may wait for OnMessage.
const inboxSize = 1024

// Dial is an mqtt.Dialer.
func Dial(ctx context.Context, o mqtt.Options) (mqtt.Conn, error) {
	ctx, cancel := context.WithTimeout(ctx, transport.AnswerTimeout)
	defer cancel()
	socket, err := transport.Open(ctx, o.Server)
	if err != nil {
		return nil, transport.ExplainConnect(err, o.URL.Scheme)
	}
	c := &conn{Pipeline: transport.NewPipeline(socket), session: state.NewInMemory()}
	heartbeat := transport.NewHeartbeat()
	c.client = paho.NewClient(paho.ClientConfig{
		Conn: socket, Session: c.session, PacketTimeout: transport.AnswerTimeout, PingHandler: pinger{heartbeat, c.Pipeline},
		OnPublishReceived:  []func(paho.PublishReceived) (bool, error){receiver(o.OnMessage, heartbeat)},
		OnClientError:      func(err error) { c.Fail(transport.ExplainLoss(err)) },
		OnServerDisconnect: func(d *paho.Disconnect) { c.Fail(explainDisconnect(d)) },
	})
	connack, err := c.client.Connect(ctx, connectPacket(o))
	if err != nil {
		c.Abort()
		if connack != nil {
			return nil, explainConnack(connack.ReasonCode)
		}
		// To paho, the refusal of an MQTT 3.1.1 broker is a packet that ends too soon.
		return nil, transport.ExplainHandshake(err, o.URL.Scheme)
	}
	if err := c.start(connack.Properties); err != nil {
		c.Close()
		return nil, err
	}
	return c, nil
}

func connectPacket(o mqtt.Options) *paho.Connect {
	connect := &paho.Connect{
		ClientID: o.ClientID, CleanStart: true, KeepAlive: transport.KeepAliveSeconds,
		Username: o.Username, UsernameFlag: o.Username != "", Password: []byte(o.Password), PasswordFlag: o.Password != "",
		Properties: &paho.ConnectProperties{
			ReceiveMaximum: new(uint16(inboxSize)), MaximumPacketSize: new(uint32(mqtt.MaxReceived)), RequestProblemInfo: true,
		},
	}
	if o.Will != nil {
		connect.WillMessage = &paho.WillMessage{Topic: o.Will.Topic, Payload: o.Will.Payload, QoS: o.Will.QoS, Retain: o.Will.Retain}
		connect.WillProperties = &paho.WillProperties{}
	}
	return connect
}

func receiver(onMessage func(mqtt.Message), heartbeat *transport.Heartbeat) func(paho.PublishReceived) (bool, error) {
	return func(received paho.PublishReceived) (bool, error) {
		p := received.Packet
		m := mqtt.Message{Topic: p.Topic, Payload: p.Payload, QoS: p.QoS, Retain: p.Retain, NotBefore: heartbeat.NotBefore()}
		if p.Properties != nil {
			m.ResponseTopic, m.Correlation = p.Properties.ResponseTopic, p.Properties.CorrelationData
		}
		onMessage(m)
		return true, nil
	}
}

// pinger puts the heartbeat in the place of paho's own, which pings only an idle connection.
type pinger struct {
	heartbeat *transport.Heartbeat
	pipeline  *transport.Pipeline
}

func (p pinger) Run(ctx context.Context, _ net.Conn, _ uint16) error {
	if err := p.heartbeat.Run(ctx, p.pipeline.Send); err != nil {
		p.pipeline.Fail(err)
		return err
	}
	return nil
}

func (p pinger) PingResp()         { p.heartbeat.Pong() }
func (pinger) PacketSent()         {}
func (pinger) PacketReceived()     {}
func (pinger) SetDebug(log.Logger) {}
