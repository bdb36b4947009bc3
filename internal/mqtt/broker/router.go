package broker

import (
	"slices"
	"sync"
	"time"

	mochi "github.com/mochi-mqtt/server/v2"
	"github.com/mochi-mqtt/server/v2/packets"
	"github.com/rs/zerolog"
	"golang.org/x/time/rate"

	"iogateway/internal/lib/wake"
)

// Past a limit, the oldest messages of the fullest queue go.
const (
	maxQueued      = 65_000 // for one client; the whole state of 1,000 boards fits
	maxQueuedBytes = 64 << 20
)

// maxAbsentSessions stops a client that takes a new id at each start from filling memory and the disk.
const maxAbsentSessions = 1024

// router takes each message to the queues of its subscribers. One lock guards it and all sessions.
type router struct {
	server    *mochi.Server
	tables    tables
	gatewayID string
	log       zerolog.Logger
	drops     rate.Sometimes
	evictions rate.Sometimes
	refusals  rate.Sometimes
	writing   sync.WaitGroup

	mu          sync.Mutex
	sessions    map[string]*session // by client id
	queuedBytes int
	lastNumber  uint64
	retained    retainedSizes
}

// session is what the broker holds for one client id.
type session struct {
	id          string
	stored      bool        // it outlasts its connections, and so a restart
	connection  *connection // nil while the client is away
	left        time.Time   // zero if that was before the start
	inFlight    []*delivery // sent and not acknowledged, in order
	waiting     []*delivery
	bytes       int
	lastID      uint16
	delayedWill *will
}

func newRouter(server *mochi.Server, o Options) *router {
	return &router{
		server: server, tables: newTables(o.Store), gatewayID: o.GatewayID, log: o.Log,
		drops: rate.Sometimes{Interval: time.Minute}, evictions: rate.Sometimes{Interval: time.Minute}, refusals: rate.Sometimes{Interval: time.Minute},
		sessions: map[string]*session{}, retained: retainedSizes{byTopic: map[string]int{}},
	}
}

// publish has put every copy into the store when it returns, which is before the sender gets its PUBACK.
// The store writes in order, so an event never leaves the outbox before its copies are on disk.
func (r *router) publish(sender string, m *message, retain bool) {
	if retain {
		r.retain(sender, m)
	}
	subscribers := r.server.Topics.Subscribers(m.Topic)
	for _, group := range subscribers.Shared {
		r.preferConnected(group)
	}
	if len(subscribers.Shared) > 0 {
		subscribers.SelectShared()
		subscribers.MergeSharedSelected()
	}
	for id, subscription := range subscribers.Subscriptions {
		if s := r.sessions[id]; s != nil && (!subscription.NoLocal || id != sender) {
			r.enqueue(s, m, subscription, retain && subscription.RetainAsPublished)
		}
	}
}

// preferConnected takes those who are away out of a shared subscription, unless all are.
func (r *router) preferConnected(group map[string]packets.Subscription) {
	for id := range group {
		if s := r.sessions[id]; len(group) > 1 && (s == nil || s.connection == nil) {
			delete(group, id)
		}
	}
}

func (r *router) enqueue(s *session, m *message, subscription packets.Subscription, retain bool) {
	d := &delivery{Message: m, QoS: min(m.QoS, subscription.Qos), Retain: retain}
	if d.QoS == 0 && s.connection == nil {
		return
	}
	for _, id := range subscription.Identifiers {
		if id > 0 {
			d.SubscriptionIDs = append(d.SubscriptionIDs, id)
		}
	}
	if s.stored && d.QoS > 0 {
		r.lastNumber++
		d.number = r.lastNumber
		r.tables.save(s, d)
	}
	r.add(s, d)
	if len(s.waiting) > maxQueued {
		r.dropOldest(s)
	}
	for r.queuedBytes > maxQueuedBytes {
		fullest := r.fullest()
		if fullest == nil {
			break
		}
		r.dropOldest(fullest)
	}
	if s.connection != nil {
		wake.Signal(s.connection.work)
	}
}

func (r *router) add(s *session, d *delivery) {
	s.waiting = append(s.waiting, d)
	s.bytes += d.Message.size()
	r.queuedBytes += d.Message.size()
}

// release accounts for a delivery that has left its session.
func (r *router) release(s *session, d *delivery) {
	s.bytes -= d.Message.size()
	r.queuedBytes -= d.Message.size()
	r.tables.forget(s, d)
}

func (s *session) takeOldest() *delivery {
	d := s.waiting[0]
	s.waiting[0], s.waiting = nil, s.waiting[1:]
	return d
}

// fullest is nil when nothing waits.
func (r *router) fullest() (fullest *session) {
	for _, s := range r.sessions {
		if len(s.waiting) > 0 && (fullest == nil || s.bytes > fullest.bytes) {
			fullest = s
		}
	}
	return fullest
}

func (r *router) dropOldest(s *session) {
	r.release(s, s.takeOldest())
	r.drops.Do(func() {
		r.log.Warn().Str("client_id", s.id).Msg("a subscriber is too slow or too long away, so the embedded broker drops its oldest messages; " +
			"the limits are 65,000 for one and 64 MiB for all")
	})
}

// end forgets a session and all that waits for it.
func (r *router) end(s *session) {
	delete(r.sessions, s.id)
	for _, d := range slices.Concat(s.inFlight, s.waiting) {
		r.release(s, d)
	}
	s.inFlight, s.waiting = nil, nil
	if s.stored {
		r.tables.sessions.Delete(s.id)
	}
	r.publishDelayedWill(s)
}

// limitAbsentSessions ends those that are longest away. Refusing new ones would shut out every reader for good.
func (r *router) limitAbsentSessions() {
	for len(r.sessions) > maxAbsentSessions {
		var oldest *session
		var absent int
		for _, s := range r.sessions {
			if s.connection != nil {
				continue
			}
			if absent++; oldest == nil || s.left.Before(oldest.left) {
				oldest = s
			}
		}
		if absent <= maxAbsentSessions {
			return
		}
		if client, ok := r.server.Clients.Get(oldest.id); ok {
			r.server.UnsubscribeClient(client)
			r.server.Clients.Delete(oldest.id)
		}
		r.end(oldest)
		r.evictions.Do(func() {
			r.log.Warn().Str("client_id", oldest.id).Msg("the embedded broker is past its limit of 1,024 sessions whose clients are away, " +
				"and ends the oldest; give each client a fixed id, or a clean session")
		})
	}
}

// close is called when the last client has gone. Wills that still wait go out now, since no timer outlasts a restart.
func (r *router) close() {
	r.writing.Wait()
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, s := range r.sessions {
		r.publishDelayedWill(s)
	}
}
