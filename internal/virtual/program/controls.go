package program

import (
	"math"
	"slices"
	"sync"
	"time"

	"iogateway/internal/hub"
	"iogateway/internal/store"
	"iogateway/internal/virtual/program/box"
)

// Handle takes the commands for the program's own points.
func (p *Program) Handle(commands []*hub.PendingCommand) {
	for _, command := range commands {
		if !p.post(func() { p.accept(command) }) {
			command.Finish(hub.Refusef("%s has ended", p.id))
		}
	}
}

func (p *Program) accept(command *hub.PendingCommand) {
	if command.Point == runningPoint {
		p.setRunning(command.Value.Bool())
		p.whenStored(command, func() {})
		return
	}
	i := slices.IndexFunc(p.live.variables, func(v variable) bool { return v.kind == Control && v.pointID == command.Point })
	if i < 0 {
		command.Finish(hub.Refusef("%s is no longer a control", command.Point))
		return
	}
	key, value := p.live.variables[i].key, command.Value.Float()
	if p.live.variables[i].control.isButton {
		command.Finish(p.press(key))
		return
	}
	p.runtime.controls.Put(p.controlKey(key), value)
	p.whenStored(command, func() {
		p.runtime.controls.Put(p.controlKey(key), value) // a run may have stored a writable control meanwhile
		p.feeds.set(key, reading{value: value, known: true})
		p.showPoint(command.Point, command.Value)
	})
}

func (p *Program) controlKey(key string) string { return p.id + "/" + key }

func (p *Program) controlIsLost(key string) bool {
	_, _, err := p.runtime.controls.Lookup(p.controlKey(key))
	return err != nil
}

// press runs the program once with a button at 1. A press that no good run takes is refused, and never acts later.
func (p *Program) press(key string) error {
	if p.drain(); p.pressed == key {
		p.cycle(p.latest) // so that each press is a rise
	}
	if p.isEnded() {
		return hub.Refusef("%s has ended", p.id)
	}
	p.live.pressed = key
	p.cycle(p.latest)
	if p.live.pressed = ""; p.state() != box.OK {
		return hub.Refusef("the program could not take the press; its state is %q", p.state())
	}
	return nil
}

// adoptControls makes what a good run assigned to the writable controls their setting.
func (p *Program) adoptControls() {
	for i := range p.live.variables {
		v := &p.live.variables[i]
		if !v.control.writable || !v.isStored() {
			continue
		}
		setting, hasSetting := v.initial.Get()
		if r := p.feeds.get(v.key); r.known {
			setting, hasSetting = r.value, true
		}
		value, defined := p.live.cells[i].Get()
		if value = v.control.fit(value); !defined || math.IsNaN(value) || hasSetting && value == setting {
			continue
		}
		p.feeds.set(v.key, reading{value: value, known: true, own: true})
		if p.saving.kept.Allow() {
			p.runtime.controls.Put(p.controlKey(v.key), value)
		} else {
			p.runtime.controls.PutLater(p.controlKey(v.key), value)
		}
	}
}

// whenStored does change and answers the command once the store has been written. The program runs on meanwhile.
func (p *Program) whenStored(command *hub.PendingCommand, change func()) {
	var once sync.Once
	finish := func(err error) {
		once.Do(func() {
			var result hub.Result
			if err != nil {
				result.Warning = "it is in force, but a restart would lose it: " + err.Error()
			}
			if !p.post(func() { change(); command.Answer(result) }) {
				command.Answer(result)
			}
		})
	}
	late := time.AfterFunc(time.Until(command.Deadline), func() { finish(store.ErrSlowDisk) })
	p.runtime.Store.Flush(func(err error) {
		late.Stop()
		finish(err)
	})
}

// setRunning lasts across restarts: whoever stopped a program to work on the boiler expects no power cut to start it.
func (p *Program) setRunning(run bool) {
	switch {
	case run != p.stopped && p.unreadable == "":
	case run:
		p.live.machine.ForgetInputs()
		p.dropUnreadable()
		p.runtime.stopped.Delete(p.id)
		p.log.Info().Msg("program started")
		p.inbox.take(p.latest) // edges from while it stood are not for it
		p.stopped, p.tripped = false, false
		p.resume()
	default:
		p.runtime.stopped.Put(p.id, true)
		p.log.Info().Msg("program stopped")
		p.halt(true)
		p.show(p.live)
	}
}

// recallControls tells set what people last chose, held to the range that each
// control has now. It names a control whose value the store has lost, if there is one.
func (p *Program) recallControls(n *instance, set func(key string, r reading)) (lost string) {
	for _, v := range n.variables {
		if !v.isStored() {
			continue
		}
		if value, stored, err := p.runtime.controls.Lookup(p.controlKey(v.key)); err != nil {
			lost = v.Name
		} else if stored {
			set(v.key, reading{value: v.control.fit(value), known: true})
		}
	}
	return lost
}
