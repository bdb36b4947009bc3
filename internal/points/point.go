package points

import (
	"cmp"
	"math"
	"time"

	"iogateway/internal/hub"
)

// point carries one of a driver's values, or one derived from it, to the hub.
type point struct {
	device  *device
	raw     *hub.Point
	options *Options
	wire    hub.Value // as the driver last reported it
	value   hub.Value // as the hub has it

	contact *contact // for a binary input with options
	counter *counter // for an input's count
	meter   *meter   // for a rate

	// These are for an output that is no relay.
	by       string // who gave the last command
	commands int32  // that the driver has
	starting bool   // on_start has yet to apply

	countedAhead bool // its rate follows Port.Counted
	restated     bool // the options have given the same wire value another meaning
}

func isInput(p hub.Point) bool { return p.Kind == hub.Binary && !p.Writable }

// isTerminal reports whether a point is a plain input or output, which means nothing until the config names it.
func isTerminal(p hub.Point) bool { return p.Kind == hub.Binary && p.Category == "" && p.Class == "" }

func (p *point) ref() hub.Ref { return hub.Ref{Device: p.device.id, Point: p.raw.ID} }

func (p *point) configure(raw *hub.Point, options *Options) {
	was := p.options
	p.raw, p.options = raw, options
	if was.Invert != options.Invert || was.Scale != options.Scale || was.Offset != options.Offset {
		p.value, p.restated = hub.Value{}, true
	}
}

// refresh sets the point up anew, after its description or options have changed.
func (p *point) refresh() {
	if p.raw.IsRelay() {
		p.bindRelay()
	}
	p.refreshCounter()
	p.refreshMeter()
	p.refreshContact()
}

// resume shows what the wire has, after a refresh or on coming online.
func (p *point) resume() {
	if p.meter != nil && p.device.online {
		p.meter.start()
	}
	// A plain reading is not told again, which would make it look fresh.
	if p.raw.Writable || p.contact != nil || p.wire.Known() && (!p.value.Known() || p.raw.Kind == hub.Binary) {
		p.report(p.wire)
	}
	p.restated = false
}

// report takes a value from the wire. While the device is offline it only waits.
func (p *point) report(wire hub.Value) {
	if p.wire = wire; !p.device.online || p.raw.Kind == hub.Action {
		return
	}
	value, by := p.options.fromWire(wire), ""
	if !p.countedAhead || !wire.Known() {
		p.pollRate(wire)
	}
	switch {
	case p.contact != nil:
		p.contact.report(value)
		return
	case p.counter != nil:
		p.counter.show()
		return
	case p.raw.IsRelay():
		by = p.device.engine.relays.Report(time.Now(), p.ref(), value)
	case p.commands > 0:
		by = p.by
	case !p.raw.Writable && value.Kind() == hub.Number && p.value.Known() && (value.Float() != 0 || p.meter == nil) &&
		math.Abs(affine(value.Float(), 1, -p.value.Float())) < p.options.Deadband:
		value = p.value
	}
	p.show(value, by)
	if p.raw.Writable && !p.raw.IsRelay() {
		p.applyOnStart()
		p.rememberForRestore(value)
	}
}

func (p *point) show(value hub.Value, by string) {
	if p.raw.Writable {
		by = cmp.Or(by, p.device.raw.By, hub.ByOutside)
	}
	if p.value = value; p.restated {
		p.device.shown.Restate(p.raw.ID, value)
	} else {
		p.device.shown.SetBy(p.raw.ID, value, by)
	}
}

// forget is for when the device goes offline.
func (p *point) forget() {
	p.wire, p.value = hub.Value{}, hub.Value{}
	switch {
	case p.contact != nil:
		p.contact.interrupt()
	case p.meter != nil:
		p.meter.reset()
	case p.raw.IsRelay():
		p.device.engine.relays.Offline(p.ref())
	}
}

// discard is for when the point is gone. What it has stored stays, in case it returns.
func (p *point) discard() {
	p.forget()
	if p.raw.IsRelay() {
		p.device.engine.relays.Unbind(p.ref())
	}
	if p.counter != nil {
		p.device.engine.counts.saveAll()
	}
}
