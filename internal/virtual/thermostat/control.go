package thermostat

import (
	"cmp"
	"math"
	"time"

	"iogateway/internal/hub"
)

// In this file a shortfall is how many degrees the relay has to make up: below the target for a heater, above it for a cooler.

// rounding keeps 21 - 20.7 from falling just short of 0.3.
const rounding = 1e-9

// twoPoint is on/off control. Between the two thresholds it stays as it was.
func twoPoint(on bool, shortfall, hysteresis float64) bool {
	if math.Abs(shortfall) >= hysteresis-rounding {
		return shortfall > 0
	}
	return on
}

// pi is a proportional and integral controller, whose output is a duty from 0 to 1.
type pi struct {
	integral  float64   // the duty that holds the room at its target
	shortfall float64   // at the last update
	at        time.Time // of the last update, or zero after a pause
}

func (p *pi) update(s *spec, now time.Time, shortfall float64) float64 {
	// The integral rests while the output is at a limit, so that it does not wind up.
	if duty := p.integral + p.shortfall/s.band; !p.at.IsZero() && 0 < duty && duty < 1 {
		p.integral = unitClamp(p.integral + p.shortfall/s.band*now.Sub(p.at).Seconds()/s.integralTime.Seconds())
	}
	p.shortfall, p.at = shortfall, now
	return unitClamp(p.integral + shortfall/s.band)
}

// pause keeps the time until the next update out of the integral.
func (p *pi) pause() { p.at = time.Time{} }

func unitClamp(x float64) float64 { return min(max(x, 0), 1) }

// pwm turns a duty into one pulse in each cycle.
type pwm struct {
	start  time.Time     // of the cycle, or zero before the first
	length time.Duration // of its pulse
	carry  time.Duration // what pulses or gaps too short to switch for have left over

	// What the cycle was planned for.
	target      float64
	temperature hub.Value
}

const (
	// cycleWithoutSensor is for a thermostat that has no `cycle` of its own.
	cycleWithoutSensor = 15 * time.Minute
	// A reading that has moved further than the coarsest sensor's step does not wait for the next cycle.
	coarsestStep = 1
	// No pulse or gap is shorter than this share of the cycle.
	shortestShare = 0.02
)

func (p *pwm) on(s *spec, c *clock, duty, target float64, temperature hub.Value) bool {
	cycle := cmp.Or(s.cycle, cycleWithoutSensor)
	outdated := target != p.target || temperature.Known() != p.temperature.Known() ||
		math.Abs(temperature.Float()-p.temperature.Float()) > coarsestStep
	if outdated || c.elapsed(p.start, cycle) {
		p.start, p.target, p.temperature = c.now, target, temperature
		p.plan(s, cycle, duty)
		c.wakeBy(p.start.Add(cycle))
	}
	return !c.elapsed(p.start, p.length)
}

func (p *pwm) plan(s *spec, cycle time.Duration, duty float64) {
	if duty == 0 || duty == 1 {
		p.carry = 0
	}
	shortest := time.Duration(shortestShare * float64(cycle))
	wanted := time.Duration(duty*float64(cycle)) + p.carry
	switch {
	case wanted < min(max(s.minOn, shortest), cycle):
		p.length = 0
	case cycle-wanted < max(s.minOff, shortest):
		p.length = cycle
	default:
		p.length = wanted
	}
	p.carry = wanted - p.length
}

// progress notices a relay that has been on for long with no effect.
type progress struct {
	since time.Time // when the temperature last moved the right way, or zero
	worst float64   // the lowest temperature since, or for a cooler the negative of the highest
}

// leastRise is more than a sensor's noise.
const leastRise = 0.2

func (p *progress) stalled(c *clock, level float64, patience time.Duration) bool {
	if p.since.IsZero() || level-p.worst >= leastRise-rounding {
		p.since, p.worst = c.now, level
	}
	p.worst = min(p.worst, level)
	return patience > 0 && c.elapsed(p.since, patience)
}
