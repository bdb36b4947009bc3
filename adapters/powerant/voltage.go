package powerant

import (
	"cmp"
	"math"
	"slices"
	"time"

	"iogateway/internal/driver"
	"iogateway/internal/hub"
)

const (
	wideRange   = 5.0
	narrowRange = 2.56
	adcSteps    = 1024

	measureEvery = time.Second
)

// channel is a contact whose voltage is measured.
type channel struct {
	contact contacts
	narrow  bool
}

func (c channel) request() request { return request{"?" + c.contact.letter(!c.narrow), voltageReply} }

// volts has four decimals, which tell any two steps apart.
func (c channel) volts(steps int) hub.Value {
	full := wideRange
	if c.narrow {
		full = narrowRange
	}
	return hub.Float(math.Round(float64(steps)*full/adcSteps*1e4) / 1e4)
}

// meter reads a channel. A noisy voltage may never give the same reading twice,
// so it takes the middle one of three, which one garbled reply cannot lead astray.
type meter struct {
	channel
	board    *board
	due      time.Time
	readings []int
	failures int // in this turn
	holdoff  driver.Holdoff
	shown    hub.Value
}

func (m *meter) next() exchange {
	return exchange{request: m.request(), done: m.heard, failed: m.failed}
}

func (m *meter) heard(r reply) {
	m.holdoff.Reset()
	isSettled := m.volts(r.number) == m.shown || slices.Contains(m.readings, r.number)
	switch m.readings = append(m.readings, r.number); {
	case isSettled:
		m.show(m.volts(r.number))
	case len(m.readings) == 3:
		slices.Sort(m.readings)
		m.show(m.volts(m.readings[1]))
	}
}

func (m *meter) failed(reply) {
	if m.failures++; m.failures == deadAfter {
		m.holdoff.Failed()
		m.show(hub.Value{})
	}
}

func (m *meter) show(value hub.Value) {
	m.shown, m.readings, m.failures = value, m.readings[:0], 0
	m.due = m.board.turnBegan.Add(cmp.Or(m.board.Poll, measureEvery))
	m.board.device.Set(m.point().ID, value)
}
