package points

import (
	"fmt"
	"time"

	"iogateway/internal/hub"
)

// port is a device as its source and the hub see it: each call becomes a task.
type port struct {
	d     *device
	wired bool
}

// run takes the short way for a wire, where a switch of goroutine would be a tenth of the time from input to broker.
func (p port) run(task func()) {
	if p.wired {
		p.d.engine.queue.DoHere(task)
	} else {
		p.d.engine.queue.Do(task)
	}
}

func (p port) Describe(description hub.Description) { p.do(func() { p.d.describe(description) }) }
func (p port) Set(point string, value hub.Value)    { p.do(func() { p.d.set(point, value) }) }
func (p port) Online()                              { p.do(p.d.goOnline) }
func (p port) Offline(reason error)                 { p.do(func() { p.d.goOffline(reason) }) }
func (p port) Emit(event hub.Event)                 { p.do(func() { p.d.emit(event) }) }
func (p port) PoweredUp(points ...string)           { p.do(func() { p.d.poweredUp(points) }) }
func (p port) Remove()                              { p.do(p.d.remove) }
func (p port) CountError()                          { p.d.shown.CountError() }
func (p port) RoundTrip(took time.Duration)         { p.d.shown.RoundTrip(took) }
func (p port) Tapped() bool                         { return p.d.shown.Tapped() }
func (p port) Trace(frame hub.Frame)                { p.d.shown.Trace(frame) }

func (p port) SetAll(reading []hub.Sample) {
	p.do(func() {
		for _, s := range reading {
			p.d.set(s.Point, s.Value)
		}
	})
}

func (p port) Counted(point string, total hub.Value) {
	p.do(func() {
		if counter := p.d.byID[point]; counter != nil {
			counter.countedAhead = true
			counter.pollRate(total)
		}
	})
}

func (p port) do(task func()) {
	p.run(func() {
		if !p.d.removed {
			task()
		}
	})
}

// Handle takes commands from the hub.
func (p port) Handle(commands []*hub.PendingCommand) {
	p.run(func() {
		for _, command := range commands {
			p.d.accept(command)
		}
	})
}

func (p port) MayDrive(point string, on bool) error {
	return p.d.engine.settings.Load().device(p.d.id).point(point).mayDrive(point, on)
}

func (o *Options) mayDrive(point string, wireOn bool) error {
	if o.Interlock != "" && wireOn != o.Invert {
		return fmt.Errorf("%s belongs to the interlock %q, so only the gateway may switch it on", point, o.Interlock)
	}
	return nil
}
