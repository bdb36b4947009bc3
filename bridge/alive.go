package bridge

import (
	"fmt"
	"sync"
	"time"
)

// stuckAfter is beyond the time in which a connection to a frozen broker ends by itself.
const stuckAfter = 45 * time.Second

// progress tells whether a session's goroutine is held up by one piece of work.
type progress struct {
	mu    sync.Mutex
	steps uint64 // odd while it works, and even while it waits for work
	seen  uint64
	since time.Time // when seen was first seen
}

func (p *progress) step(working bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.steps = p.steps&^1 + 2; working {
		p.steps++
	}
}

// heldUp counts from the first call that saw the present step, which saves reading the clock at each.
func (p *progress) heldUp() time.Duration {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.steps%2 == 0 || p.steps != p.seen {
		p.seen, p.since = p.steps, time.Now()
	}
	return time.Since(p.since)
}

// Alive fails if the bridge hangs. A broker that is slow or away is no hang, since a restart would not cure it.
func (b *Bridge) Alive() error {
	if b.progress.heldUp() >= stuckAfter {
		return fmt.Errorf("the bridge to the broker has been stuck for more than %s", stuckAfter)
	}
	return nil
}
