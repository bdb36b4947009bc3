package program

import (
	"errors"
	"slices"
	"sync"
	"time"

	"iogateway/internal/hub"
)

// Handle takes the commands for the program's own points.
func (p *Program) Handle(orders []*hub.Order) {
	for _, order := range orders {
		if !p.post(func() { p.accept(order) }) {
			order.Finish(hub.Refusef("%s has ended", p.id))
		}
	}
}

func (p *Program) accept(order *hub.Order) {
	if order.Point == runningPoint {
		p.setRunning(order.Value.Bool())
		p.whenStored(order, func() {})
		return
	}
	i := slices.IndexFunc(p.live.variables, func(v variable) bool { return v.kind == Control && v.pointID == order.Point })
	if i < 0 {
		order.Finish(hub.Refusef("%s is no longer a control", order.Point))
		return
	}
	key, value := p.live.variables[i].key, order.Value.Float()
	p.runtime.controls.Put(p.id+"/"+key, value)
	p.whenStored(order, func() {
		p.feeds.set(key, reading{value: value, known: true})
		p.showPoint(order.Point, order.Value)
	})
}

var errSlowDisk = errors.New("the disk does not answer")

// whenStored does change and answers the order once the store has been written. The program runs on meanwhile.
func (p *Program) whenStored(order *hub.Order, change func()) {
	var once sync.Once
	finish := func(err error) {
		once.Do(func() {
			var result hub.Result
			if err != nil {
				result.Warning = "it is in force, but a restart would lose it: " + err.Error()
			}
			if !p.post(func() { change(); order.Answer(result) }) {
				order.Answer(result)
			}
		})
	}
	late := time.AfterFunc(time.Until(order.Deadline), func() { finish(errSlowDisk) })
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
