package program

import (
	"errors"
	"hash/maphash"
	"sync"
	"time"

	"iogateway/internal/virtual"

	"github.com/rs/zerolog"
)

// feeds holds a program's values that come from elsewhere than the hub: those
// of topics and controls. They outlive a change of its source.
type feeds struct {
	broker virtual.Broker
	log    zerolog.Logger

	topics map[string]subscription // only under the program's lock

	mu       sync.Mutex
	values   map[string]reading
	expiries map[string]*time.Timer
	listener func(key string, r reading)
}

type subscription struct {
	binding
	stop func()
}

func newFeeds(broker virtual.Broker, log zerolog.Logger) *feeds {
	return &feeds{broker: broker, log: log, topics: map[string]subscription{}, values: map[string]reading{}, expiries: map[string]*time.Timer{}}
}

// follow listens to the topics of bindings and to no others. A binding that stays keeps its value.
func (f *feeds) follow(bindings map[string]binding) {
	for key, old := range f.topics {
		if bindings[key] != old.binding {
			old.stop()
			delete(f.topics, key)
			f.set(key, reading{})
		}
	}
	for key, b := range bindings {
		if _, followed := f.topics[key]; followed || b.isPoint() {
			continue
		}
		stop := func() {}
		if b.topic != "" {
			stop = f.broker.Subscribe(b.topic, f.reader(key, b))
		}
		f.topics[key] = subscription{b, stop}
	}
}

func (f *feeds) reader(key string, b binding) func(payload []byte, retained bool) {
	var (
		mu       sync.Mutex
		seed     = maphash.MakeSeed()
		last     uint64
		warnings = newLogLimit()
	)
	return func(payload []byte, retained bool) {
		mu.Lock()
		defer mu.Unlock()
		// The broker repeats a retained message after every reconnect, which makes it no younger.
		sum := maphash.Bytes(seed, payload)
		if retained && sum == last {
			return
		}
		last = sum
		value, err := readPayload(payload, b.path)
		if err != nil && !errors.Is(err, errNoValue) && warnings.allow(err.Error()) {
			f.log.Warn().Str("variable", key).Str("topic", b.topic).Msgf("the variable is undefined: %v", err)
		}
		f.setFor(key, reading{value: value, known: err == nil}, b.maxAge)
	}
}

func (f *feeds) set(key string, r reading) { f.setFor(key, r, 0) }

// setFor makes the value unknown again after maxAge, unless that is 0.
func (f *feeds) setFor(key string, r reading, maxAge time.Duration) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if old := f.expiries[key]; old != nil {
		old.Stop()
		delete(f.expiries, key)
	}
	f.store(key, r)
	if maxAge == 0 {
		return
	}
	var expiry *time.Timer
	expiry = time.AfterFunc(maxAge, func() {
		f.mu.Lock()
		defer f.mu.Unlock()
		if f.expiries[key] == expiry {
			f.store(key, reading{})
		}
	})
	f.expiries[key] = expiry
}

func (f *feeds) store(key string, r reading) {
	f.values[key] = r
	if f.listener != nil {
		f.listener(key, r)
	}
}

// assume notes what the program has just published, so that the echo is no change.
func (f *feeds) assume(key string, b binding, value float64) {
	f.setFor(key, reading{value: value, known: true, own: true}, b.maxAge)
}

func (f *feeds) get(key string) reading {
	f.mu.Lock()
	defer f.mu.Unlock()
	return f.values[key]
}

// replay tells see of every value, and with stay set of every later one.
func (f *feeds) replay(see func(key string, r reading), stay bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	for key, r := range f.values {
		see(key, r)
	}
	if stay {
		f.listener = see
	}
}
