package points

import (
	"cmp"
	"reflect"
	"slices"
	"strings"
	"time"

	"iogateway/internal/hub"
	"iogateway/internal/points/relay"
)

// device joins what a driver reports, raw, to what the hub shows.
type device struct {
	engine *Engine
	id     string
	driver hub.Handler
	shown  *hub.Device

	raw         hub.Description
	description hub.Description
	points      []*point // the driver's, each followed by those derived from it
	byID        map[string]*point
	online      bool
	removed     bool
	unsent      []numbered
}

// numbered is a command for a driver, with its place among all that were given.
type numbered struct {
	*hub.PendingCommand
	number uint64
}

// describe brings the points in line with the driver's description and the settings.
func (d *device) describe(raw hub.Description) {
	all := d.engine.settings.Load()
	settings, inherited := all.device(d.id), all.device(raw.Parent)
	description := raw
	description.Name = cmp.Or(settings.Name, raw.Name, titled(d.id))
	description.Area = cmp.Or(settings.Area, inherited.Area)
	description.CommandTimeout = cmp.Or(settings.CommandTimeout, inherited.CommandTimeout)

	before, rawPoints := d.byID, settings.withDerived(raw.Points)
	description.Points = make([]hub.Point, len(rawPoints))
	d.raw, d.points, d.byID = raw, make([]*point, len(rawPoints)), make(map[string]*point, len(rawPoints))
	for i := range rawPoints {
		rawPoint, options := &rawPoints[i], settings.point(rawPoints[i].ID)
		p := before[rawPoint.ID]
		if p == nil || p.raw.Kind != rawPoint.Kind || p.raw.Writable != rawPoint.Writable {
			p = &point{device: d, options: options, starting: true}
		} else {
			delete(before, rawPoint.ID)
		}
		p.configure(rawPoint, options)
		d.points[i], d.byID[rawPoint.ID], description.Points[i] = p, p, options.shape(*rawPoint)
		if !options.Listed {
			description.Points[i].Hidden = description.Points[i].Hidden || settings.listsTerminals && raw.Link != "" && isTerminal(*rawPoint)
		}
		if isInput(*rawPoint) && options.logsEvents() && !slices.Contains(description.Events, hub.InputEvent) {
			description.Events = append(slices.Clone(description.Events), hub.InputEvent)
		}
	}
	for _, gone := range before {
		gone.discard()
	}

	if reflect.DeepEqual(description.Points, rawPoints) {
		description.Points = rawPoints // one copy is enough
	}
	d.description = description
	if d.shown == nil {
		d.shown = d.engine.hub.Add(description, port{d, raw.Link != ""})
	} else {
		d.shown.Describe(description)
	}
	for _, p := range d.points {
		p.refresh()
	}
	for _, p := range d.points {
		p.resume()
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
	for _, p := range d.points {
		p.resume()
	}
	d.shown.Online()
	d.warnOfMisfits()
}

// warnOfMisfits names options that the config had to allow, but that mean nothing on the device that answered.
func (d *device) warnOfMisfits() {
	for id, options := range d.engine.settings.Load().device(d.id).Points {
		var misfit string
		switch p := d.byID[id]; {
		case p == nil:
			misfit = "the config names a point that this device does not have"
		case !p.raw.IsRelay() && options.forRelay() || !isInput(*p.raw) && options.forInput():
			misfit = "the config takes an input for an output, or the reverse; those options are ignored"
		default:
			continue
		}
		d.engine.logFor(d.engine.log.Warn(), hub.Ref{Device: d.id, Point: id}).Str("model", d.raw.Model).Msg(misfit)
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
		if p.contact != nil && event.Replayed {
			p.contact.replay(event)
		}
		if p.options.dropsEvents() {
			return
		}
	}
	d.shown.Emit(event)
}

func (d *device) poweredUp(only []string) {
	for _, p := range d.points {
		if len(only) == 0 || slices.Contains(only, p.raw.ID) {
			p.poweredUp()
		}
	}
}

func (d *device) remove() {
	d.online, d.removed = false, true
	delete(d.engine.devices, d.id)
	d.shown.Remove()
	for _, p := range d.points {
		p.discard()
	}
}

// accept takes a command from the hub, in the point's own terms.
func (d *device) accept(c *hub.PendingCommand) {
	switch p := d.byID[c.Point]; {
	case d.engine.stopping:
		c.Finish(relay.ErrStopping)
	case p == nil || !d.online:
		c.Finish(hub.Refusef("%s is offline", d.id))
	case p.counter != nil:
		p.counter.setReading(c)
	default:
		p.command(hub.Command{Value: c.Value, For: c.For, Standing: c.Standing, By: c.By, Done: c.Answer}, c.Deadline)
	}
}

// command is the one road to a driver: through the relays' machine, or for other points straight on.
func (p *point) command(c hub.Command, deadline time.Time) {
	if p.raw.IsRelay() {
		if c.Standing && c.Value == hub.On {
			p.device.engine.releaseOutgoing(p.options.Interlock)
		}
		p.device.engine.relays.Submit(time.Now(), relay.Command{
			Ref: p.ref(), Value: c.Value, For: c.For, Standing: c.Standing, By: c.By, Deadline: deadline, Done: c.Done,
		})
		return
	}
	p.starting, p.by = false, c.By
	p.commands++
	p.send(c, p.device.engine.relays.NextNumber(), deadline, func(r hub.Result) {
		p.commands--
		p.rememberForRestore(p.value)
		c.Done(r)
	})
}

// send passes a command to the driver in the wire's terms. done runs as a task.
func (p *point) send(c hub.Command, number uint64, deadline time.Time, done func(hub.Result)) {
	d, e := p.device, p.device.engine
	wire := hub.NewPendingCommand(p.raw.ID, p.options.toWire(*p.raw, c.Value), deadline, func(r hub.Result) {
		e.queue.Do(func() { done(r) })
	})
	wire.For, wire.Standing, wire.By, wire.Urgent = c.For, c.Standing, c.By, p.raw.IsRelay() && c.Value == hub.Off
	if len(d.unsent) == 0 {
		e.unsent = append(e.unsent, d)
	}
	d.unsent = append(d.unsent, numbered{wire, number})
}

// handOver gives the driver the commands of one task together, in the order in which they were given.
func (d *device) handOver() {
	slices.SortStableFunc(d.unsent, func(a, b numbered) int { return cmp.Compare(a.number, b.number) })
	commands := make([]*hub.PendingCommand, len(d.unsent))
	for i, c := range d.unsent {
		commands[i] = c.PendingCommand
	}
	d.unsent = nil
	d.driver.Handle(commands)
}
