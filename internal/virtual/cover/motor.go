package cover

import (
	"math"
	"time"

	"iogateway/internal/hub"
)

// A move to an end runs on by this share of a full run, into the motor's limit switch.
const overrun = 0.1

type direction int

const (
	down  direction = -1
	still direction = 0
	up    direction = 1
)

var directions = [...]direction{up, down}

func (d direction) String() string { return map[direction]string{up: "up", down: "down"}[d] }

// toward is the direction that makes a difference smaller.
func toward(difference float64) direction { return direction(math.Copysign(1, difference)) }

// pair holds one thing for each direction.
type pair[T comparable] struct{ up, down T }

func (p *pair[T]) of(d direction) *T {
	if d == up {
		return &p.up
	}
	return &p.down
}

// span is what a position or a tilt may be, from 0 (shut) to 100. Running into an end narrows it to one value.
type span struct{ Low, High float64 }

func (s span) value() hub.Value {
	if s.High-s.Low >= 1 {
		return hub.Value{}
	}
	return hub.Float(math.Round(s.Low))
}

// left is the most that there may be to go in a direction.
func (s span) left(d direction) float64 {
	if d == up {
		return 100 - s.Low
	}
	return s.High
}

// reach is all that it may come to while the motor runs unwatched.
func (s span) reach(d direction) span {
	switch d {
	case up:
		s.High = 100
	case down:
		s.Low = 0
	}
	return s
}

// place is where a cover may be.
type place struct{ position, tilt span }

var anywhere = place{span{0, 100}, span{0, 100}}

func (p place) reach(d direction) place { return place{p.position.reach(d), p.tilt.reach(d)} }

// motor is how a cover moves: in either direction it first turns the slats, and then travels.
type motor struct {
	fullRun pair[time.Duration] // with the turn
	turn    time.Duration       // 0 with no slats
}

func (m motor) travel(d direction) time.Duration { return *m.fullRun.of(d) - m.turn }

// percentOf is to the millisecond, as timers are.
func percentOf(whole time.Duration, percent float64) time.Duration {
	return time.Duration(float64(whole) * percent / 100).Round(time.Millisecond)
}

// after is where a run of the motor leads.
func (m motor) after(from place, d direction, run time.Duration) (to place) {
	move := func(position, tilt float64) (float64, float64) {
		shifted := func(from float64, run, whole time.Duration) float64 {
			return min(max(from+100*float64(d)*float64(run)/float64(max(whole, 1)), 0), 100)
		}
		turning := percentOf(m.turn, span{tilt, tilt}.left(d))
		return shifted(position, max(run-turning, 0), m.travel(d)), shifted(tilt, run, m.turn)
	}
	to.position.Low, to.tilt.Low = move(from.position.Low, from.tilt.Low)
	to.position.High, to.tilt.High = move(from.position.High, from.tilt.High)
	return to
}

// toTravel is the run that surely turns the slats, and then covers a distance.
func (m motor) toTravel(from place, d direction, distance float64) time.Duration {
	return percentOf(m.turn, from.tilt.left(d)) + percentOf(m.travel(d), distance)
}

// toEnd is the run that surely reaches an end.
func (m motor) toEnd(from place, d direction) time.Duration {
	return m.toTravel(from, d, from.position.left(d)) + percentOf(*m.fullRun.of(d), 100*overrun)
}
