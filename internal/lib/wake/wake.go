// Package wake helps a loop that sleeps in a select: it wakes it, and says when to wake.
package wake

import "time"

// Signal wakes whoever receives from c, which has a buffer of one. It never blocks, and signals that nobody has taken yet count as one.
func Signal(c chan<- struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}

// Earliest returns the first of the times, where the zero time means never.
func Earliest(times ...time.Time) (first time.Time) {
	for _, t := range times {
		if first.IsZero() || !t.IsZero() && t.Before(first) {
			first = t
		}
	}
	return first
}
