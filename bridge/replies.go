package bridge

import (
	"container/list"
	"sync"
	"time"

	"iogateway/internal/mqtt"
)

// Past these, nobody waits for an answer any more.
const (
	maxUnconfirmed = 10_000
	maxReplyAge    = time.Minute
)

// replies holds the answers to commands until the broker has taken them. A stall that makes a
// command too old usually ends its connection too, and then the next connection carries the answer.
type replies struct {
	mu      sync.Mutex
	waiting list.List // of *reply, oldest first
}

type reply struct {
	mqtt.Message
	made time.Time
	on   *session // which has published it
}

// reply prefers the connection that the command came on, which gets commands before it counts as the bridge's.
func (s *session) reply(m mqtt.Message) {
	r := &s.replies
	r.mu.Lock()
	entry := r.waiting.PushBack(&reply{Message: m, made: time.Now()})
	if r.waiting.Len() > maxUnconfirmed {
		r.waiting.Remove(r.waiting.Front())
	}
	r.mu.Unlock()
	if s.conn.Err() != nil {
		s = s.current()
	}
	if s != nil {
		s.jobs.do(func() { s.publishReply(entry) })
	}
}

func (s *session) publishReply(entry *list.Element) {
	r := entry.Value.(*reply)
	if r.on == s {
		return
	}
	r.on = s
	s.conn.Publish(r.Message, func(refusal error) {
		s.noteRefusal(refusal)
		s.replies.mu.Lock()
		defer s.replies.mu.Unlock()
		s.replies.waiting.Remove(entry)
	})
}

// publishUnconfirmed sends the answers that earlier connections did not get through.
func (s *session) publishUnconfirmed() {
	var entries []*list.Element
	waiting := &s.replies.waiting
	s.replies.mu.Lock()
	for waiting.Len() > 0 && time.Since(waiting.Front().Value.(*reply).made) > maxReplyAge {
		waiting.Remove(waiting.Front())
	}
	for entry := waiting.Front(); entry != nil; entry = entry.Next() {
		entries = append(entries, entry)
	}
	s.replies.mu.Unlock()
	for _, entry := range entries {
		s.publishReply(entry)
	}
}
