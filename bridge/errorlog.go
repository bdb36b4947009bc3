package bridge

import (
	"maps"
	"sync"
	"time"

	"github.com/rs/zerolog"
)

// errorLog logs a lasting failure once, and again only now and then.
type errorLog struct {
	log zerolog.Logger

	mu   sync.Mutex
	last map[string]time.Time
}

// The subjects, besides the reasons for which a connection may fail.
const (
	publishing  = "publishing"
	subscribing = "subscribing"
)

// about logs err unless something was logged under subject lately.
func (c *errorLog) about(subject string, err error, message string) {
	const remindAfter = 10 * time.Minute
	c.mu.Lock()
	defer c.mu.Unlock()
	for old, at := range c.last {
		if time.Since(at) >= remindAfter {
			delete(c.last, old)
		}
	}
	if _, lately := c.last[subject]; lately {
		return
	}
	if c.last == nil {
		c.last = map[string]time.Time{}
	}
	c.last[subject] = time.Now()
	c.log.Error().Err(err).Msg(message)
}

// forgetConnection makes the next outage news again.
func (c *errorLog) forgetConnection() {
	c.mu.Lock()
	defer c.mu.Unlock()
	maps.DeleteFunc(c.last, func(subject string, _ time.Time) bool { return subject != publishing && subject != subscribing })
}
