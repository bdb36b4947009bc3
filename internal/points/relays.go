package points

import (
	"cmp"
	"strings"
	"time"

	"iogateway/internal/hub"
	"iogateway/internal/lib/tasks"
	"iogateway/internal/points/relay"
	"iogateway/internal/store"
)

// outputOf names the physical relay behind a point. The address is part of the store's format.
func outputOf(d *hub.Description, p *hub.Point, o *Options) relay.Output {
	return relay.Output{Address: strings.Join([]string{d.Type, cmp.Or(d.Link, d.ID), d.Unit, cmp.Or(p.Channel, p.ID)}, "|"), Inverted: o.Invert}
}

// bindRelay tells the machine what a relay is and what the config says of it.
func (p *point) bindRelay() {
	e, o := p.device.engine, p.options
	options := relay.Options{
		Pulse: o.Pulse, MaxOn: o.MaxOn, Timeout: cmp.Or(p.device.description.CommandTimeout, hub.DefaultCommandTimeout),
		Owner: o.Owner, OnStart: p.startValue(), Restores: o.OnStart == restore,
	}
	if p.raw.Locks {
		options.LocksWhen = o.fromWire(hub.On)
	}
	output := outputOf(&p.device.raw, p.raw, o)
	e.relays.Bind(p.ref(), output, options, func() relay.Record { return e.timers.load(p.ref(), output, o.MaxOn) })
}

// releaseOutgoing ends the hold on the members of an interlock that have been asked to go off.
// The commands of a program's run arrive device by device, so its OFF may be behind its ON.
func (e *Engine) releaseOutgoing(interlock string) {
	members := e.settings.Load().Interlocks[interlock].Members
	readings := make([]hub.Reading, len(members))
	e.hub.Read(members, readings)
	for i, reading := range readings {
		if reading.Value == hub.On && reading.Expected == hub.Off {
			e.relays.Release(members[i])
		}
	}
}

// stepRelays carries out what the machine decides.
func (e *Engine) stepRelays() {
	effects := e.relays.Step(time.Now())
	for _, save := range effects.Saves {
		e.timers.save(save)
	}
	for _, view := range effects.Views {
		p := e.point(view.Ref)
		p.device.shown.SetTimer(view.Point, view.OffAt, view.CutOff)
		p.rememberForRestore(view.Restore)
	}
	for _, flush := range effects.Flushes {
		e.flushFor(flush)
	}
	for _, notice := range effects.Notices {
		e.tell(notice)
	}
	for _, w := range effects.Writes {
		p := e.point(w.Ref)
		p.send(hub.Command{Value: w.Value, For: w.For}, w.Number, w.Deadline, func(r hub.Result) { e.relays.Answered(time.Now(), w, r) })
	}
	for _, answer := range effects.Answers {
		if answer.Done != nil {
			answer.Done(answer.Result)
		} else if answer.Err != nil {
			e.logFor(e.log.Error(), answer.Ref).Err(answer.Err).Msg("on_start failed")
		}
	}
	e.relayTimer.Set(&e.queue, e.relays.Next(), func() {}) // every task ends in a step
}

func (e *Engine) point(ref hub.Ref) *point {
	if d := e.devices[ref.Device]; d != nil {
		return d.byID[ref.Point]
	}
	return nil
}

func (e *Engine) flushFor(flush relay.Flush) {
	var timeout tasks.Timer
	done := func(err error) { e.relays.Flushed(flush, diskWarning("the switch-off", err)) }
	timeout.Set(&e.queue, flush.GiveUp, func() { done(store.ErrSlowDisk) })
	e.store.Flush(func(err error) {
		e.queue.Do(func() {
			if timeout.Pending() {
				timeout.Cancel()
				done(err)
			}
		})
	})
}

func (e *Engine) tell(n relay.Notice) {
	p := e.point(n.Ref)
	if p == nil {
		return
	}
	switch n.Kind {
	case relay.MaxOnReached:
		e.logFor(e.log.Warn(), n.Ref).Msg("max_on is reached; switching the output off")
	case relay.Conflict:
		e.logFor(e.log.Warn(), n.Ref).Str("interlock", p.options.Interlock).Msg("found on beside another output of its interlock; switching it off")
	case relay.SwitchOffFailed:
		e.logFor(e.log.Error(), n.Ref).Err(n.Err).Msg("a timed or interlocked output did not switch off; trying until it does")
	case relay.Unconfirmed:
		p.device.shown.Unconfirmed(n.Point)
	}
}
