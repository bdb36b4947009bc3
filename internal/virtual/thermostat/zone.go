package thermostat

import (
	"time"

	"github.com/rs/zerolog"

	"iogateway/internal/hub"
)

// No room is this cold. Firmware sends -127 for a sensor that does not answer.
const lowestReading = -100

// zone is a running thermostat.
type zone struct {
	*spec
	port hub.Port
	log  zerolog.Logger

	output, boilerOutput *output // nil while a reload takes them away
	topicValue           hub.Value
	stopFeed             func()

	request    request // as confirmed
	unreadable bool    // the stored request, so nobody knows what is wanted
	saving     []*saving
	slot       slot

	temperature   hub.Value
	sensorPresent presence
	contact       contact

	demand         bool // of two-point control
	freezing       bool
	exercising     bool
	protecting     bool // frost or the exercise has switched the relay on in mode off
	decided        bool // since the start
	pi             pi
	storedIntegral float64
	pwm            pwm
	duty           float64
	progress       progress
	stalled        bool

	shown  map[string]hub.Value
	reason string // as last logged
}

// contact is a window's.
type contact struct {
	present  presence
	seen     bool
	open     bool // as last seen
	openedAt time.Time
	paused   bool // it has been open for window_delay
}

func (w *contact) update(c *clock, value hub.Value, delay time.Duration) {
	w.present.update(c, value.Known())
	if value.Known() {
		// One that is open at the start may have been so for long.
		if value.Bool() && !w.open && w.seen {
			w.openedAt = c.now
		}
		w.seen, w.open = true, value.Bool()
	}
	// A lost contact counts as closed, since a cold house is the worse mistake.
	w.paused = w.open && !w.present.lost && c.elapsed(w.openedAt, delay)
}

func (z *zone) observe(c *clock, h *hub.Hub) {
	if z.temperature = z.topicValue; z.topic.Topic == "" {
		z.temperature = h.Value(z.sensor)
	}
	if z.temperature.Float() <= lowestReading {
		z.temperature = hub.Value{}
	}
	z.sensorPresent.update(c, z.temperature.Known())
	if z.hasWindow {
		z.contact.update(c, h.Value(z.window), z.windowDelay)
	}
}

// level is a temperature with the sign by which the relay makes it rise.
func (z *zone) level(temperature float64) float64 {
	if z.cools {
		return -temperature
	}
	return temperature
}

// goal is the target in force.
func (z *zone) goal() float64 { return z.setting(z.request, z.slot).target }

func (z *zone) enabled() bool { return !z.request.Off && !z.unreadable }

// decide says what the zone wants of its relay and its boiler.
func (z *zone) decide(c *clock) {
	o := z.output
	o.owned, o.leftOff, o.stored.Owner = true, false, z.owner()
	regulating := z.enabled() && !z.contact.paused
	if z.undecided(regulating) {
		o.keep, o.wanted = true, o.on()
		z.pi.pause()
	} else {
		regulated, frost, exercise := z.regulate(c, regulating), z.protectFromFrost(), z.runExercise(c)
		z.protecting = !z.enabled() && (frost || exercise || z.protecting && o.on())
		o.wanted = z.holdMinimum(c, regulated || frost || exercise)
		z.watchProgress(c, regulated || frost)
	}
	if z.boilerOutput != nil {
		z.callBoiler(c)
	}
}

// undecided reports whether something that the decision depends on is unknown, but may yet come.
func (z *zone) undecided(regulating bool) bool {
	if z.sensorPresent.awaited() && (regulating || z.freezing || z.frost != nil && !z.decided) {
		return true
	}
	return regulating && z.hasWindow && !z.contact.seen && z.contact.present.awaited()
}

func (z *zone) regulate(c *clock, regulating bool) bool {
	if !z.decided {
		z.decided, z.demand = true, z.output.on()
	}
	shortfall := z.level(z.goal()) - z.level(z.temperature.Float())
	if !regulating || !z.temperature.Known() || z.output.fault() != nil {
		z.pi.pause()
	}
	switch {
	case !regulating:
		z.demand, z.duty, z.pwm = false, 0, pwm{}
		return false
	case !z.temperature.Known():
		z.duty = z.dutyOnSensorLoss
	case z.cycle > 0:
		z.duty = z.pi.update(z.spec, c.now, shortfall)
	default:
		z.demand, z.pwm = twoPoint(z.demand, shortfall, z.hysteresis), pwm{}
		return z.demand
	}
	return z.pwm.on(z.spec, c, z.duty, z.goal(), z.temperature)
}

func (z *zone) protectFromFrost() bool {
	switch t := z.temperature.Float(); {
	case z.frost == nil || !z.temperature.Known() || t >= *z.frost+z.hysteresis-rounding:
		z.freezing = false
	case t < *z.frost:
		z.freezing = true
	}
	return z.freezing
}

func (z *zone) runExercise(c *clock) bool {
	switch o := z.output; {
	case z.exercise == 0:
		z.exercising = false
	case o.on():
		z.exercising = z.exercising && !c.elapsed(o.since, z.exerciseTime)
	default:
		z.exercising = c.elapsed(o.idleSince, z.exercise)
	}
	return z.exercising
}

// holdMinimum keeps the relay as it is until min_on or min_off has passed. Only mode off cuts min_on short.
func (z *zone) holdMinimum(c *clock, wanted bool) bool {
	switch o := z.output; {
	case wanted && !o.on():
		return c.elapsed(o.since, z.minOff)
	case !wanted && o.on() && (z.enabled() || z.protecting):
		return !c.elapsed(o.since, z.minOn)
	}
	return wanted
}

func (z *zone) watchProgress(c *clock, demanded bool) {
	short := z.freezing || z.level(z.temperature.Float()) < z.level(z.goal())-z.hysteresis
	if !demanded || !short || !z.temperature.Known() || !z.output.on() {
		z.progress, z.stalled = progress{}, false
		return
	}
	z.stalled = z.progress.stalled(c, z.level(z.temperature.Float()), z.riseWithin)
}

// callBoiler adds the zone's demand to the others'. The delay lets a valve open before a boiler that is off starts.
func (z *zone) callBoiler(c *clock) {
	o, boiler := z.output, z.boilerOutput
	calls := o.wanted && o.on() && !o.present.lost && (boiler.running || c.elapsed(o.since, z.boilerDelay))
	// What a relay was last seen as may keep the boiler running, but cannot start it.
	calls = calls && (o.present.known || boiler.running)
	if calls && !boiler.wanted || !boiler.owned && !boiler.running {
		boiler.stored.Owner = z.owner()
	}
	boiler.owned, boiler.leftOff, boiler.wanted = true, false, boiler.wanted || calls
}
