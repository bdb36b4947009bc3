package driver

import "time"

const (
	firstHoldoff   = 2 * time.Second
	longestHoldoff = time.Minute
)

// Holdoff paces a request that a living device refuses or ignores. One failure changes
// nothing. From the second in a row the request rests, twice as long each time and
// at most a minute, and it is never given up. The zero value is due.
type Holdoff struct {
	failures int
	pause    time.Duration
	until    time.Time
}

// Due reports whether the request may be sent.
func (h *Holdoff) Due() bool { return !time.Now().Before(h.until) }

// Lasting reports whether the request has failed more than once in a row.
func (h *Holdoff) Lasting() bool { return h.failures > 1 }

// Failed records a refusal, or a request that got no answer.
func (h *Holdoff) Failed() {
	if h.failures++; h.Lasting() {
		h.pause = min(max(2*h.pause, firstHoldoff), longestHoldoff)
		h.until = time.Now().Add(h.pause)
	}
}

// Reset forgets the failures: the request has worked, or the device may have changed.
func (h *Holdoff) Reset() { *h = Holdoff{} }
