// Package record lets a test wait for something to have happened, instead of sleeping.
package record

import (
	"strings"
	"sync"
	"time"
)

// Patience is how long a test waits for anything. It is meant for a machine under load.
const Patience = time.Minute

// List is a list that grows, from any goroutine. The zero value is empty.
type List[T any] struct {
	mu    sync.Mutex
	items []T
	grew  chan struct{}
}

// Add appends an item.
func (l *List[T]) Add(item T) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.items = append(l.items, item)
	if l.grew != nil {
		close(l.grew)
		l.grew = nil
	}
}

// Clear empties the list.
func (l *List[T]) Clear() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.items = nil
}

// All returns the items so far, which must not be changed.
func (l *List[T]) All() []T {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.items[:len(l.items):len(l.items)]
}

// Await tries a condition whenever the list has grown, and reports whether it came to hold.
func (l *List[T]) Await(condition func() bool) bool {
	timeout := time.NewTimer(Patience)
	defer timeout.Stop()
	for {
		l.mu.Lock()
		if l.grew == nil {
			l.grew = make(chan struct{})
		}
		grew := l.grew
		l.mu.Unlock()
		if condition() {
			return true
		}
		select {
		case <-grew:
		case <-timeout.C:
			return false
		}
	}
}

// Text is an io.Writer that keeps what is written.
type Text struct{ pieces List[string] }

func (t *Text) Write(piece []byte) (int, error) {
	t.pieces.Add(string(piece))
	return len(piece), nil
}

func (t *Text) String() string { return strings.Join(t.pieces.All(), "") }

// Count tells how often a phrase has been written.
func (t *Text) Count(phrase string) int { return strings.Count(t.String(), phrase) }

// Await reports whether a phrase comes to have been written so many times.
func (t *Text) Await(phrase string, times int) bool {
	return t.pieces.Await(func() bool { return t.Count(phrase) >= times })
}

// Poll tries a condition that nothing announces, and reports whether it came to hold.
func Poll(condition func() bool) bool {
	again := time.NewTicker(10 * time.Millisecond)
	defer again.Stop()
	for giveUp := time.Now().Add(Patience); !condition(); <-again.C {
		if time.Now().After(giveUp) {
			return false
		}
	}
	return true
}
