package ammi

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"iogateway/internal/driver"
	"iogateway/internal/hub"
)

// An ADC channel that is off may read 0, so one that stays at 0 is switched on again this often.
const reenableEvery = 10 * time.Second

// gaugeState is how a gauge has been answering.
type gaugeState struct {
	driver.Holdoff
	shown   hub.Value
	enabled time.Time
}

// readGauges reads some gauges, and then the outputs, whose reply brings out any byte that was left over.
// On a noisy line, a new value has to be borne out. A poll stops early for a switch-off; the rest are returned.
func (d *dialogue) readGauges(gauges []gauge) (values map[string]hub.Value, outputs uint16, rest []gauge, err error) {
	values = map[string]hub.Value{}
	for i, g := range gauges {
		if i > 0 && d.isInterrupted() {
			gauges, rest = gauges[:i], gauges[i:]
			break
		}
		if d.deadline.IsZero() && !d.states[g.point].Due() {
			continue
		}
		if values[g.point], err = d.readGauge(g); err != nil {
			return nil, 0, nil, err
		}
	}
	if outputs, err = d.askOutputs(); err != nil || !d.isNoisy() {
		return values, outputs, rest, err
	}
	for i, g := range gauges {
		value, asked := values[g.point]
		switch {
		case !asked || value == d.states[g.point].shown:
		case d.isInterrupted():
			delete(values, g.point)
			rest = append(slices.Clip(rest), gauges[i])
		default:
			if values[g.point], outputs, err = d.corroborate(g); err != nil {
				return nil, 0, nil, err
			}
		}
	}
	return values, outputs, rest, nil
}

// isInterrupted reports whether this is a poll that should make way.
func (d *dialogue) isInterrupted() bool { return d.deadline.IsZero() && d.driver.host.SwitchOffWaits() }

// corroborate gives a value that came twice, or else the middle one of three, which one stray byte cannot lead astray.
// A reading does not count if a background message could as well have been the reply.
func (d *dialogue) corroborate(g gauge) (value hub.Value, outputs uint16, err error) {
	const mostReadings = 12
	var readings []hub.Value
	for tries := 0; len(readings) < 3; tries++ {
		if tries == mostReadings {
			return hub.Value{}, outputs, nil
		}
		if tries > 0 && d.isInterrupted() {
			return d.states[g.point].shown, outputs, nil
		}
		d.driver.lastSkipped = nil
		if value, err = d.readGauge(g); err == nil {
			outputs, err = d.askOutputs()
		}
		if _, rival := d.replyTo(g.query).find(d.driver.lastSkipped); rival != nil && err == nil {
			continue
		}
		if err != nil || slices.Contains(readings, value) {
			return value, outputs, err
		}
		readings = append(readings, value)
	}
	if slices.Contains(readings, hub.Value{}) {
		return hub.Value{}, outputs, nil
	}
	slices.SortFunc(readings, func(a, b hub.Value) int { return cmp.Compare(a.Float(), b.Float()) })
	return readings[1], outputs, nil
}

// readGauge gives the unknown value if the board refuses or ignores the query.
func (d *dialogue) readGauge(g gauge) (hub.Value, error) {
	state := d.states[g.point]
	reply, err := d.ask(g.query)
	value := g.decode(reply)
	refusal, refused := errors.AsType[boardError](err)
	switch {
	case err == nil:
		state.Reset()
		if value != hub.Float(0) || g.enable == nil || time.Since(state.enabled) < reenableEvery && state.shown == value {
			return value, nil
		}
		if err := d.enable(g); err != nil {
			return hub.Value{}, err
		}
		if reply, err = d.ask(g.query); err == nil && g.decode(reply) != value {
			d.device.MayHaveRestarted()
		}
		return g.decode(reply), err
	case !errors.Is(err, errSilent) && (!refused || !refusal.understood()):
		return hub.Value{}, err
	}
	d.device.Fault(fmt.Errorf("%s: %w", g.point, err))
	// The board may have restarted and switched the channel off, or be gone altogether.
	if state.Failed(); !state.Lasting() {
		d.device.MayHaveRestarted()
	}
	return hub.Value{}, d.enable(g)
}

// enable ends with an exchange, so that no acknowledgement can pass for the gauge's value.
func (d *dialogue) enable(g gauge) error {
	if err := d.tellAll(g.enable); err != nil {
		return err
	}
	d.states[g.point].enabled = time.Now()
	_, err := d.askOutputs()
	return err
}

func (g gauge) decode(reply []byte) hub.Value {
	n, ok := number(reply), true
	if g.pwm {
		n, ok = duty(reply)
	}
	if !ok {
		return hub.Value{}
	}
	return hub.Float(float64(n))
}
