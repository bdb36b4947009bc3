package broker

import (
	"time"

	"github.com/mochi-mqtt/server/v2/packets"
)

// message is a PUBLISH as its sender gave it. It is shared between queues, and never changed.
// Its JSON is part of the store's format.
type message struct {
	Topic   string
	Payload []byte
	QoS     byte  `json:",omitempty"`
	Expires int64 `json:",omitempty"` // Unix time

	IsText        bool                   `json:",omitempty"`
	ContentType   string                 `json:",omitempty"`
	ResponseTopic string                 `json:",omitempty"`
	Correlation   []byte                 `json:",omitempty"`
	User          []packets.UserProperty `json:",omitempty"`
}

func messageOf(pk packets.Packet) *message {
	p := pk.Properties
	return &message{
		Topic: pk.TopicName, Payload: pk.Payload, QoS: pk.FixedHeader.Qos, Expires: pk.Expiry,
		IsText: p.PayloadFormat == 1, ContentType: p.ContentType, ResponseTopic: p.ResponseTopic, Correlation: p.CorrelationData, User: p.User,
	}
}

func (m *message) packet(retain bool) packets.Packet {
	pk := packets.Packet{
		FixedHeader: packets.FixedHeader{Type: packets.Publish, Qos: m.QoS, Retain: retain},
		TopicName:   m.Topic, Payload: m.Payload, Expiry: m.Expires,
		ProtocolVersion: 5, // mochi lets no other expire
		Properties:      packets.Properties{ContentType: m.ContentType, ResponseTopic: m.ResponseTopic, CorrelationData: m.Correlation, User: m.User},
	}
	if m.IsText {
		pk.Properties.PayloadFormat, pk.Properties.PayloadFormatFlag = 1, true
	}
	return pk
}

func (m *message) expired() bool { return m.Expires > 0 && m.Expires < time.Now().Unix() }

// size is about what it takes in memory.
func (m *message) size() int {
	const overhead = 200
	size := overhead + len(m.Topic) + len(m.Payload) + len(m.ContentType) + len(m.ResponseTopic) + len(m.Correlation)
	for _, property := range m.User {
		size += len(property.Key) + len(property.Val)
	}
	return size
}

// delivery is a message on its way to one client. Its JSON is part of the store's format.
type delivery struct {
	Message         *message
	QoS             byte
	Retain          bool   `json:",omitempty"`
	SubscriptionIDs []int  `json:",omitempty"`
	PacketID        uint16 `json:",omitempty"` // once it has been sent
	Received        bool   `json:",omitempty"` // QoS 2: PUBREC has come, so PUBREL is what to send

	number uint64 // orders the store's rows; 0 for one that has none
}

func (d *delivery) packet() packets.Packet {
	if d.Received {
		return packets.Packet{FixedHeader: packets.FixedHeader{Type: packets.Pubrel, Qos: 1}, PacketID: d.PacketID}
	}
	pk := d.Message.packet(d.Retain)
	pk.FixedHeader.Qos, pk.PacketID, pk.Properties.SubscriptionIdentifier = d.QoS, d.PacketID, d.SubscriptionIDs
	return pk
}
