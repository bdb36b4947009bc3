package points

import (
	"iogateway/internal/hub"
	"iogateway/internal/points/relay"
)

// startValue is what on_start asks for, or unknown.
func (p *point) startValue() hub.Value {
	text := p.options.OnStart
	if text == restore {
		text, _ = p.device.engine.lastValues.Get(p.ref().String())
	}
	return p.parse(text)
}

func (p *point) parse(text string) hub.Value {
	if text == "" || !p.raw.Writable {
		return hub.Value{}
	}
	value, _ := p.options.shape(*p.raw).Parse(text) // one that no longer fits is unknown
	return value
}

func (p *point) poweredUp() {
	if p.raw.IsRelay() {
		p.device.engine.relays.PoweredUp(p.ref(), p.startValue())
	} else if p.starting = true; p.device.online {
		p.applyOnStart()
	}
}

// applyOnStart is for the outputs that are no relays. It runs once, when the device is first reached.
func (p *point) applyOnStart() {
	if p.starting {
		p.starting = false
		if value := p.startValue(); value.Known() && value != p.value {
			p.move("on_start", relay.ByOnStart, value, func() {})
		}
	}
}

func (p *point) applyOnStop(w *wait) {
	value := p.parse(p.options.OnStop)
	if !value.Known() || value == p.value && p.commands == 0 && !p.device.engine.relays.Unsettled(p.ref()) {
		return
	}
	w.commands++
	p.move("on_stop", relay.ByOnStop, value, func() { w.commands-- })
}

func (p *point) move(option, by string, value hub.Value, done func()) {
	e := p.device.engine
	p.command(hub.Command{Value: value, By: by, Done: func(result hub.Result) {
		if result.Err != nil {
			e.logFor(e.log.Error(), p.ref()).Err(result.Err).Msg(option + " failed")
		}
		done()
	}}, p.device.description.Deadline())
}

// rememberForRestore stores a value that users chose, and not what the stop makes of it.
func (p *point) rememberForRestore(value hub.Value) {
	if p.options.OnStart == restore && value.Known() && p.commands == 0 && !p.device.engine.stopping {
		p.device.engine.lastValues.Put(p.ref().String(), value.String())
	}
}
