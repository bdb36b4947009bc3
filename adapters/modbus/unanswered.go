package modbus

import (
	"bytes"
	"slices"
	"time"
)

// rememberFor is how long after its timeout a request may still be answered.
const rememberFor = 30 * time.Second

// sent is a request that has had no reply.
type sent struct {
	request
	expires time.Time
	// overtaken says that the unit has answered a later request. Units answer in order, so this one was lost.
	overtaken bool
	// outdated says that a write has gone to the unit since.
	outdated bool
}

// unanswered lists the requests of a link that may yet get a reply, oldest first.
// It outlasts connections and reloads, because a serial server's buffer does.
type unanswered struct {
	requests    []*sent
	transaction uint16
}

// Close lets a driver.Host keep it.
func (*unanswered) Close() error { return nil }

func (u *unanswered) add(r request, timeout time.Duration) *sent {
	u.dropExpired()
	for _, s := range u.requests {
		s.outdated = s.outdated || s.unit == r.unit && r.pdu.isWrite()
	}
	u.transaction++
	r.transaction = u.transaction
	s := &sent{request: r, expires: time.Now().Add(timeout + rememberFor)}
	u.requests = append(u.requests, s)
	return s
}

func (u *unanswered) dropExpired() {
	now := time.Now()
	u.requests = slices.DeleteFunc(u.requests, func(s *sent) bool { return now.After(s.expires) })
}

func (u *unanswered) remove(answered *sent) {
	i := slices.Index(u.requests, answered)
	for _, earlier := range u.requests[:i] {
		earlier.overtaken = earlier.overtaken || earlier.unit == answered.unit
	}
	u.requests = slices.Delete(u.requests, i, i+1)
}

// standsInFor reports whether the reply to s will do as the reply to r.
func (s *sent) standsInFor(r request) bool {
	return s.unit == r.unit && bytes.Equal(s.pdu, r.pdu) && !s.outdated
}

// confusable lists the requests whose replies look like the one to r.
func (u *unanswered) confusable(f framing, r request) (found []*sent) {
	u.dropExpired()
	for _, s := range u.requests {
		if f.confusable(s.request, r) {
			found = append(found, s)
		}
	}
	return found
}

// blocks reports whether a reply that is still to come could be taken for the one to r, and hold other data.
func (u *unanswered) blocks(f framing, r request) bool {
	return slices.ContainsFunc(u.confusable(f, r), func(s *sent) bool { return !s.overtaken && !s.standsInFor(r) })
}
