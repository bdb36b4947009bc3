// Package v5 is one MQTT 5 connection, on paho.golang, that can pipeline
// QoS 1 messages in order and still learn the broker's answer to each.
package v5

import (
	"context"
	"errors"
	"io"
	"net"
	"net/url"
	"time"

	"iogateway/internal/mqtt"

	"github.com/eclipse/paho.golang/autopaho"
	"github.com/eclipse/paho.golang/packets"
	"github.com/eclipse/paho.golang/paho"
	"github.com/eclipse/paho.golang/paho/session/state"
)

const (
	keepAliveSeconds = 10
	answerTimeout    = 10 * time.Second
	// maxWindow caps the messages in flight where the broker would allow more.
	maxWindow = 256
	// inboxSize is how many received messages may wait for OnMessage.
	inboxSize = 1024
)

// session is paho's own, and notes the socket so that conn can write whole batches to it.
type session struct {
	*state.State
	socket net.Conn
}

func (s *session) ConAckReceived(socket io.Writer, connect *packets.Connect, connack *packets.Connack) error {
	s.socket, _ = socket.(net.Conn)
	return s.State.ConAckReceived(socket, connect, connack)
}

// Dial is an mqtt.Dialer.
func Dial(ctx context.Context, o mqtt.Options) (mqtt.Conn, error) {
	c := &conn{session: &session{State: state.NewInMemory()}}
	c.alive, c.fail = context.WithCancelCause(context.Background())
	up := make(chan *paho.Connack, 1)
	config := autopaho.ClientConfig{
		ServerUrls: []*url.URL{o.URL}, TlsCfg: o.TLS, ConnectUsername: o.Username, ConnectPassword: []byte(o.Password),
		KeepAlive: keepAliveSeconds, CleanStartOnInitialConnection: true, ConnectTimeout: answerTimeout,
		ReconnectBackoff: func(attempt int) time.Duration { return time.Duration(attempt) * time.Hour },
		ConnectPacketBuilder: func(connect *paho.Connect, _ *url.URL) (*paho.Connect, error) {
			connect.Properties = &paho.ConnectProperties{
				ReceiveMaximum: new(uint16(inboxSize)), MaximumPacketSize: new(uint32(mqtt.MaxReceived)), RequestProblemInfo: true,
			}
			return connect, nil
		},
		OnConnectionUp:   func(_ *autopaho.ConnectionManager, connack *paho.Connack) { up <- connack },
		OnConnectionDown: func() bool { return false },
		OnConnectError:   func(err error) { c.fail(explainConnect(err, o.URL.Scheme)) },
		ClientConfig: paho.ClientConfig{
			ClientID: o.ClientID, Session: c.session, PacketTimeout: answerTimeout,
			OnPublishReceived:  []func(paho.PublishReceived) (bool, error){receiver(o.OnMessage)},
			OnClientError:      func(err error) { c.fail(explainLoss(err)) },
			OnServerDisconnect: func(d *paho.Disconnect) { c.fail(explainDisconnect(d)) },
		},
	}
	if o.Will != nil {
		config.WillMessage = &paho.WillMessage{Topic: o.Will.Topic, Payload: o.Will.Payload, QoS: o.Will.QoS, Retain: o.Will.Retain}
	}
	var err error
	if c.manager, err = autopaho.NewConnection(context.Background(), config); err != nil {
		return nil, err
	}
	select {
	case connack := <-up:
		c.start(connack.Properties)
		return c, nil
	case <-c.alive.Done():
		err = c.Err()
	case <-ctx.Done():
		err = ctx.Err()
	}
	return nil, errors.Join(err, c.manager.Disconnect(context.Background()))
}

func receiver(onMessage func(mqtt.Message)) func(paho.PublishReceived) (bool, error) {
	return func(received paho.PublishReceived) (bool, error) {
		p := received.Packet
		m := mqtt.Message{Topic: p.Topic, Payload: p.Payload, QoS: p.QoS, Retain: p.Retain}
		if p.Properties != nil {
			m.ResponseTopic, m.Correlation = p.Properties.ResponseTopic, p.Properties.CorrelationData
		}
		onMessage(m)
		return true, nil
	}
}
