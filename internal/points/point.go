package points

import (
	"math"

	"iogateway/internal/hub"
)

// point carries one of a driver's values to the hub.
type point struct {
	device  *device
	raw     *hub.Point
	options *Options
	wire    hub.Value // as the driver last reported it
	value   hub.Value // as the hub has it

	input  *input  // for a binary input
	output *output // for a relay

	startPending bool
	moving       int // commands of on_start and on_stop that are under way
}

func newPoint(d *device, raw *hub.Point, options *Options) *point {
	p := &point{device: d, raw: raw, options: options}
	p.startPending = p.hasOnStart()
	switch {
	case raw.IsRelay():
		p.output = newOutput(p)
	case raw.Kind == hub.Binary:
		p.input = &input{point: p}
	}
	return p
}

func (p *point) ref() hub.Ref { return hub.Ref{Device: p.device.id, Point: p.raw.ID} }

// state is the value as far as it is live.
func (p *point) state() hub.Value {
	if !p.device.online {
		return hub.Value{}
	}
	return p.value
}

func (p *point) configure(raw *hub.Point, options *Options) {
	was := p.options
	p.raw, p.options = raw, options
	// The same level under another reading is no edge.
	if was.Invert != options.Invert || was.Scale != options.Scale || was.Offset != options.Offset {
		p.value = hub.Value{}
	}
}

// refresh shows the point anew after its description or options have changed.
func (p *point) refresh() {
	if p.output != nil {
		p.output.leaving = false
		p.device.shown.SetCutOff(p.raw.ID, p.output.cutOff)
	}
	if p.value.Known() {
		p.settled(p.value)
	} else if p.wire.Known() {
		p.report(p.wire)
	}
}

func (p *point) report(wire hub.Value) {
	p.wire = wire
	value := p.options.fromWire(wire)
	switch {
	case p.input != nil && p.input.bouncing(value):
		return
	case !p.raw.Writable && value.Kind() == hub.Number && p.value.Known() &&
		math.Abs(affine(value.Float(), 1, -p.value.Float())) < p.options.Deadband:
		value = p.value
	}
	p.show(value)
}

func (p *point) show(value hub.Value) {
	before := p.value
	p.value = value
	p.device.shown.Set(p.raw.ID, value)
	p.settled(before)
}

// settled lets the behaviours see the value, which may be the same as before.
func (p *point) settled(before hub.Value) {
	if !p.device.online {
		return
	}
	if p.input != nil && before != p.value {
		p.input.changed(before)
	}
	if p.output != nil {
		p.output.observe()
	}
	p.applyOnStart()
	p.rememberForRestore()
}

// forget is for when the device goes offline.
func (p *point) forget() {
	p.wire, p.value = hub.Value{}, hub.Value{}
	if p.input != nil {
		p.input.reset()
	}
	if p.output != nil {
		p.output.dropWaiting(hub.Refusef("%s is offline", p.device.id))
		p.output.tellOthers()
	}
}

// discard is for when the point is gone. A stored deadline stays, in case it returns.
func (p *point) discard() {
	p.forget()
	if p.output != nil {
		p.output.gone = true
		p.output.timer.cancel()
	}
}
