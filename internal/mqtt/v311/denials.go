package v311

import (
	"fmt"
	"sync"
	"time"

	"iogateway/internal/mqtt"
)

const (
	// A connection that follows a hang-up sends its messages one by one for so long.
	searchFor = 5 * time.Second
	// So many hang-ups on one topic are no coincidence.
	denialProof = 2
	// Each new try of a denied topic may cost the connection.
	denyFor = 10 * time.Minute
)

// denials finds the topics that the broker's ACL denies. MQTT 3.1.1 has no way to refuse
// a message but to hang up, so one such topic would otherwise end every connection.
type denials struct {
	mu          sync.Mutex
	search      bool // the next connection is to
	searchUntil time.Time
	suspects    map[string]suspect // by topic
}

type suspect struct {
	hangUps int
	last    time.Time
}

func (d *denials) connected() {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.search {
		d.search, d.searchUntil = false, time.Now().Add(searchFor)
	}
}

// check says whether a message is to be sent alone, or why not at all.
func (d *denials) check(topic string) (alone bool, refusal error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	s := d.suspects[topic]
	if s.hangUps >= denialProof && time.Since(s.last) < denyFor {
		return false, denied(topic)
	}
	return s.hangUps > 0 || time.Now().Before(d.searchUntil), nil
}

func (d *denials) accepted(topic string) {
	d.mu.Lock()
	defer d.mu.Unlock()
	delete(d.suspects, topic)
}

// hungUp takes the topic that was alone in flight, or "", and says why the connection has ended.
func (d *denials) hungUp(topic string) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.search = true
	if topic == "" {
		return mqtt.ErrDropped
	}
	if d.suspects == nil {
		d.suspects = map[string]suspect{}
	}
	s := suspect{d.suspects[topic].hangUps + 1, time.Now()}
	if d.suspects[topic] = s; s.hangUps < denialProof {
		return mqtt.ErrDropped
	}
	return denied(topic)
}

func denied(topic string) error {
	return fmt.Errorf("the broker hangs up on every message to %s; allow it in the broker's ACL", topic)
}
