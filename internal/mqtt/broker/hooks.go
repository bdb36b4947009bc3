package broker

import (
	"slices"

	mochi "github.com/mochi-mqtt/server/v2"
	"github.com/mochi-mqtt/server/v2/packets"
)

// hooks hands delivery from mochi to the router.
type hooks struct {
	mochi.HookBase
	*router
}

func (h *hooks) ID() string { return "delivery" }

func (h *hooks) Provides(event byte) bool {
	switch event {
	case mochi.OnSessionEstablish, mochi.OnSessionEstablished, mochi.OnDisconnect, mochi.OnClientExpired, mochi.OnPacketEncode,
		mochi.OnPublish, mochi.OnPacketRead, mochi.OnSubscribe, mochi.OnPacketProcessed, mochi.OnRetainedExpired:
		return true
	}
	return false
}

// withSession runs work under the lock, unless another client has taken the session over.
func (h *hooks) withSession(client *mochi.Client, work func(*session)) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if s := h.sessions[client.ID]; s != nil && s.connection != nil && s.connection.client == client {
		work(s)
	}
}

func (h *hooks) OnSessionEstablish(client *mochi.Client, connect packets.Packet) {
	client.Properties.Will = mochi.Will{}
	if client.ID == h.gatewayID {
		client.State.Keepalive = 0 // whatever freezes it freezes the broker too
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	h.attach(client, connect)
}

func (h *hooks) OnSessionEstablished(client *mochi.Client, _ packets.Packet) {
	h.withSession(client, func(s *session) {
		h.noteSession(s, client) // by now it has the subscriptions
		c := s.connection
		h.writing.Go(func() { h.write(s, c) })
	})
}

// OnPacketEncode tells the gateway of the limit. Other clients learn of it from the log.
func (h *hooks) OnPacketEncode(client *mochi.Client, pk packets.Packet) packets.Packet {
	if pk.FixedHeader.Type == packets.Connack && client.ID == h.gatewayID {
		pk.Properties.MaximumPacketSize = maxPacketSize
	}
	return pk
}

func (h *hooks) OnDisconnect(client *mochi.Client, _ error, _ bool) {
	h.withSession(client, func(s *session) {
		h.noteSession(s, client) // DISCONNECT may change the expiry
		h.detach(s)
	})
}

func (h *hooks) OnClientExpired(client *mochi.Client) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if s := h.sessions[client.ID]; s != nil && s.connection == nil {
		h.server.UnsubscribeClient(client)
		h.end(s)
	}
}

func (h *hooks) OnPublish(client *mochi.Client, pk packets.Packet) (packets.Packet, error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.publish(client.ID, messageOf(pk), pk.FixedHeader.Retain)
	return pk, packets.CodeSuccessIgnore
}

// OnPacketRead drops the will at a DISCONNECT. It takes the acknowledgements, and leaves mochi one that matches nothing.
func (h *hooks) OnPacketRead(client *mochi.Client, pk packets.Packet) (packets.Packet, error) {
	kind := pk.FixedHeader.Type
	if kind == packets.Disconnect && pk.ReasonCode == packets.CodeDisconnect.Code {
		h.withSession(client, func(s *session) { s.connection.will = nil })
	}
	if kind != packets.Puback && kind != packets.Pubrec && kind != packets.Pubcomp {
		return pk, nil
	}
	halfway := kind == packets.Pubrec && pk.ReasonCode < packets.ErrUnspecifiedError.Code
	h.withSession(client, func(s *session) { h.acknowledge(s, pk.PacketID, halfway) })
	return packets.Packet{FixedHeader: packets.FixedHeader{Type: packets.Puback}}, nil
}

// OnSubscribe notes which filters want retained messages, and tells mochi that none does.
func (h *hooks) OnSubscribe(client *mochi.Client, pk packets.Packet) packets.Packet {
	const always, ifNew, never = 0, 1, 2
	pk.Filters = slices.Clone(pk.Filters)
	h.withSession(client, func(s *session) {
		for i, subscription := range pk.Filters {
			_, existed := client.State.Subscriptions.Get(subscription.Filter)
			wanted := subscription.RetainHandling == always || subscription.RetainHandling == ifNew && !existed
			if wanted && mochi.IsValidFilter(subscription.Filter, false) && !mochi.IsSharedFilter(subscription.Filter) {
				s.connection.subscribed = append(s.connection.subscribed, subscription)
			}
			pk.Filters[i].RetainHandling = never
		}
	})
	return pk
}

func (h *hooks) OnPacketProcessed(client *mochi.Client, pk packets.Packet, _ error) {
	if pk.FixedHeader.Type != packets.Subscribe && pk.FixedHeader.Type != packets.Unsubscribe {
		return
	}
	h.withSession(client, func(s *session) {
		h.noteSession(s, client)
		for _, subscription := range s.connection.subscribed {
			for _, kept := range h.server.Topics.Messages(subscription.Filter) {
				h.enqueue(s, messageOf(kept), subscription.Merge(subscription), true)
			}
		}
		s.connection.subscribed = nil
	})
}

func (h *hooks) OnRetainedExpired(topic string) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if _, replaced := h.server.Topics.Retained.Get(topic); !replaced {
		h.forgetRetained(topic)
	}
}
