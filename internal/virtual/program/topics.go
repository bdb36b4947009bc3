package program

import (
	"sync"

	"github.com/rs/zerolog"

	"iogateway/internal/virtual/feed"
)

// topics shares one feed among all who follow a source. A failsafe so starts from what its
// program last heard, and not from a retained message that may be older.
type topics struct {
	messages *messages
	log      zerolog.Logger

	mu    sync.Mutex // comes before a topic's
	feeds map[feed.Source]*topic
}

type topic struct {
	stop func()

	mu        sync.Mutex // is held while listeners are told
	last      *reading
	listeners map[*func(reading)]bool
}

// follow tells see of the present value, if a message has come, and of every later one.
func (ts *topics) follow(source feed.Source, see func(reading)) (stop func()) {
	ts.mu.Lock()
	defer ts.mu.Unlock()
	t := ts.feeds[source]
	if t == nil {
		t = &topic{listeners: map[*func(reading)]bool{}}
		t.stop, ts.feeds[source] = feed.Follow(ts.messages, source, ts.log, t.receive), t
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.listeners[&see] = true; t.last != nil {
		see(*t.last)
	}
	return func() {
		ts.mu.Lock()
		defer ts.mu.Unlock()
		if t.leave(&see) == 0 {
			t.stop()
			delete(ts.feeds, source)
		}
	}
}

func (t *topic) leave(see *func(reading)) (remaining int) {
	t.mu.Lock()
	defer t.mu.Unlock()
	delete(t.listeners, see)
	return len(t.listeners)
}

func (t *topic) receive(value float64, known bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.last = &reading{value: value, known: known}
	for see := range t.listeners {
		(*see)(*t.last)
	}
}
