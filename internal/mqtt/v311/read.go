package v311

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"

	"github.com/eclipse/paho.mqtt.golang/packets"

	"iogateway/internal/mqtt"
)

// read hands on what the broker sends, until the connection ends.
func (c *conn) read() error {
	for {
		packet, whole, err := c.readPacket()
		if err != nil {
			return err
		}
		switch p := packet.(type) {
		case *packets.PingrespPacket:
			c.heartbeat.Pong()
		case *packets.PublishPacket:
			if whole {
				c.onMessage(mqtt.Message{Topic: p.TopicName, Payload: p.Payload, QoS: p.Qos, Retain: p.Retain, NotBefore: c.heartbeat.NotBefore()})
			}
			if p.Qos > 0 {
				c.write(&packets.PubackPacket{FixedHeader: packets.FixedHeader{MessageType: packets.Puback}, MessageID: p.MessageID})
			}
		case *packets.PubackPacket, *packets.SubackPacket, *packets.UnsubackPacket:
			id := p.Details().MessageID
			c.mu.Lock()
			if answer := c.awaited[id]; answer != nil {
				answer <- p
				delete(c.awaited, id)
			}
			c.mu.Unlock()
		}
	}
}

// readPacket keeps only the start of a packet that is too large. This version cannot ask the broker
// to hold it back, and hanging up on a retained one would mean meeting it on every new connection.
func (c *conn) readPacket() (packet packets.ControlPacket, whole bool, err error) {
	const longest = 1<<28 - 1
	first, err := c.in.ReadByte()
	if err != nil {
		return nil, false, err
	}
	length, err := binary.ReadUvarint(c.in)
	if err != nil {
		return nil, false, err
	}
	if length > longest {
		return nil, false, errors.New("the broker sent a malformed packet")
	}
	kept := min(length, mqtt.MaxReceived)
	header := bytes.NewReader(binary.AppendUvarint([]byte{first}, kept))
	if packet, err = packets.ReadPacket(io.MultiReader(header, c.in)); err != nil {
		return nil, false, err
	}
	_, err = c.in.Discard(int(length - kept))
	return packet, kept == length, err
}
