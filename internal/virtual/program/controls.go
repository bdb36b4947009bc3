package program

import (
	"slices"
	"sync"
	"time"

	"iogateway/internal/hub"
	"iogateway/internal/store"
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
	p.runtime.controls.Put(p.id+"/"+key, value)
	p.whenStored(command, func() {
		p.feeds.set(key, reading{value: value, known: true})
		p.showPoint(command.Point, command.Value)
	})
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
	case run != p.stopped:
	case run:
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

// recallControls tells set what people last chose, held to the range that each control has now.
func (p *Program) recallControls(n *instance, set func(key string, r reading)) {
	for _, v := range n.variables {
		if v.kind != Control {
			continue
		}
		if value, stored := p.runtime.controls.Get(p.id + "/" + v.key); stored {
			set(v.key, reading{value: v.control.fit(value), known: true})
		}
	}
}
