// Package mqtt is one MQTT 5 connection, on paho.golang, that can pipeline
// QoS 1 messages in order and still learn the broker's answer to each.
package mqtt

import (
	"context"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"net/url"
	"time"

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
	// MaxReceived is the largest packet that the broker may send. paho reads a packet whole, and the protocol allows 256 MiB.
	MaxReceived = 1 << 20
)

// Server says where the broker is and how to log in.
type Server struct {
	URL                *url.URL // with a port, and no credentials
	Username, Password string
	TLS                *tls.Config
}

// Options sets up a connection.
type Options struct {
	Server
	ClientID string
	Will     *Message
	// OnMessage gets received messages, one at a time. It must not block.
	OnMessage func(Message)
}

// Message is a PUBLISH in either direction.
type Message struct {
	Topic         string
	Payload       []byte
	QoS           byte // 0 or 1
	Retain        bool
	ResponseTopic string
	Correlation   []byte
}

// session is paho's own, and notes the socket so that Conn can write whole batches to it.
type session struct {
	*state.State
	socket net.Conn
}

func (s *session) ConAckReceived(socket io.Writer, connect *packets.Connect, connack *packets.Connack) error {
	s.socket, _ = socket.(net.Conn)
	return s.State.ConAckReceived(socket, connect, connack)
}

// Dial makes one attempt to connect, with a clean session, so that the broker
// holds nothing for us while we are away. Reconnecting is up to the caller.
func Dial(ctx context.Context, o Options) (*Conn, error) {
	c := &Conn{session: &session{State: state.NewInMemory()}}
	c.alive, c.fail = context.WithCancelCause(context.Background())
	up := make(chan *paho.Connack, 1)
	config := autopaho.ClientConfig{
		ServerUrls: []*url.URL{o.URL}, TlsCfg: o.TLS, ConnectUsername: o.Username, ConnectPassword: []byte(o.Password),
		KeepAlive: keepAliveSeconds, CleanStartOnInitialConnection: true, ConnectTimeout: answerTimeout,
		ReconnectBackoff: func(attempt int) time.Duration { return time.Duration(attempt) * time.Hour },
		ConnectPacketBuilder: func(connect *paho.Connect, _ *url.URL) (*paho.Connect, error) {
			connect.Properties = &paho.ConnectProperties{
				ReceiveMaximum: new(uint16(inboxSize)), MaximumPacketSize: new(uint32(MaxReceived)), RequestProblemInfo: true,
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

func receiver(onMessage func(Message)) func(paho.PublishReceived) (bool, error) {
	return func(received paho.PublishReceived) (bool, error) {
		p := received.Packet
		m := Message{Topic: p.Topic, Payload: p.Payload, QoS: p.QoS, Retain: p.Retain}
		if p.Properties != nil {
			m.ResponseTopic, m.Correlation = p.Properties.ResponseTopic, p.Properties.CorrelationData
		}
		onMessage(m)
		return true, nil
	}
}
