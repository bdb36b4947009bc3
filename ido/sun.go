package ido

import (
	"math"
	"time"
)

// Location is a place on Earth, in degrees north and east.
type Location struct{ Latitude, Longitude float64 }

// SetLocation gives sunrise and sunset their place. Without one they are undefined.
func (m *Machine) SetLocation(l Location) { m.sun = sun{location: l, located: true} }

// sun keeps one day's sunrise and sunset, which are NaN if there is none.
type sun struct {
	location  Location
	located   bool
	date      int64
	rise, set float64
}

const secondsPerDay = 24 * 60 * 60

func (m *Machine) sunEvent(s *step) float64 {
	if !m.sun.located {
		return m.lack(s, noLocation)
	}
	now := m.clock.Now.In(m.zone)
	if today := date(now); today != m.sun.date {
		m.sun.date, m.sun.rise, m.sun.set = today, m.sun.location.event(now, -1), m.sun.location.event(now, 1)
	}
	event := m.sun.rise
	if s.op == opSunset {
		event = m.sun.set
	}
	if math.IsNaN(event) {
		return m.lack(s, noSunEvent)
	}
	return event
}

// date numbers the days of t's zone.
func date(t time.Time) int64 {
	_, offset := t.Zone()
	return (t.Unix() + int64(offset)) / secondsPerDay
}

// event is the sunrise (side -1) or sunset (side 1) on the date of now. Far north, that
// may be the sunset that ends yesterday's daylight, a little after midnight.
func (l Location) event(now time.Time, side float64) float64 {
	_, offset := now.Zone()
	midday := float64(date(now)*secondsPerDay + secondsPerDay/2 - int64(offset))
	meanNoon := secondsPerDay/2 - l.Longitude/360*secondsPerDay
	meanNoon += math.Round((midday-meanNoon)/secondsPerDay) * secondsPerDay
	for _, days := range [...]float64{0, -1, 1} {
		if t := l.crossing(meanNoon+days*secondsPerDay, side); !math.IsNaN(t) && date(time.Unix(int64(t), 0).In(now.Location())) == date(now) {
			return t
		}
	}
	return l.crossing(meanNoon, side)
}

// crossing is when the sun's upper edge meets the horizon before or after a mean solar noon, or NaN.
func (l Location) crossing(meanNoon, side float64) float64 {
	const altitude = -0.833 // the sun's radius and the usual refraction
	t, cosine := meanNoon, 0.0
	for range 4 {
		declination, equationOfTime := sunPosition(t)
		cosine = (sin(altitude) - sin(l.Latitude)*sin(declination)) / (cos(l.Latitude) * cos(declination))
		hourAngle := math.Acos(min(max(cosine, -1), 1)) / degree
		t = meanNoon + (side*hourAngle-equationOfTime)/360*secondsPerDay
	}
	if math.Abs(cosine) > 1 {
		return math.NaN()
	}
	return math.Round(t)
}

// sunPosition follows the Astronomical Almanac's low-precision formulas. Both results are in degrees.
func sunPosition(unix float64) (declination, equationOfTime float64) {
	const j2000 = 946728000
	days := (unix - j2000) / secondsPerDay
	meanLongitude, anomaly, obliquity := 280.460+0.9856474*days, 357.528+0.9856003*days, 23.439-4e-7*days
	longitude := meanLongitude + 1.915*sin(anomaly) + 0.020*sin(2*anomaly)
	rightAscension := math.Atan2(cos(obliquity)*sin(longitude), cos(longitude)) / degree
	return math.Asin(sin(obliquity)*sin(longitude)) / degree, math.Remainder(meanLongitude-rightAscension, 360)
}

const degree = math.Pi / 180

func sin(degrees float64) float64 { return math.Sin(degrees * degree) }
func cos(degrees float64) float64 { return math.Cos(degrees * degree) }
