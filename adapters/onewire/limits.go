package onewire

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"iogateway/internal/config/yamldoc"
	"iogateway/internal/hub"
)

const problemPoint = "problem"

// limits bound a temperature as users see it, which is after its scale and offset.
type limits struct {
	low, high     *float64
	hysteresis    float64
	scale, offset float64
}

// side is where a temperature stands to its limits.
type side uint8

const (
	within side = iota
	below
	above
)

func readLimits(s *yamldoc.Section) limits {
	bound := func(key string) *float64 {
		if n := s.Float(key, math.NaN()); !math.IsNaN(n) {
			return &n
		}
		return nil
	}
	l := limits{low: bound("low"), high: bound("high"), hysteresis: s.Float("hysteresis", 0)}
	switch both := l.low != nil && l.high != nil; {
	case both && *l.low >= *l.high:
		s.Errorf("low", "is not below `high`; swap them")
	case l.hysteresis < 0, both && l.hysteresis >= *l.high-*l.low:
		s.Errorf("hysteresis", "must be 0 or more, and less than the span from `low` to `high`; write it like 0.5")
	}
	if points := s.Section("points"); l.any() {
		l.scale, l.offset = 1, 0
		if points.IsSection(hub.Temperature) {
			options := points.Section(hub.Temperature)
			l.scale, l.offset = peek(options, "scale", 1), peek(options, "offset", 0)
		}
	}
	return l
}

// peek reads a general point option, and leaves its mistakes to the reader that it belongs to.
func peek(s *yamldoc.Section, key string, fallback float64) float64 {
	if n, err := strconv.ParseFloat(strings.TrimSpace(s.String(key, "")), 64); err == nil {
		return n
	}
	return fallback
}

func (l limits) any() bool { return l.low != nil || l.high != nil }

func (l limits) shown(reading float64) float64 {
	const perDegree = 1e9 // rounding keeps 25.9 + 0.1 from being above 26
	return math.Round((reading*l.scale+l.offset)*perDegree) / perDegree
}

func (l limits) sideOf(celsius float64, was side) side {
	switch {
	case l.low != nil && (celsius < *l.low || was == below && celsius < *l.low+l.hysteresis):
		return below
	case l.high != nil && (celsius > *l.high || was == above && celsius > *l.high-l.hysteresis):
		return above
	}
	return within
}

// checkLimits follows a chip's temperature, and reports once when it leaves its limits.
func (s *session) checkLimits(c *chip, reading hub.Value) {
	if !c.limits.any() {
		return
	}
	if !reading.Known() {
		c.device.Set(problemPoint, hub.Value{})
		return
	}
	celsius, was := c.limits.shown(reading.Float()), s.sides[c.rom]
	now := c.limits.sideOf(celsius, was)
	s.sides[c.rom] = now
	c.device.Set(problemPoint, hub.Bool(now != within))
	if now == was || now == within {
		return
	}
	what, limit := "below the low limit", c.limits.low
	if now == above {
		what, limit = "above the high limit", c.limits.high
	}
	value, note := hub.Float(celsius), fmt.Sprint(what, " of ", hub.Float(*limit))
	c.device.Emit(hub.Event{Type: hub.LimitEvent, Point: hub.Temperature, Value: value, Note: note})
	s.host.Log.Warn().Str("source", c.device.ID).Stringer("value", value).Msg("Temperature limit crossed: " + note)
}
