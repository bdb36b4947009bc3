package thermostat

import "time"

// How long a point may be unknown before it counts as lost. Meanwhile the relay stays
// as it is, so that neither a start nor a reload moves it just because a link is slower than another.
const (
	graceAtStart = 10 * time.Second
	graceLater   = 3 * time.Second
)

// presence tells a point that is lost from one that is unknown for a moment.
type presence struct {
	known, lost bool
	lostAt      time.Time
}

func newPresence(now time.Time) presence { return presence{lostAt: now.Add(graceAtStart)} }

func (p *presence) update(c *clock, known bool) {
	if p.known && !known {
		p.lostAt = c.now.Add(graceLater)
	}
	p.known, p.lost = known, !known && c.reached(p.lostAt)
}

// awaited reports whether the point is unknown, but not yet lost.
func (p *presence) awaited() bool { return !p.known && !p.lost }
