package program

import (
	"slices"
	"sync"

	"iogateway/internal/virtual"
)

// messages is a broker that knows when all the subscribers of a topic have seen a message.
// Several variables may come from one, and a run between two of them would mix old with new.
type messages struct {
	virtual.Broker

	subscribing sync.Mutex // comes before mu
	cancels     map[string]func()

	mu          sync.Mutex
	subscribers map[string][]*subscriber
	delivering  int
	afterwards  []func()
}

type subscriber func(payload []byte, retained bool)

func newMessages(broker virtual.Broker) *messages {
	return &messages{Broker: broker, cancels: map[string]func(){}, subscribers: map[string][]*subscriber{}}
}

func (m *messages) Subscribe(topic string, see func(payload []byte, retained bool)) (stop func()) {
	m.subscribing.Lock()
	defer m.subscribing.Unlock()
	added := subscriber(see)
	m.mu.Lock()
	m.subscribers[topic] = append(m.subscribers[topic], &added)
	m.mu.Unlock()
	// Subscribing anew fetches the retained message for the newcomer.
	cancelOld := m.cancels[topic]
	m.cancels[topic] = m.Broker.Subscribe(topic, func(payload []byte, retained bool) { m.deliver(topic, payload, retained) })
	if cancelOld != nil {
		cancelOld()
	}
	return func() { m.unsubscribe(topic, &added) }
}

func (m *messages) unsubscribe(topic string, leaving *subscriber) {
	m.subscribing.Lock()
	defer m.subscribing.Unlock()
	m.mu.Lock()
	remaining := slices.DeleteFunc(slices.Clone(m.subscribers[topic]), func(s *subscriber) bool { return s == leaving })
	if m.subscribers[topic] = remaining; len(remaining) == 0 {
		delete(m.subscribers, topic)
	}
	m.mu.Unlock()
	if len(remaining) == 0 {
		m.cancels[topic]()
		delete(m.cancels, topic)
	}
}

func (m *messages) deliver(topic string, payload []byte, retained bool) {
	m.mu.Lock()
	subscribers := m.subscribers[topic]
	m.delivering++
	m.mu.Unlock()
	for _, see := range subscribers {
		(*see)(payload, retained)
	}
	m.mu.Lock()
	due := m.afterwards
	m.delivering, m.afterwards = m.delivering-1, nil
	m.mu.Unlock()
	for _, task := range due {
		task()
	}
}

// whenWhole runs task once the message that is being delivered has reached everyone, or now if there is none.
func (m *messages) whenWhole(task func()) {
	m.mu.Lock()
	waits := m.delivering > 0
	if waits {
		m.afterwards = append(m.afterwards, task)
	}
	m.mu.Unlock()
	if !waits {
		task()
	}
}
