package points

import (
	"strconv"
	"time"

	"iogateway/internal/hub"
	"iogateway/internal/lib/tasks"
	"iogateway/internal/points/input"
)

// meter joins an input.Rate to the clock and the hub.
type meter struct {
	point   *point
	rate    input.Rate
	scale   float64 // of the total that it follows
	factor  float64
	pulses  float64
	shownAt time.Time
	timer   tasks.Timer
}

func (p *point) refreshMeter() {
	if p.raw.From == "" || p.raw.ID != rateID(p.raw.From) {
		return
	}
	total, source := p.device.byID[p.raw.From], input.Polls
	if !total.raw.Total {
		total, source = p.device.byID[countID(p.raw.From)], input.Edges
	}
	scale := total.options.scale()
	if p.meter == nil {
		p.meter = &meter{point: p}
	}
	m := p.meter
	if m.scale != scale || m.rate.Source != source || total.restated {
		m.rate, m.scale = input.Rate{Source: source, Step: scale}, scale
	}
	_, _, m.factor = rateOf(total.options.shape(*total.raw))
}

// start begins the wait for the first pulse.
func (m *meter) start() {
	if m.rate.Source == input.Edges {
		m.observe(m.pulses * m.scale)
	}
}

func (m *meter) pulse() {
	m.pulses++
	m.observe(m.pulses * m.scale)
}

// pollRate gives a reading of a board's own counter to its rate, if it has one.
func (p *point) pollRate(wire hub.Value) {
	if !p.raw.Total || !p.options.Rate || p.counter != nil || !p.device.online {
		return
	}
	if m := p.device.byID[rateID(p.raw.ID)].meter; wire.Known() {
		m.observe(p.options.fromWire(wire).Float())
	} else {
		m.reset()
		m.point.report(hub.Value{})
	}
}

func (m *meter) observe(total float64) {
	m.rate.Observe(time.Now(), total)
	m.show()
}

func (m *meter) show() {
	const digits = 4 // more would be noise
	now := time.Now()
	if input.Due(now, m.shownAt) || !m.point.wire.Known() {
		value := m.rate.PerHour(now)
		if value.Known() {
			rounded, _ := strconv.ParseFloat(strconv.FormatFloat(value.Float()*m.factor, 'g', digits, 64), 64)
			value = hub.Float(rounded)
		}
		m.shownAt = now
		m.point.report(value)
	}
	// Between two polls nothing is known of pulses, so only a poll lets that rate fall.
	if m.rate.Source == input.Edges {
		m.timer.Set(&m.point.device.engine.queue, m.rate.Next(now), m.show)
	}
}

func (m *meter) reset() {
	m.rate.Reset()
	m.timer.Cancel()
}
