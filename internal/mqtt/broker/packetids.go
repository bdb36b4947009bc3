package broker

import (
	"sync"

	mochi "github.com/mochi-mqtt/server/v2"
	"github.com/mochi-mqtt/server/v2/packets"
)

// packetIDs keeps a client's packet ids apart from the broker's own. mochi holds
// both in one table, so it refuses a SUBSCRIBE, or forgets a message, whenever
// the two sides happen to use the same number. Each id that a client chose is
// therefore swapped for a free one of mochi's, and back again in the answer.
type packetIDs struct {
	mochi.HookBase
	mu       sync.Mutex
	sessions map[string]*aliases // by client id, since QoS 2 may go on after a reconnect
}

type aliases struct {
	ours   map[uint16]uint16 // by the client's id
	theirs map[uint16]uint16 // by mochi's
}

func (h *packetIDs) ID() string { return "packet-ids" }

func (h *packetIDs) Provides(event byte) bool {
	switch event {
	case mochi.OnSessionEstablish, mochi.OnPacketRead, mochi.OnPacketEncode, mochi.OnDisconnect, mochi.OnClientExpired:
		return true
	}
	return false
}

func (h *packetIDs) OnSessionEstablish(client *mochi.Client, connect packets.Packet) {
	if connect.Connect.Clean {
		h.OnClientExpired(client)
	}
}

func (h *packetIDs) OnPacketRead(client *mochi.Client, pk packets.Packet) (packets.Packet, error) {
	switch pk.FixedHeader.Type {
	case packets.Publish, packets.Pubrel, packets.Subscribe, packets.Unsubscribe:
	default:
		return pk, nil
	}
	if pk.PacketID == 0 {
		return pk, nil
	}
	h.mu.Lock()
	a := h.sessions[client.ID]
	if a == nil {
		a = &aliases{map[uint16]uint16{}, map[uint16]uint16{}}
		h.sessions[client.ID] = a
	}
	alias, known := a.ours[pk.PacketID]
	h.mu.Unlock()
	if !known {
		// This waits for the client's writer, which may be stuck, so the other clients must not wait for it.
		free, err := client.NextPacketID()
		if err != nil {
			return pk, err
		}
		alias = uint16(free)
		h.mu.Lock()
		a.ours[pk.PacketID], a.theirs[alias] = alias, pk.PacketID
		h.mu.Unlock()
	}
	pk.PacketID = alias
	return pk, nil
}

func (h *packetIDs) OnPacketEncode(client *mochi.Client, pk packets.Packet) packets.Packet {
	switch pk.FixedHeader.Type {
	case packets.Puback, packets.Pubrec, packets.Pubcomp, packets.Suback, packets.Unsuback:
	default:
		return pk
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	a, alias := h.sessions[client.ID], pk.PacketID
	if a == nil || a.theirs[alias] == 0 {
		return pk
	}
	pk.PacketID = a.theirs[alias]
	if pk.FixedHeader.Type != packets.Pubrec { // which a PUBREL follows
		delete(a.ours, pk.PacketID)
		delete(a.theirs, alias)
	}
	return pk
}

func (h *packetIDs) OnDisconnect(client *mochi.Client, _ error, expire bool) {
	if expire && !client.IsTakenOver() {
		h.OnClientExpired(client)
	}
}

func (h *packetIDs) OnClientExpired(client *mochi.Client) {
	h.mu.Lock()
	defer h.mu.Unlock()
	delete(h.sessions, client.ID)
}
