package bridge

import (
	"context"
	"errors"
	"net"
	"slices"
	"sync/atomic"
	"time"

	"iogateway/internal/hub"
	"iogateway/internal/lib/wake"
	"iogateway/internal/mqtt"
)

// listener follows a topic that is not the gateway's own.
type listener struct {
	see     func(payload []byte, retained bool)
	settled bool // the present connection has subscribed since it was added
}

// Subscribe calls see with each message on a topic, which has no wildcards, and
// with the retained one after every connect. see must not block.
func (b *Bridge) Subscribe(topic string, see func(payload []byte, retained bool)) (cancel func()) {
	l := &listener{see: see}
	b.changeListeners(func() { b.listeners[topic] = append(b.listeners[topic], l) })
	return func() {
		b.changeListeners(func() {
			b.listeners[topic] = slices.DeleteFunc(slices.Clone(b.listeners[topic]), func(other *listener) bool { return other == l })
			if len(b.listeners[topic]) == 0 {
				delete(b.listeners, topic)
			}
		})
	}
}

// Publish sends a message to any topic, soon or never. done, which must not
// block, learns exactly once whether the broker took it.
func (b *Bridge) Publish(topic string, payload []byte, retain bool, done func(error)) {
	s := b.current()
	if s == nil {
		done(errors.New("the broker is not connected"))
		return
	}
	var answered atomic.Bool
	answer := func(err error) {
		if !answered.Swap(true) {
			done(err)
		}
	}
	late := time.AfterFunc(hub.DefaultCommandTimeout, func() { answer(errors.New("the broker did not confirm it")) })
	s.jobs.do(func() {
		if !answered.Load() {
			s.conn.Publish(mqtt.Message{Topic: topic, Payload: payload, QoS: 1, Retain: retain}, func(refusal error) {
				late.Stop()
				answer(refusal)
			})
		}
	})
}

func (b *Bridge) changeListeners(change func()) {
	b.mu.Lock()
	defer b.mu.Unlock()
	change()
	if b.session != nil {
		wake.Signal(b.session.resubscribe)
	}
}

func (s *session) tellListeners(m mqtt.Message) {
	s.mu.Lock()
	listeners := s.listeners[m.Topic]
	s.mu.Unlock()
	for _, l := range listeners {
		l.see(m.Payload, m.Retain)
	}
}

func (s *session) keepSubscribed(ctx context.Context) {
	subscribed := map[string]bool{}
	for {
		wanted, unsettled := s.wantedTopics()
		for topic := range wanted {
			// Subscribing again fetches the retained message for a new listener.
			if !subscribed[topic] || unsettled[topic] {
				s.noteSubscription(s.conn.Subscribe(mqtt.Subscription{Filter: topic, QoS: 1}))
			}
		}
		for topic := range subscribed {
			if !wanted[topic] && !slices.Contains(s.births, topic) {
				s.noteSubscription(s.conn.Unsubscribe(topic))
			}
		}
		subscribed = wanted
		select {
		case <-ctx.Done():
			return
		case <-s.resubscribe:
		}
	}
}

func (s *session) wantedTopics() (wanted, unsettled map[string]bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	wanted, unsettled = map[string]bool{}, map[string]bool{}
	for topic, listeners := range s.listeners {
		// A second subscription to a command topic would have each command run twice.
		if _, _, isCommand := s.base.ParseSet(topic); isCommand {
			continue
		}
		wanted[topic] = true
		for _, l := range listeners {
			unsettled[topic] = unsettled[topic] || !l.settled
			l.settled = true
		}
	}
	return wanted, unsettled
}

func (s *session) noteSubscription(err error) {
	if err != nil && s.conn.Err() == nil && !errors.Is(err, net.ErrClosed) {
		s.errorLog.about(subscribing, err, "a program will not get the values of a topic")
	}
}
