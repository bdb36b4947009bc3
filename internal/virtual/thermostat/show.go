package thermostat

import (
	"cmp"
	"fmt"
	"math"
	"strings"
	"time"

	"iogateway/internal/hub"
)

const noProblem = "OK"

// show reports the points that have changed.
func (z *zone) show() {
	var mode, target, preset hub.Value
	if !z.unreadable {
		setting := z.setting(z.request, z.slot)
		mode, target, preset = hub.String(off), hub.Float(setting.target), hub.String(cmp.Or(setting.name, hub.NoPreset))
	}
	if z.enabled() {
		mode = hub.String(z.words().mode)
	}
	z.set(hub.ThermostatMode, mode)
	z.set(hub.ThermostatTarget, target)
	z.set(hub.ThermostatPreset, preset)
	z.set(hub.Temperature, z.temperature)
	z.set(hub.ThermostatAction, z.action())
	if z.hasWindow && z.contact.present.known {
		z.set(windowPoint, hub.Bool(z.contact.paused))
	} else if z.hasWindow {
		z.set(windowPoint, hub.Value{})
	}
	if z.cycle > 0 {
		z.set(dutyPoint, hub.Float(math.Round(100*z.duty)))
	}
	z.showProblem()
}

func (z *zone) set(point string, value hub.Value) {
	if shown, ok := z.shown[point]; !ok || shown != value {
		z.shown[point] = value
		z.port.Set(point, value)
	}
}

// action goes by what the relay has confirmed.
func (z *zone) action() hub.Value {
	switch state := z.output.reading.Value; {
	case !state.Known():
		return state
	case state.Bool():
		return hub.String(z.words().action)
	case z.enabled():
		return hub.String(idle)
	}
	return hub.String(off)
}

func (z *zone) showProblem() {
	const longest = 250 // Home Assistant takes no state past 255 characters
	reason := cmp.Or(fmt.Sprintf("%.*s", longest, strings.Join(z.problems(), "; ")), noProblem)
	if reason != z.reason {
		if z.reason = reason; reason == noProblem {
			z.log.Info().Msg("the thermostat works again")
		} else {
			z.log.Warn().Msg(reason)
		}
	}
	z.set(reasonPoint, hub.String(reason))
	z.set(problemPoint, hub.Bool(reason != noProblem))
}

func (z *zone) problems() (problems []string) {
	add := func(format string, args ...any) { problems = append(problems, fmt.Sprintf(format, args...)) }
	if z.unreadable {
		add("the stored mode and target cannot be read: set them again")
	}
	if z.sensorPresent.lost {
		add("the sensor %s gives no temperature", cmp.Or(z.topic.Topic, z.sensor.String()))
	}
	if err := z.output.fault(); err != nil {
		add("the %s %s does not confirm: %v", z.words().key, z.relay, err)
	}
	if z.boilerOutput != nil && z.boilerOutput.fault() != nil {
		add("the boiler %s does not confirm: %v", z.boiler, z.boilerOutput.fault())
	}
	if z.hasWindow && z.contact.present.lost {
		add("the window contact %s is unknown, and counts as closed", z.window)
	}
	if z.stalled {
		add("the temperature has not %s in %s at full power", z.words().change, spell(z.riseWithin))
	}
	return problems
}

// spell writes 2h for 2h0m0s.
func spell(d time.Duration) string {
	return strings.Replace(strings.Replace(d.String(), "m0s", "m", 1), "h0m", "h", 1)
}
