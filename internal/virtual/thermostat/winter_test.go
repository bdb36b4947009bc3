package thermostat_test

import (
	"math"
	"math/rand/v2"
	"testing"
	"testing/synctest"
	"time"

	"iogateway/internal/hub"
)

// building is one square metre of a room with floor heating. Capacities are in kJ/K, flows in W and W/K.
type building struct {
	floorCapacity, roomCapacity float64
	power, loss                 float64

	valve, floor, room float64 // how far it is open, and °C
}

func (b *building) advance(step time.Duration, heating bool, outside, gain float64) {
	const floorToRoom, valveStroke = 11, 3 * time.Minute
	travel := step.Seconds() / valveStroke.Seconds()
	if !heating {
		travel = -travel
	}
	b.valve = min(max(b.valve+travel, 0), 1)
	up := floorToRoom * (b.floor - b.room)
	b.floor += (b.valve*b.power - up) * step.Seconds() / 1000 / b.floorCapacity
	b.room += (up + gain - b.loss*(b.room-outside)) * step.Seconds() / 1000 / b.roomCapacity
}

// weather has a season, spells of ten days, and day and night. It stays within +12 and -13 °C.
func weather(day, days float64) (outside, gain float64) {
	noon := -math.Cos(2 * math.Pi * day)
	return 4 - 9*math.Sin(math.Pi*day/days) + 4*math.Sin(2*math.Pi*day/10) + 4*noon, 2 + 3*max(noon, 0)
}

// faults come one every five days, in turn, and last this long.
const faultLength = 20 * time.Minute

var faults = []struct{ begin, end func(*house) }{
	{func(h *house) { h.plug("air", false) }, func(h *house) { h.plug("air", true) }},
	{func(h *house) { h.plug("b", false); h.put("b/out1", hub.Off) }, func(h *house) { h.plug("b", true) }},
	{func(h *house) { h.restart(h.Kill, "0s") }, func(h *house) { h.Reload(h.YAML) }},
	{func(h *house) { h.Stop() }, func(h *house) { h.restart(h.Stop, "0s") }},
	{
		func(h *house) { h.change(func() { h.refusal = hub.Refusef("outputs are locked") }) },
		func(h *house) { h.change(func() { h.refusal = nil }) },
	},
}

func TestFloorHeatingHoldsARoomThroughAWinter(t *testing.T) {
	const config = "min_on: 3m, min_off: 3m, on_sensor_loss: 30%, "
	for name, c := range map[string]struct {
		building
		days   int
		tuning string
	}{
		"screed":       {building{floorCapacity: 140, roomCapacity: 120, power: 70, loss: 1.3}, 90, "cycle: 15m"},
		"thick screed": {building{floorCapacity: 220, roomCapacity: 250, power: 70, loss: 1.5}, 14, "cycle: 15m, proportional_band: 0.7, integral_time: 12h"},
		"dry floor":    {building{floorCapacity: 40, roomCapacity: 80, power: 80, loss: 1.3}, 14, "cycle: 15m"},
	} {
		t.Run(name, func(t *testing.T) {
			run(t, living(config+c.tuning), func(h *house) {
				worst := h.winter(c.building, c.days)
				t.Logf("within %.2f °C over %d days, with %d moves of the relay", worst, c.days, len(h.moves.All()))
				if worst > 0.3 {
					t.Errorf("the room was %.2f °C off", worst)
				}
			})
		})
	}
}

// winter returns the room's largest distance from 21 °C, after two days of warming up from 18 °C.
func (h *house) winter(b building, days int) (worst float64) {
	const step, day, resolution = 2 * time.Minute, 24 * time.Hour, 0.0625 // a DS18B20's
	noise := rand.New(rand.NewPCG(1, 2))
	b.floor, b.room = 18, 18
	for now := time.Duration(0); now < time.Duration(days)*day; now += step {
		switch fault := faults[int(now/(5*day))%len(faults)]; now % (5 * day) {
		case 3 * day:
			fault.begin(h)
		case 3*day + faultLength:
			fault.end(h)
		}
		h.set("air/one", hub.Float(math.Round((b.room+0.02*noise.NormFloat64())/resolution)*resolution))
		outside, gain := weather(now.Hours()/24, float64(days))
		for range 4 {
			time.Sleep(step / 4)
			synctest.Wait()
			b.advance(step/4, h.isOn("b/out1"), outside, gain)
		}
		if now > 2*day {
			worst = max(worst, math.Abs(b.room-21))
		}
	}
	return worst
}
