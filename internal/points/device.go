package points

import (
	"cmp"
	"slices"
	"strings"

	"github.com/rs/zerolog"

	"iogateway/internal/hub"
)

// device joins what a driver reports, raw, to what the hub shows.
type device struct {
	engine *Engine
	id     string
	log    zerolog.Logger
	driver hub.Handler
	shown  *hub.Device

	raw         hub.Description
	description hub.Description
	points      []*point
	byID        map[string]*point
	counters    map[string]*counter // by the id of the count point
	online      bool
	removed     bool
	unsent      []*hub.PendingCommand
}

// describe brings the points in line with the driver's description and the settings.
func (d *device) describe(raw hub.Description) {
	all := d.engine.settings.Load()
	settings, inherited := all.device(d.id), all.device(raw.Parent)
	description := raw
	description.Name = cmp.Or(settings.Name, raw.Name, titled(d.id))
	description.Area = cmp.Or(settings.Area, inherited.Area)
	description.CommandTimeout = cmp.Or(settings.CommandTimeout, inherited.CommandTimeout)
	description.Points = make([]hub.Point, 0, len(raw.Points))

	before, counted := d.byID, d.counters
	d.raw, d.points, d.byID, d.counters = raw, nil, make(map[string]*point, len(raw.Points)), nil
	for i := range raw.Points {
		rawPoint := &raw.Points[i]
		p := before[rawPoint.ID]
		if p == nil || p.raw.Kind != rawPoint.Kind || p.raw.Writable != rawPoint.Writable {
			p = newPoint(d, rawPoint, settings.point(rawPoint.ID))
		} else {
			delete(before, rawPoint.ID)
		}
		p.configure(rawPoint, settings.point(rawPoint.ID))
		d.points, d.byID[rawPoint.ID] = append(d.points, p), p
		description.Points = append(description.Points, p.options.shape(*rawPoint))
		if p.input != nil && p.options.Events && !slices.Contains(description.Events, hub.InputEvent) {
			description.Events = append(slices.Clone(description.Events), hub.InputEvent)
		}
		if p.input != nil && p.options.Count {
			description.Points = append(description.Points, d.addCounter(p, settings, counted))
		}
	}
	for _, gone := range before {
		gone.discard()
	}

	d.description = description
	if d.shown == nil {
		d.shown = d.engine.hub.Add(description, port{d})
	} else {
		d.shown.Describe(description)
	}
	for _, p := range d.points {
		p.refresh()
	}
	if d.online {
		d.showCounts()
	}
}

func titled(id string) string {
	return strings.ToUpper(id[:1]) + strings.ReplaceAll(id[1:], "_", " ")
}

func (d *device) set(id string, value hub.Value) {
	if p := d.byID[id]; p != nil {
		p.report(value)
	}
}

func (d *device) goOnline() {
	if d.online {
		return
	}
	d.online = true
	d.showCounts()
	d.shown.Online()
	d.warnOfMisfits()
	for _, p := range d.points {
		p.settled(hub.Value{})
	}
}

// warnOfMisfits names options that the config had to allow, but that mean nothing on the device that answered.
func (d *device) warnOfMisfits() {
	for id, options := range d.engine.settings.Load().device(d.id).Points {
		switch p := d.byID[id]; {
		case p == nil && d.counters[id] == nil:
			d.log.Warn().Str("point", id).Str("model", d.raw.Model).Msg("the config names a point that this device does not have")
		case p != nil && (p.output == nil && options.forRelay() || p.input == nil && options.forInput()):
			d.log.Warn().Str("point", id).Str("model", d.raw.Model).Msg("the config takes an input for an output, or the reverse; those options are ignored")
		}
	}
}

func (d *device) goOffline(reason error) {
	d.shown.Offline(reason)
	d.online = false
	for _, p := range d.points {
		p.forget()
	}
}

func (d *device) emit(event hub.Event) {
	if p := d.byID[event.Point]; p != nil && event.Type.ShowsAsState() {
		event.Value = p.options.fromWire(event.Value)
		if p.input != nil && event.Replayed && event.Value == hub.On {
			p.input.count()
		}
	}
	d.shown.Emit(event)
}

func (d *device) poweredUp(only []string) {
	for _, p := range d.points {
		if len(only) == 0 || slices.Contains(only, p.raw.ID) {
			p.startPending = p.hasOnStart()
			p.applyOnStart()
		}
	}
}

func (d *device) remove() {
	d.engine.counts.saveAll()
	d.online, d.removed = false, true
	delete(d.engine.devices, d.id)
	d.shown.Remove()
	for _, p := range d.points {
		p.discard()
	}
}

// accept takes a command in the point's own terms, from the hub or from a behaviour.
func (d *device) accept(command *hub.PendingCommand) {
	switch p := d.byID[command.Point]; {
	case d.counters[command.Point] != nil:
		d.counters[command.Point].setReading(command)
	case p == nil || !d.online:
		command.Finish(hub.Refusef("%s is offline", d.id))
	case p.output != nil:
		p.output.accept(command)
	default:
		d.send(p, command, command.Answer)
	}
}

// command gives a command of the gateway's own the same road as anybody's.
func (d *device) command(point string, value hub.Value, done func(hub.Result)) {
	d.accept(hub.NewPendingCommand(point, value, d.description.Deadline(), done))
}

// send passes a command to the driver in the wire's terms. done runs as a task.
func (d *device) send(p *point, command *hub.PendingCommand, done func(hub.Result)) {
	wire := hub.NewPendingCommand(command.Point, p.options.toWire(*p.raw, command.Value), command.Deadline, func(r hub.Result) {
		d.engine.do(func() { done(r) })
	})
	wire.For, wire.Urgent = command.For, p.output != nil && command.Value == hub.Off
	if len(d.unsent) == 0 {
		d.engine.unsent = append(d.engine.unsent, d)
	}
	d.unsent = append(d.unsent, wire)
}
