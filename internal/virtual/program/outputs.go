package program

import (
	"sync/atomic"

	"iogateway/internal/hub"
	"iogateway/internal/virtual/program/box"
)

// output is what a program remembers of a variable that it sends.
type output struct {
	pressed bool        // of a button: the variable was true in the last run
	unsent  atomic.Bool // of a topic: the last message failed
}

// apply sends the outputs of a good run that differ from the snapshot, in one batch, and then its messages.
func (p *Program) apply(s snapshot) {
	if p.failsafePending {
		p.runtime.failsafes.release(p.spec.claims(p.live.build))
		p.failsafePending = false
	}
	var commands []hub.Command
	var asking []string
	for i := range p.live.variables {
		v := &p.live.variables[i]
		if !v.output {
			continue
		}
		assigned, _ := p.live.cells[i].Get()
		if v.kind == Topic {
			p.publish(i, v.level(assigned))
			asking = append(asking, v.key)
		} else if value, send := p.wanted(i, assigned, s[i]); send {
			commands, asking = append(commands, p.command(i, value)), append(asking, v.key)
		}
	}
	p.refusals.keep(asking)
	if commands != nil {
		p.sent = true
		p.runtime.Hub.Submit(commands...)
	}
	for _, text := range p.live.machine.Messages() {
		p.sent = true
		p.port.Emit(hub.Event{Type: hub.MessageEvent, Text: text})
	}
}

func (p *Program) wanted(i int, assigned float64, current reading) (value hub.Value, send bool) {
	value = valueFor(current.kind, assigned)
	switch isLED := p.live.variables[i].key == box.LED; {
	case current.kind == hub.Action:
		send, p.outputs[i].pressed = value.Bool() && !p.outputs[i].pressed, value.Bool()
		return value, send
	case isLED && assigned == box.Blink && current.kind == hub.Binary:
		if send = !p.live.blinking; send {
			p.live.blinking, p.ledLit = true, true
			p.blink.Reset(blinkEvery)
		}
		return value, send
	case isLED && p.live.blinking:
		p.live.blinking = false
		p.blink.Stop()
	}
	differs := value.Float() != current.value && (current.kind == hub.Binary || !p.inbox.rounds(i, value, current.value))
	// After a timer's cut-off the hub refuses every on, which tells the user why,
	// until it has heard an off. Neither reaches the wire.
	return value, differs || !current.known || current.cutOff
}

func (p *Program) command(i int, value hub.Value) hub.Command {
	v, answered := &p.live.variables[i], p.inbox.sending(i, value)
	return hub.Command{Ref: v.ref, Value: value, Standing: true, By: actor(p.id), Done: func(r hub.Result) {
		answered(r.Err)
		p.noteOutput(v, r.Err)
	}}
}

func (p *Program) publish(i int, value float64) {
	v, out := &p.live.variables[i], &p.outputs[i]
	if due, failed := p.feeds.want(v.key, v.binding, value), out.unsent.Swap(false); !due && !failed {
		return
	}
	p.sent = true
	p.runtime.Broker.Publish(v.publish, []byte(v.payload(value)), v.retain, func(err error) {
		if err != nil {
			out.unsent.Store(true)
		}
		p.noteOutput(v, err)
	})
}

func (p *Program) flipLED() {
	for _, i := range p.live.driven {
		if p.live.blinking && p.waitsFor == "" && p.live.variables[i].key == box.LED {
			p.ledLit = !p.ledLit
			p.runtime.Hub.Submit(p.command(i, hub.Bool(p.ledLit)))
		}
	}
}

// endBlinking leaves the LED dark, since lit would look like a program that runs.
func (p *Program) endBlinking(n *instance) {
	for _, i := range n.driven {
		if n.blinking && n.variables[i].key == box.LED {
			p.runtime.Hub.Submit(hub.Command{Ref: n.variables[i].ref, Value: hub.Off, Standing: true, By: actor(p.id)})
		}
	}
	n.blinking = false
	p.blink.Stop()
}
