package thermostat

import "time"

// clock is the moment of one round of decisions. It notes each deadline that is still ahead, to wake for the first.
type clock struct{ now, wakeAt time.Time }

func (c *clock) reached(deadline time.Time) bool {
	c.wakeBy(deadline)
	return !c.now.Before(deadline)
}

func (c *clock) wakeBy(deadline time.Time) {
	if deadline.After(c.now) && deadline.Before(c.wakeAt) {
		c.wakeAt = deadline
	}
}

// elapsed reports whether d has passed since a moment. The zero time is long ago.
func (c *clock) elapsed(since time.Time, d time.Duration) bool { return c.reached(since.Add(d)) }
