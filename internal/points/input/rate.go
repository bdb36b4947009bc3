package input

import (
	"math"
	"time"

	"iogateway/internal/hub"
)

const (
	// With no pulse for this long the rate is 0. At 1,000 pulses per kWh, that is anything below 4 W.
	standstill = 15 * time.Minute
	// A rate changes at most this often, however fast the pulses come.
	rateEvery = time.Second
)

// Source says how a Rate learns of pulses.
type Source struct {
	// The mean is taken over at least shortest, and over up to longest until it holds enough pulses.
	shortest, longest time.Duration
	enough            float64
	first             time.Duration // the least span that gives a rate at all
	late              time.Duration // how long after a pulse it may be told
}

// The sources. A poll tells only that pulses came since the last one, so it takes more of them for a smooth rate.
var (
	Edges = Source{shortest: 5 * time.Second, longest: 5 * time.Second, first: 500 * time.Millisecond, late: 500 * time.Millisecond}
	Polls = Source{shortest: 10 * time.Second, longest: time.Minute, enough: 30, first: 10 * time.Second, late: 3 * time.Second}
)

// Rate tells how fast a total rises.
type Rate struct {
	Source
	// Step is what one pulse adds to the total, or more.
	Step float64

	last  sample   // the latest rise, or the first reading
	rises []sample // at least rateEvery apart, but for the last
}

type sample struct {
	at    time.Time
	total float64
}

// Observe takes the total as it stands. The first tells no rate, and one that falls starts anew.
func (r *Rate) Observe(now time.Time, total float64) {
	switch rise := total - r.last.total; {
	case r.last.at.IsZero() || rise < 0:
		r.last, r.rises = sample{now, total}, nil
	case rise > 0:
		r.Step, r.last = min(r.Step, rise), sample{now, total}
		if n := len(r.rises); n >= 2 && r.rises[n-1].at.Sub(r.rises[n-2].at) < rateEvery {
			r.rises = r.rises[:n-1]
		}
		r.rises = append(r.rises, r.last)
		for len(r.rises) > 2 && r.spansEnough(r.rises[1]) {
			r.rises = r.rises[1:]
		}
	}
}

func (r *Rate) spansEnough(from sample) bool {
	span := r.last.at.Sub(from.at)
	return span >= r.longest || span >= r.shortest && r.last.total-from.total >= r.enough*r.Step
}

// Reset is for when pulses may go unseen.
func (r *Rate) Reset() { r.last, r.rises = sample{}, nil }

// PerHour is the rate, or unknown until there have been two pulses.
// While the next pulse is overdue it falls, since that would have come by now at any higher rate.
func (r *Rate) PerHour(now time.Time) hub.Value {
	waited := now.Sub(r.last.at)
	switch {
	case r.last.at.IsZero():
		return hub.Value{}
	case waited >= standstill:
		return hub.Float(0)
	case len(r.rises) == 0 || r.last.at.Sub(r.rises[0].at) < r.first:
		return hub.Value{}
	}
	mean := (r.last.total - r.rises[0].total) / r.last.at.Sub(r.rises[0].at).Hours()
	return hub.Float(math.Min(mean, r.Step/max(waited-r.late, 0).Hours()))
}

// Next is when PerHour is worth asking again if no pulse comes, or zero.
func (r *Rate) Next(now time.Time) time.Time {
	const share = 5 // of the time waited so far, so that the steps down are alike
	waited := now.Sub(r.last.at)
	if r.last.at.IsZero() || waited >= standstill {
		return time.Time{}
	}
	return now.Add(min(max(waited/share, rateEvery), standstill-waited))
}

// Due reports whether a rate that was shown at some moment may be replaced.
func Due(now, shown time.Time) bool { return now.Sub(shown) >= rateEvery }
