package broker

import (
	"errors"
	"net"
	"slices"
	"time"

	mochi "github.com/mochi-mqtt/server/v2"
	"github.com/mochi-mqtt/server/v2/packets"

	"iogateway/internal/lib/wake"
)

// maxInFlight caps the unacknowledged messages to a client that would allow more.
const maxInFlight = 256

// connection is a session's client while it is there. One goroutine writes its messages, in order.
type connection struct {
	client *mochi.Client
	will   *will
	window int
	work   chan struct{}

	again      []*delivery            // in flight, and to be sent again or followed by PUBREL
	subscribed []packets.Subscription // whose retained messages follow the SUBACK
}

// will is a client's last message.
type will struct {
	*message
	retain        bool
	delay, expiry time.Duration
}

// attach gives a client its session. It comes before mochi has dealt with another client of that id.
func (r *router) attach(client *mochi.Client, connect packets.Packet) {
	s := r.sessions[client.ID]
	if s != nil && s.connection != nil {
		// mochi is about to write to it, and it may have stopped reading.
		_ = s.connection.client.Net.Conn.SetWriteDeadline(time.Now().Add(time.Second)) // fails only when it is closed
		r.detach(s)
	}
	if s = r.sessions[client.ID]; s != nil && connect.Connect.Clean {
		r.end(s)
	}
	if s = r.sessions[client.ID]; s == nil {
		s = &session{id: client.ID}
		r.sessions[s.id] = s
	}
	s.delayedWill = nil
	s.connection = &connection{
		client: client, will: willOf(connect), window: maxInFlight, work: make(chan struct{}, 1), again: slices.Clone(s.inFlight),
	}
	if most := int(connect.Properties.ReceiveMaximum); most > 0 {
		s.connection.window = min(most, maxInFlight)
	}
	s.stored = s.stored || sessionExpiry(client) > 0
}

// abandon follows the end of every connection. It detaches the client, for which mochi calls no hook if the CONNACK could not be written.
func (r *router) abandon(conn net.Conn) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, s := range r.sessions {
		if s.connection != nil && s.connection.client.Net.Conn == conn {
			r.detach(s)
		}
	}
	r.limitAbsentSessions()
}

// detach parts a session from its client, and publishes the will if that still stands.
func (r *router) detach(s *session) {
	c := s.connection
	s.connection, s.left = nil, time.Now()
	wake.Signal(c.work)
	s.waiting = slices.DeleteFunc(s.waiting, func(d *delivery) bool {
		if d.QoS == 0 {
			r.release(s, d)
		}
		return d.QoS == 0
	})
	if w := c.will; w != nil {
		if s.delayedWill = w; w.delay == 0 {
			r.publishDelayedWill(s)
		} else {
			time.AfterFunc(w.delay, func() {
				r.mu.Lock()
				defer r.mu.Unlock()
				if s.delayedWill == w {
					r.publishDelayedWill(s)
				}
			})
		}
	}
	if !s.stored {
		r.end(s)
	}
}

func willOf(connect packets.Packet) *will {
	c := connect.Connect
	if !c.WillFlag || !mochi.IsValidFilter(c.WillTopic, true) {
		return nil
	}
	pk := packets.Packet{FixedHeader: packets.FixedHeader{Qos: c.WillQos}, TopicName: c.WillTopic, Payload: c.WillPayload, Properties: c.WillProperties}
	return &will{
		message: messageOf(pk), retain: c.WillRetain,
		delay: time.Duration(c.WillProperties.WillDelayInterval) * time.Second, expiry: time.Duration(c.WillProperties.MessageExpiryInterval) * time.Second,
	}
}

func (r *router) publishDelayedWill(s *session) {
	if w := s.delayedWill; w != nil {
		if s.delayedWill = nil; w.expiry > 0 {
			w.Expires = time.Now().Add(w.expiry).Unix()
		}
		r.publish(s.id, w.message, w.retain)
	}
}

// write sends a session's messages until the connection is no longer its own.
func (r *router) write(s *session, c *connection) {
	for {
		r.mu.Lock()
		if s.connection != c {
			r.mu.Unlock()
			return
		}
		pk, ok := r.next(s)
		r.mu.Unlock()
		if !ok {
			<-c.work
			continue
		}
		switch err := c.client.WritePacket(pk); {
		case errors.Is(err, packets.ErrPacketTooLarge): // for this client, so it counts as delivered
			r.mu.Lock()
			r.acknowledge(s, pk.PacketID, false)
			r.mu.Unlock()
		case err != nil:
			c.client.Stop(err)
			return
		}
	}
}

// next takes the packet that is due, if there is one and the client's window has room.
func (r *router) next(s *session) (packets.Packet, bool) {
	c := s.connection
	if len(c.again) > 0 {
		d := c.again[0]
		if !d.Received && len(s.inFlight)-len(c.again) >= c.window {
			return packets.Packet{}, false
		}
		c.again = c.again[1:]
		pk := d.packet()
		pk.FixedHeader.Dup = !d.Received
		return pk, true
	}
	for len(s.waiting) > 0 && s.waiting[0].Message.expired() {
		r.release(s, s.takeOldest())
	}
	if len(s.waiting) == 0 || s.waiting[0].QoS > 0 && len(s.inFlight) >= c.window {
		return packets.Packet{}, false
	}
	d := s.takeOldest()
	if d.QoS == 0 {
		r.release(s, d)
		return d.packet(), true
	}
	for s.lastID++; s.lastID == 0 || s.find(s.lastID) >= 0; {
		s.lastID++
	}
	d.PacketID, s.inFlight = s.lastID, append(s.inFlight, d)
	if d.QoS == 2 { // the client knows a repeat by its id
		r.tables.save(s, d)
	}
	return d.packet(), true
}

func (s *session) find(packetID uint16) int {
	return slices.IndexFunc(s.inFlight, func(d *delivery) bool { return d.PacketID == packetID })
}

// acknowledge ends a delivery, or with PUBREC takes it halfway.
func (r *router) acknowledge(s *session, packetID uint16, halfway bool) {
	i, c := s.find(packetID), s.connection
	if i < 0 || c == nil {
		return
	}
	d := s.inFlight[i]
	c.again = slices.DeleteFunc(c.again, func(other *delivery) bool { return other == d })
	if halfway {
		d.Received = true
		r.tables.save(s, d)
		// PUBRELs keep their order, and pass what waits for room in the window.
		at := 0
		for at < len(c.again) && c.again[at].Received {
			at++
		}
		c.again = slices.Insert(c.again, at, d)
	} else {
		s.inFlight = slices.Delete(s.inFlight, i, i+1)
		r.release(s, d)
	}
	wake.Signal(c.work)
}
