package bridge

import (
	"sync"
	"time"

	"github.com/rs/zerolog"
)

// complaints logs a lasting failure once, and again only now and then.
type complaints struct {
	log zerolog.Logger

	mu   sync.Mutex
	last map[string]time.Time
}

// about logs err unless something was logged under subject lately. A connection
// may fail for several reasons in turn, so there each reason is a subject of its own.
func (c *complaints) about(subject string, err error, message string) {
	const remindAfter = 10 * time.Minute
	if subject == "connection" {
		subject = err.Error()
	}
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
