package points

import "iogateway/internal/hub"

func (p *point) hasOnStart() bool { return p.raw.Writable && p.options.OnStart != "" }

// applyOnStart runs once, when the device is first reached, and not on reconnecting.
func (p *point) applyOnStart() {
	if !p.startPending || !p.device.online {
		return
	}
	text, ok := p.options.OnStart, p.hasOnStart()
	if text == restore {
		text, ok = p.device.engine.lastValues.Get(p.ref().String())
	}
	value, err := p.options.shape(*p.raw).Parse(text)
	if p.output != nil && value == hub.On && p.output.group() != nil {
		if _, unknown := p.output.group().unknownMember(); unknown {
			return // the group calls again
		}
	}
	p.startPending = false
	if ok && err == nil {
		p.move("on_start", value, func() {})
	}
}

func (p *point) applyOnStop(wait *drain) {
	if !p.raw.Writable || p.options.OnStop == "" {
		return
	}
	if value, err := p.options.shape(*p.raw).Parse(p.options.OnStop); err == nil {
		wait.commands++
		p.move("on_stop", value, func() { wait.commands-- })
	}
}

func (p *point) move(option string, value hub.Value, done func()) {
	if value == p.state() && (p.output == nil || p.output.idle()) {
		done()
		return
	}
	p.moving++
	p.device.command(p.raw.ID, value, func(result hub.Result) {
		if result.Err != nil {
			p.device.log.Error().Err(result.Err).Str("point", p.raw.ID).Msg(option + " failed")
		}
		p.moving--
		done()
	})
}

// rememberForRestore stores the value that users chose: not what was found at
// the start, nor what the stop makes of it, nor a pulse.
func (p *point) rememberForRestore() {
	value := p.state()
	if p.options.OnStart != restore || !value.Known() || p.startPending || p.moving > 0 || p.device.engine.stopping {
		return
	}
	if p.output != nil && !p.output.promised().pulse.IsZero() {
		value = hub.Off
	}
	p.device.engine.lastValues.Put(p.ref().String(), value.String())
}
