package snmp

import (
	"math"
	"slices"

	"iogateway/internal/hub"
)

// EntitySensorDataType.
const (
	other      = 1
	voltsAC    = 3
	voltsDC    = 4
	amperes    = 5
	watts      = 6
	hertz      = 7
	celsius    = 8
	percentRH  = 9
	rpm        = 10
	cmm        = 11
	truthValue = 12
)

// EntitySensorDataScale. The RFC has exa and peta the wrong way round, so tera is the last that is used.
const (
	milli = 8
	units = 9
	kilo  = 10
	tera  = 13
)

// overflow is the EntitySensorValue that says so. Real ones are smaller.
const overflow = 1e9

var unitTypes = map[string]struct{ kind, scale int }{
	"°C": {celsius, units},
	"V":  {voltsDC, units}, "mV": {voltsDC, milli}, "kV": {voltsDC, kilo},
	"A": {amperes, units}, "mA": {amperes, milli},
	"W": {watts, units}, "mW": {watts, milli}, "kW": {watts, kilo},
	"Hz": {hertz, units}, "kHz": {hertz, kilo},
	"rpm": {rpm, units}, "m³/min": {cmm, units},
}

// reading is a point at one moment.
type reading struct {
	ref    hub.Ref
	device *hub.Description
	point  hub.Point
	value  hub.Value
	readAt uint32 // in ticks
}

// measure is a reading in RFC 3433's fixed point: value ÷ 10^precision, times the scale.
type measure struct{ kind, scale, precision, value int }

func (r reading) status() int {
	const ok, unavailable = 1, 2
	if r.value.Known() {
		return ok
	}
	return unavailable
}

// measure keeps a point's scale and precision, since managers read them once, until its value outgrows them.
func (r reading) measure() measure {
	if r.point.Kind == hub.Binary {
		m := measure{kind: truthValue, scale: units}
		switch r.value {
		case hub.On:
			m.value = truthTrue
		case hub.Off:
			m.value = truthFalse
		}
		return m
	}
	m := r.format()
	value := r.value.Float() * math.Pow10(m.precision)
	for math.Abs(math.Round(value)) >= overflow {
		switch {
		case m.precision > 0:
			m.precision, value = m.precision-1, value/10
		case m.scale < tera:
			m.scale, m.precision, value = m.scale+1, 2, value/10
		default:
			m.value = int(math.Copysign(overflow, value))
			return m
		}
	}
	m.value = int(math.Round(value))
	return m
}

func (r reading) format() measure {
	const usual, most = 3, 9
	p := r.point
	m := measure{kind: other, scale: units, precision: min(max(p.Decimals, usual), most)}
	if t, ok := unitTypes[p.Unit]; ok {
		m.kind, m.scale = t.kind, t.scale
	}
	switch {
	case p.Unit == "%" && p.Class == "humidity":
		m.kind = percentRH
	case m.kind == voltsDC && slices.ContainsFunc(r.device.Points, func(p hub.Point) bool { return p.Unit == "Hz" }):
		m.kind = voltsAC
	case m.kind == rpm, p.Total && p.Decimals == 0 && (p.Unit == "" || p.Unit == "Wh"):
		m.precision = 0
	}
	return m
}
