package v311

import (
	"bufio"
	"bytes"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/eclipse/paho.mqtt.golang/packets"

	"iogateway/internal/mqtt"
	"iogateway/internal/mqtt/transport"
)

// conn is an mqtt.Conn.
type conn struct {
	*transport.Pipeline
	in        *bufio.Reader
	heartbeat *transport.Heartbeat
	onMessage func(mqtt.Message)
	denials   *denials
	running   sync.WaitGroup

	publishing sync.Mutex // taken before any other; keeps a message that is sent alone, alone

	mu      sync.Mutex
	lastID  uint16
	awaited map[uint16]chan packets.ControlPacket // by packet id
	alone   string                                // the topic of the one message in flight, if it was sent alone
}

func (c *conn) Version() mqtt.Version { return mqtt.V311 }

func (c *conn) Publish(m mqtt.Message, answered func(refusal error)) {
	if answered == nil || m.QoS == 0 {
		answered = func(error) {}
	}
	alone, refusal := c.denials.check(m.Topic)
	if refusal != nil {
		answered(refusal)
		return
	}
	packet := &packets.PublishPacket{
		FixedHeader: packets.FixedHeader{MessageType: packets.Publish, Qos: m.QoS, Retain: m.Retain},
		TopicName:   m.Topic, Payload: m.Payload,
	}
	c.publishing.Lock()
	defer c.publishing.Unlock()
	switch {
	case alone:
		c.publishAlone(packet, answered)
	case m.QoS == 0:
		c.Add(packet.Write, nil)
	default:
		c.publish(packet, func() { answered(nil) })
	}
}

func (c *conn) publish(packet *packets.PublishPacket, acknowledged func()) {
	if !c.Reserve() {
		return
	}
	var answer <-chan packets.ControlPacket
	packet.MessageID, answer = c.expect()
	c.Add(packet.Write, func() bool {
		select {
		case <-answer:
			acknowledged()
			return true
		case <-c.Done():
			return false
		}
	})
}

// publishAlone waits for the PUBACK, so that a hang-up meanwhile can be put down to this topic.
func (c *conn) publishAlone(packet *packets.PublishPacket, answered func(error)) {
	setAlone := func(topic string) {
		c.mu.Lock()
		defer c.mu.Unlock()
		c.alone = topic
	}
	setAlone(packet.TopicName)
	packet.Qos = 1
	taken := make(chan struct{})
	c.publish(packet, func() {
		setAlone("")
		c.denials.accepted(packet.TopicName)
		answered(nil)
		close(taken)
	})
	c.Flush()
	select {
	case <-taken:
	case <-c.Done():
	}
}

// expect takes a free packet id, and gives the channel on which its answer will come.
func (c *conn) expect() (uint16, <-chan packets.ControlPacket) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for c.lastID++; c.lastID == 0 || c.awaited[c.lastID] != nil; {
		c.lastID++
	}
	answer := make(chan packets.ControlPacket, 1)
	c.awaited[c.lastID] = answer
	return c.lastID, answer
}

func (c *conn) Subscribe(s mqtt.Subscription) error {
	const failure = 0x80
	id, answer := c.expect()
	packet, err := c.request(answer, &packets.SubscribePacket{
		FixedHeader: packets.FixedHeader{MessageType: packets.Subscribe, Qos: 1}, MessageID: id, Topics: []string{s.Filter}, Qoss: []byte{s.QoS},
	})
	if ack, ok := packet.(*packets.SubackPacket); ok && slices.Contains(ack.ReturnCodes, failure) {
		return transport.SubscriptionError(s.Filter)
	}
	return err
}

func (c *conn) Unsubscribe(filter string) error {
	id, answer := c.expect()
	_, err := c.request(answer, &packets.UnsubscribePacket{
		FixedHeader: packets.FixedHeader{MessageType: packets.Unsubscribe, Qos: 1}, MessageID: id, Topics: []string{filter},
	})
	return err
}

func (c *conn) request(answer <-chan packets.ControlPacket, packet packets.ControlPacket) (packets.ControlPacket, error) {
	c.write(packet)
	select {
	case ack := <-answer:
		return ack, nil
	case <-c.Done():
		return nil, c.Err()
	case <-time.After(transport.AnswerTimeout):
		return nil, errors.New("the broker does not answer")
	}
}

func (c *conn) write(packet packets.ControlPacket) {
	var encoded bytes.Buffer
	if err := packet.Write(&encoded); err != nil {
		c.Fail(err)
		return
	}
	c.Send(encoded.Bytes())
}

// lose ends a connection that this side has not closed.
func (c *conn) lose(cause error) {
	if errors.Is(cause, mqtt.ErrDropped) && c.Err() == nil {
		c.mu.Lock()
		topic := c.alone
		c.mu.Unlock()
		cause = c.denials.hungUp(topic)
	}
	c.Fail(cause)
	c.Abort()
}

func (c *conn) Close() {
	c.Shut(func() {
		c.Fail(transport.ErrClosed) // so that the broker's hanging up is not held against a topic
		c.write(packets.NewControlPacket(packets.Disconnect))
	})
	c.running.Wait()
}
