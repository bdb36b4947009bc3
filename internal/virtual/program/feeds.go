package program

import (
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"
)

// feeds holds a program's values that come from elsewhere than the hub: those
// of topics and controls. They outlive a change of its source.
type feeds struct {
	topics        *topics
	subscriptions map[string]subscription // only under the program's lock

	mu       sync.Mutex
	values   map[string]reading // as the program reads them
	reported map[string]reading // as their topics last said
	pending  map[string]*delivery
	listener func(key string, r reading)
}

type subscription struct {
	binding
	stop func()
}

// delivery is a published value that the variable's own topic has not shown yet.
type delivery struct {
	binding
	payload string
	backOff
}

// backOff spaces the repeats of a message that a device has not acted on.
type backOff struct {
	sends int
	next  time.Time
}

func (b *backOff) noteSend() {
	const first, longest = 5 * time.Second, 5 * time.Minute
	b.next = time.Now().Add(min(first<<min(b.sends, 10), longest))
	b.sends++
}

func (b *backOff) isDue() bool { return !time.Now().Before(b.next) }

func unconfirmed(name, topic, payload string) string {
	return fmt.Sprintf("%.40s was not set: %.80s does not show %.20s; it is sent again until it does", name, topic, payload)
}

func newFeeds(t *topics) *feeds {
	return &feeds{
		topics: t, subscriptions: map[string]subscription{},
		values: map[string]reading{}, reported: map[string]reading{}, pending: map[string]*delivery{},
	}
}

// follow listens to the topics of bindings and to no others. A binding that stays keeps its value.
func (f *feeds) follow(bindings map[string]binding) {
	for key, old := range f.subscriptions {
		if bindings[key] != old.binding {
			old.stop()
			delete(f.subscriptions, key)
			f.forget(key)
		}
	}
	for key, b := range bindings {
		if _, followed := f.subscriptions[key]; followed || b.isPoint() {
			continue
		}
		stop := func() {}
		if b.Topic != "" {
			stop = f.topics.follow(b.Source, func(r reading) { f.report(key, r) })
		}
		f.subscriptions[key] = subscription{b, stop}
	}
}

func (f *feeds) forget(key string) {
	f.mu.Lock()
	defer f.mu.Unlock()
	delete(f.reported, key)
	delete(f.pending, key)
	f.store(key, reading{})
}

func (f *feeds) report(key string, r reading) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if d := f.pending[key]; d != nil && d.shows(r, d.payload) {
		delete(f.pending, key)
	}
	f.reported[key] = r
	f.store(key, r)
}

func (f *feeds) set(key string, r reading) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.store(key, r)
}

func (f *feeds) store(key string, r reading) {
	f.values[key] = r
	if f.listener != nil {
		f.listener(key, r)
	}
}

// want takes the value that a good run gave a published variable, and reports whether to send it now.
// The variable reads as sent until its topic speaks or the first repeat is due, so that the echo is no change.
func (f *feeds) want(key string, b binding, value float64) (send bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	payload, d := b.payload(value), f.pending[key]
	switch {
	case b.shows(f.values[key], payload) && (b.Topic == "" || b.shows(f.reported[key], payload)):
		delete(f.pending, key)
		return false
	case d == nil || d.payload != payload:
		f.store(key, reading{value: value, known: true, own: true})
		if b.Topic == "" {
			return true
		}
		d = &delivery{binding: b, payload: payload}
		f.pending[key] = d
	case !d.isDue():
		return false
	default:
		f.revert(key)
	}
	d.noteSend()
	return true
}

// revert makes a variable read as its topic says, if that has ever spoken.
func (f *feeds) revert(key string) {
	if r, spoken := f.reported[key]; spoken {
		f.store(key, r)
	}
}

// cancel gives up the deliveries of the variables for which drop is true, and lists them.
func (f *feeds) cancel(drop func(key string) bool) (keys []string) {
	f.mu.Lock()
	defer f.mu.Unlock()
	for key := range f.pending {
		if drop(key) {
			delete(f.pending, key)
			f.revert(key)
			keys = append(keys, key)
		}
	}
	return keys
}

// nextRepeat is when the first of the pending deliveries is due again, or zero.
func (f *feeds) nextRepeat() (next time.Time) {
	f.mu.Lock()
	defer f.mu.Unlock()
	for _, d := range f.pending {
		if next.IsZero() || d.next.Before(next) {
			next = d.next
		}
	}
	return next
}

// problem describes a delivery that has had to be repeated, or is "".
func (f *feeds) problem() string {
	f.mu.Lock()
	defer f.mu.Unlock()
	if len(f.pending) == 0 {
		return ""
	}
	for _, key := range slices.Sorted(maps.Keys(f.pending)) {
		if d := f.pending[key]; d.sends > 1 {
			return unconfirmed(key, d.Topic, d.payload)
		}
	}
	return ""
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
