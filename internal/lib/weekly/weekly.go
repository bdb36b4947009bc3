// Package weekly reads times that come round every week, such as "Mon-Fri 5:30",
// and places them in a time zone.
//
// A time of day comes once a day, when the clocks first reach or pass it. So when
// daylight saving skips 2:30 it comes at the jump, and when 2:30 repeats only the first counts.
package weekly

import (
	"slices"
	"time"
)

const (
	day  = 24 * 60 * 60
	week = 7 * day
)

// Times is a set of moments of the week. Only ParseTimes makes a usable one.
type Times struct {
	seconds []int64 // from Monday's midnight, sorted
}

// Last is the latest of the moments at or before t, in t's zone.
func (ts Times) Last(t time.Time) time.Time {
	monday, next := ts.locate(t)
	if next == 0 {
		monday, next = monday-week, len(ts.seconds)
	}
	return instant(monday+ts.seconds[next-1], t.Location())
}

// Next is the earliest of the moments after t, in t's zone.
func (ts Times) Next(t time.Time) time.Time {
	monday, next := ts.locate(t)
	if next == len(ts.seconds) {
		monday, next = monday+week, 0
	}
	return instant(monday+ts.seconds[next], t.Location())
}

// locate gives the local time at which t's week began, and the index of that week's first moment after t.
func (ts Times) locate(t time.Time) (monday int64, next int) {
	local := localTime(t)
	next, _ = slices.BinarySearch(ts.seconds, intoWeek(local)+1)
	return local - intoWeek(local), next
}

// Spans is a set of stretches of the week. Only ParseSpans makes a usable one.
type Spans struct {
	spans []span
	edges Times
}

type span struct{ start, length int64 }

// Contains reports whether t, in its own zone, is at or after the start of a span and before its end.
func (s Spans) Contains(t time.Time) bool {
	second := intoWeek(localTime(t))
	return slices.ContainsFunc(s.spans, func(sp span) bool { return (second-sp.start+week)%week < sp.length })
}

// Next is the first start or end of a span after t.
func (s Spans) Next(t time.Time) time.Time { return s.edges.Next(t) }

func offset(t time.Time) int64 {
	_, seconds := t.Zone()
	return int64(seconds)
}

// localTime is the furthest that the clocks of t's zone have come, in seconds from
// their 1 January 1970. It stands still through an hour that repeats.
func localTime(t time.Time) int64 {
	local := t.Unix() + offset(t)
	if changed, _ := t.ZoneBounds(); !changed.IsZero() {
		before := changed.Add(-time.Second)
		return max(local, before.Unix()+offset(before))
	}
	return local
}

// instant is when the clocks of zone first reach or pass a local time.
func instant(local int64, zone *time.Location) time.Time {
	earlier := offset(time.Unix(local-day, 0).In(zone))
	t := time.Unix(local-earlier, 0).In(zone)
	if offset(t) == earlier {
		return t
	}
	changed, _ := t.ZoneBounds()
	return time.Unix(max(local-offset(t), changed.Unix()), 0).In(zone)
}

func intoWeek(local int64) int64 {
	const thursday = 3 * day // 1 January 1970
	return ((local+thursday)%week + week) % week
}
