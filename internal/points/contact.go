package points

import (
	"slices"
	"time"

	"iogateway/internal/hub"
	"iogateway/internal/lib/tasks"
	"iogateway/internal/points/input"
)

// contact joins an input.Input to the clock, the hub and its count.
type contact struct {
	point *point
	input input.Input
	timer tasks.Timer
}

func (p *point) refreshContact() {
	wanted := isInput(*p.raw) && p.options.forInput()
	if p.contact != nil && (!wanted || p.restated) {
		p.contact.timer.Cancel()
		p.contact = nil
	}
	if !wanted {
		return
	}
	if p.contact == nil {
		p.contact = &contact{point: p}
		p.contact.input.Listener = p.contact
	}
	p.contact.input.Debounce, p.contact.input.Gestures = p.options.Debounce, p.options.Gestures
}

func (c *contact) report(level hub.Value) {
	c.input.Report(time.Now(), level)
	c.setTimer()
}

func (c *contact) replay(event hub.Event) {
	c.input.Replay(time.Now(), event.Time, event.Value)
	c.setTimer()
}

func (c *contact) interrupt() {
	c.input.Interrupt()
	c.timer.Cancel()
}

func (c *contact) setTimer() {
	c.timer.Set(&c.point.device.engine.queue, c.input.Next(), func() {
		c.input.Advance(time.Now())
		c.setTimer()
	})
}

func (c *contact) Level(level hub.Value, isEdge bool) {
	p := c.point
	p.show(level, "")
	if isEdge && p.options.logsEvents() && !slices.Contains(p.device.raw.Events, hub.InputEvent) {
		p.device.shown.Emit(hub.Event{Type: hub.InputEvent, Point: p.raw.ID, Value: level})
	}
}

func (c *contact) Pulse(live bool) {
	points, id := c.point.device.byID, c.point.raw.ID
	if count := points[countID(id)]; count != nil && count.counter != nil {
		count.counter.add()
	}
	if rate := points[rateID(id)]; live && rate != nil && rate.meter != nil {
		rate.meter.pulse()
	}
}

func (c *contact) Gesture(g hub.Gesture) { c.point.device.shown.Gesture(c.point.raw.ID, g) }
