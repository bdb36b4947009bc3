// Package v311 is one MQTT 3.1.1 connection, on paho.mqtt.golang's packets. That library's
// client is not used: it pings only when idle, and hangs up on a message that is too large.
package v311

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/eclipse/paho.mqtt.golang/packets"

	"iogateway/internal/mqtt"
	"iogateway/internal/mqtt/transport"
)

// Dialer connects to one broker, and remembers the topics for which that has hung up.
type Dialer struct{ denials denials }

// Dial is an mqtt.Dialer.
func (d *Dialer) Dial(ctx context.Context, o mqtt.Options) (mqtt.Conn, error) {
	ctx, cancel := context.WithTimeout(ctx, transport.AnswerTimeout)
	defer cancel()
	socket, err := transport.Open(ctx, o.Server)
	if err != nil {
		return nil, transport.ExplainConnect(err, o.URL.Scheme)
	}
	c := &conn{
		Pipeline: transport.NewPipeline(socket), in: bufio.NewReader(socket), heartbeat: transport.NewHeartbeat(),
		onMessage: o.OnMessage, denials: &d.denials, awaited: map[uint16]chan packets.ControlPacket{},
	}
	stopWatching := context.AfterFunc(ctx, c.Abort)
	err = c.handshake(ctx, o)
	if !stopWatching() && err == nil {
		err = transport.ExplainHandshake(ctx.Err(), o.URL.Scheme)
	}
	if err != nil {
		c.Abort()
		return nil, err
	}
	c.Start(transport.MaxWindow)
	d.denials.connected()
	c.running.Go(func() { c.lose(transport.ExplainLoss(c.read())) })
	c.running.Go(func() {
		if err := c.heartbeat.Run(c.Alive, c.Send); err != nil {
			c.lose(err)
		}
	})
	return c, nil
}

func (c *conn) handshake(ctx context.Context, o mqtt.Options) error {
	connect := &packets.ConnectPacket{
		FixedHeader:  packets.FixedHeader{MessageType: packets.Connect},
		ProtocolName: "MQTT", ProtocolVersion: 4, ClientIdentifier: o.ClientID, CleanSession: true, Keepalive: transport.KeepAliveSeconds,
		// This version allows no password without a user name, but the name may be empty.
		Username: o.Username, UsernameFlag: o.Username+o.Password != "", Password: []byte(o.Password), PasswordFlag: o.Password != "",
	}
	if w := o.Will; w != nil {
		connect.WillFlag, connect.WillTopic, connect.WillMessage, connect.WillQos, connect.WillRetain = true, w.Topic, w.Payload, w.QoS, w.Retain
	}
	var answer packets.ControlPacket
	err := connect.Write(c.Socket)
	if err == nil {
		answer, err = packets.ReadPacketWithLimit(c.in, mqtt.MaxReceived)
	}
	connack, ok := answer.(*packets.ConnackPacket)
	if err != nil || !ok {
		return transport.ExplainHandshake(cmp.Or(ctx.Err(), err, errors.New("the answer is not MQTT")), o.URL.Scheme)
	}
	switch connack.ReturnCode {
	case packets.Accepted:
		return nil
	case packets.ErrRefusedBadProtocolVersion:
		return transport.ErrVersion
	case packets.ErrRefusedIDRejected:
		return transport.ErrClientID
	case packets.ErrRefusedBadUsernameOrPassword, packets.ErrRefusedNotAuthorised:
		return transport.ErrLogin
	}
	return fmt.Errorf("the broker refused the connection with return code %d; see its log", connack.ReturnCode)
}
