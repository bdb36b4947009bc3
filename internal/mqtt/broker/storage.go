package broker

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	mochi "github.com/mochi-mqtt/server/v2"
	"github.com/mochi-mqtt/server/v2/packets"

	"iogateway/internal/store"
)

// tables is the broker's part of the store. Messages are written lazily, so that many share one
// write, and one that is acknowledged soon may need none.
type tables struct {
	sessions store.Table[storedSession] // by client id
	queue    store.Table[*delivery]     // by number and client id
	retained store.Table[*message]      // by topic
}

type storedSession struct {
	Expiry        uint32 // seconds
	Subscriptions []storedSubscription
}

type storedSubscription struct {
	Filter     string
	QoS        byte
	ID         int  `json:",omitempty"`
	NoLocal    bool `json:",omitempty"`
	KeepRetain bool `json:",omitempty"`
}

func newTables(s *store.Store) tables {
	return tables{
		sessions: store.NewTable[storedSession](s, "broker_sessions"),
		queue:    store.NewTable[*delivery](s, "broker_queue"),
		retained: store.NewTable[*message](s, "broker_retained"),
	}
}

func queueKey(s *session, d *delivery) string { return fmt.Sprintf("%016x/%s", d.number, s.id) }

func (t tables) save(s *session, d *delivery) {
	if d.number > 0 {
		t.queue.PutLater(queueKey(s, d), d)
	}
}

func (t tables) forget(s *session, d *delivery) {
	if d.number > 0 {
		t.queue.DeleteLater(queueKey(s, d))
	}
}

func sessionExpiry(client *mochi.Client) (seconds uint32) {
	if client.Properties.ProtocolVersion < 5 && !client.Properties.Clean {
		return math.MaxUint32
	}
	return client.Properties.Props.SessionExpiryInterval
}

// noteSession brings the store up to date with what a client has asked for.
func (r *router) noteSession(s *session, client *mochi.Client) {
	row := storedSession{Expiry: sessionExpiry(client)}
	if s.stored = row.Expiry > 0; !s.stored {
		r.tables.sessions.Delete(s.id)
		return
	}
	for _, sub := range client.State.Subscriptions.GetAll() {
		row.Subscriptions = append(row.Subscriptions, storedSubscription{sub.Filter, sub.Qos, sub.Identifier, sub.NoLocal, sub.RetainAsPublished})
	}
	slices.SortFunc(row.Subscriptions, func(a, b storedSubscription) int { return cmp.Compare(a.Filter, b.Filter) })
	r.tables.sessions.Put(s.id, row)
}

// restore runs before any client is served. A session's expiry counts from now.
func (r *router) restore() {
	for _, topic := range r.tables.retained.Keys() {
		if m, _ := r.tables.retained.Get(topic); m != nil && !m.expired() {
			r.retained.add(m)
			r.server.Topics.RetainMessage(m.packet(true))
		} else {
			r.tables.retained.DeleteLater(topic)
		}
	}
	for _, id := range r.tables.sessions.Keys() {
		if row, ok := r.tables.sessions.Get(id); ok {
			r.restoreSession(id, row)
		} else {
			r.tables.sessions.DeleteLater(id)
		}
	}
	for _, key := range r.tables.queue.Keys() {
		number, id, _ := strings.Cut(key, "/")
		s := r.sessions[id]
		d, _ := r.tables.queue.Get(key)
		if s == nil || d == nil || d.Message == nil {
			r.tables.queue.DeleteLater(key)
			continue
		}
		d.number, _ = strconv.ParseUint(number, 16, 64) // as queueKey wrote it
		r.lastNumber = d.number
		if r.add(s, d); d.PacketID != 0 {
			s.waiting, s.inFlight = s.waiting[:len(s.waiting)-1], append(s.inFlight, d)
		}
	}
}

func (r *router) restoreSession(id string, row storedSession) {
	client := r.server.NewClient(nil, "tcp", id, false)
	client.Properties.ProtocolVersion = 5
	client.Properties.Props = packets.Properties{SessionExpiryInterval: row.Expiry, SessionExpiryIntervalFlag: true}
	client.Stop(packets.ErrServerShuttingDown)
	for _, stored := range row.Subscriptions {
		sub := packets.Subscription{Filter: stored.Filter, Qos: stored.QoS, Identifier: stored.ID, NoLocal: stored.NoLocal, RetainAsPublished: stored.KeepRetain}
		r.server.Topics.Subscribe(id, sub)
		client.State.Subscriptions.Add(sub.Filter, sub)
	}
	r.server.Clients.Add(client)
	r.sessions[id] = &session{id: id, stored: true}
}
