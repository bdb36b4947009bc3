package points

import (
	"cmp"
	"slices"
	"time"

	"iogateway/internal/hub"
	"iogateway/internal/store"
)

// A disk that takes longer than this counts as failing, for the command that waits for it.
const diskPatience = 2 * time.Second

// output is a relay. Its commands go out in order; one to switch on first waits
// for its interlock to be clear and for its deadline to be on disk.
type output struct {
	*point
	waiting []*request
	closing []*request // commands to switch on that the driver has
	opening int        // commands to switch off that the driver has
	// doubt is set when a command to switch on has failed in a way that may have moved the relay.
	doubt bool
	wasOn bool
	offAt time.Time // when it was last seen to go off

	timing
}

// request is a command with what it has been through.
type request struct {
	*hub.PendingCommand
	expiry  alarm
	length  time.Duration // of the pulse, or 0
	plan    limit         // the limit if the relay closes now
	stage   stage
	warning string
}

type stage uint8

const (
	fresh stage = iota
	saving
	saved
)

func newOutput(p *point) *output {
	o := &output{point: p}
	o.restoreLimit()
	return o
}

func (o *output) engine() *Engine { return o.device.engine }
func (o *output) group() *group   { return o.engine().groups[o.options.Interlock] }

func (o *output) accept(command *hub.PendingCommand) {
	r := &request{PendingCommand: command}
	if command.Value == hub.On {
		r.length = shortest(command.For, o.options.Pulse)
		if most := shortest(o.options.Pulse, o.options.MaxOn); most > 0 && command.For > most {
			r.warning = "the config keeps this output on for at most " + most.String()
		}
		if g := o.group(); g != nil {
			r.Deadline = r.Deadline.Add(g.Pause)
		}
	} else {
		if command.Standing {
			o.setCutOff(false)
		}
		// A motor must not twitch for a command that was taken back while it waited for its turn.
		if o.group() != nil {
			o.dropWaiting(hub.Refusef("a later command switched it off before its turn came"))
		}
	}
	o.waiting = append(o.waiting, r)
	o.advance()
	if slices.Contains(o.waiting, r) {
		r.expiry.set(&o.engine().serial, time.Until(r.Deadline), func() {
			r.Finish(hub.ErrTooLate)
			o.advance()
		})
	}
}

// advance sends or refuses waiting commands until one has to wait.
func (o *output) advance() {
	for len(o.waiting) > 0 {
		r := o.waiting[0]
		ready, err := o.prepare(r)
		if !ready && err == nil {
			return
		}
		o.waiting = o.waiting[1:]
		r.expiry.cancel()
		switch {
		case err != nil:
			r.Finish(err)
			o.saveLimit()
		case r.Standing && r.Value == o.state() && o.idle():
			r.Finish(nil)
		case r.Value == hub.On:
			o.close(r)
		default:
			o.open(r.PendingCommand)
		}
		if g := o.group(); g != nil {
			g.leave(o)
		}
	}
}

func (o *output) idle() bool { return len(o.closing) == 0 && o.opening == 0 && !o.doubt }

func (o *output) prepare(r *request) (ready bool, err error) {
	switch {
	case r.Finished() || r.Expired():
		return false, hub.ErrTooLate
	case o.raw.Locks && o.options.toWire(*o.raw, r.Value) == hub.On && o.device.anyDeadline():
		return false, hub.Refusef("a timed output is running, and locking would keep it on; lock when it has ended")
	case r.Value == hub.Off, r.Standing && o.state() == hub.On && o.idle():
		return true, nil
	case r.Standing && o.cutOff:
		return false, hub.Refusef("its timer has cut it off; a program must ask for off before it can switch it on again")
	case o.engine().stopping && (r.length > 0 || o.options.MaxOn > 0), o.leaving:
		return false, errStopping
	}
	if g := o.group(); g != nil {
		if free, err := g.clearFor(o); !free {
			return false, err
		}
	}
	if r.stage == fresh && (r.length > 0 || o.options.MaxOn > 0) {
		o.saveBeforeClosing(r)
	}
	return r.stage != saving, nil
}

func (o *output) saveBeforeClosing(r *request) {
	r.stage, r.plan = saving, o.limitFromNow(r.length)
	o.saveLimit()
	var patience alarm
	done := func(err error) {
		if patience.cancel(); r.stage == saving {
			r.stage, r.warning = saved, cmp.Or(diskWarning("the switch-off", err), r.warning)
			o.advance()
		}
	}
	patience.set(&o.engine().serial, min(diskPatience, time.Until(r.Deadline)/2), func() { done(store.ErrSlowDisk) })
	o.engine().store.Flush(func(err error) { o.engine().do(func() { done(err) }) })
}

func (o *output) close(r *request) {
	o.closing = append(o.closing, r)
	r.plan, r.For = o.limitFromNow(r.length), 0
	if end := r.plan.end(); !end.IsZero() {
		r.For = max(time.Until(end), time.Millisecond)
	}
	o.device.send(o.point, r.PendingCommand, func(result hub.Result) {
		o.closing = slices.DeleteFunc(o.closing, func(other *request) bool { return other == r })
		switch {
		case result.Err == nil && o.state() != hub.Off:
			// A pulse counts from the moment that the relay is known to have closed.
			o.limit = o.limitFromNow(r.length)
		case result.Err != nil && !hub.IsRefusal(result.Err):
			o.doubt, o.limit = true, o.limit.tighten(r.plan)
		}
		o.enforce()
		o.rememberForRestore()
		o.tellOthers()
		r.Answer(hub.Result{Err: result.Err, Warning: cmp.Or(r.warning, result.Warning)})
	})
}

// open goes straight to the driver: nothing may hold up a switch-off.
func (o *output) open(command *hub.PendingCommand) {
	o.opening++
	o.device.send(o.point, command, func(result hub.Result) {
		o.opening--
		if result.Err == nil {
			if o.doubt {
				o.doubt, o.offAt = false, time.Now()
			}
			o.observe()
		}
		command.Answer(result)
		o.tellOthers()
	})
}

func (o *output) switchOff(done func(hub.Result)) {
	o.open(hub.NewPendingCommand(o.raw.ID, hub.Off, o.device.description.Deadline(), done))
}

// observe runs on every report of the relay's state.
func (o *output) observe() {
	switch o.state() {
	case hub.On:
		intruded := !o.wasOn && len(o.closing) == 0
		o.wasOn, o.doubt = true, false
		o.limitFoundOn()
		if g := o.group(); g != nil && intruded {
			g.evict(o)
		}
	case hub.Off:
		// One that is seen for the first time may have been on until the gateway restarted.
		if o.wasOn || o.offAt.IsZero() {
			o.wasOn, o.offAt = false, time.Now()
		}
		o.limitFoundOff()
	}
	o.enforce()
	o.tellOthers()
}

func (o *output) tellOthers() {
	if g := o.group(); g != nil {
		g.memberChanged()
	}
	for _, c := range o.engine().coversOf[o.ref()] {
		c.track()
	}
}

func (o *output) dropWaiting(err error) {
	dropped := o.waiting
	o.waiting = nil
	for _, r := range dropped {
		r.expiry.cancel()
		r.Finish(err)
	}
	if len(dropped) > 0 {
		o.saveLimit()
		if g := o.group(); g != nil {
			g.leave(o)
		}
	}
}

// shortest ignores a zero, which means no limit.
func shortest(a, b time.Duration) time.Duration {
	if a == 0 || b != 0 && b < a {
		return b
	}
	return a
}
