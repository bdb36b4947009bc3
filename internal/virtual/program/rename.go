package program

import (
	"slices"
	"strings"
)

// newID gives the id under which next has a leaving program's entry, otherwise unchanged, or "".
func (r *Runtime) newID(p *Program, next *Settings) string {
	p.mu.Lock()
	defer p.mu.Unlock()
	i := slices.IndexFunc(next.programs, func(s *spec) bool {
		if r.Program(s.id) != nil || r.renamed[s.id] != nil {
			return false
		}
		candidate := *s
		candidate.id = p.id
		return candidate.sameAs(p.spec)
	})
	if i < 0 {
		return ""
	}
	return next.programs[i].id
}

// takeOver goes on from where old, the same program under its former id, has ended.
func (p *Program) takeOver(old *Program, s *spec, all *Settings) {
	old.mu.Lock()
	defer old.mu.Unlock()
	r := p.runtime
	for _, key := range r.controls.Keys() {
		if strings.HasPrefix(key, p.controlKey("")) { // left by an earlier program of this id
			r.controls.Delete(key)
		}
	}
	for _, key := range r.controls.Keys() {
		if name, isOlds := strings.CutPrefix(key, old.controlKey("")); isOlds {
			if value, ok := r.controls.Get(key); ok {
				r.controls.Put(p.controlKey(name), value)
			}
			r.controls.Delete(key)
		}
	}
	if old.stopped {
		r.stopped.Put(p.id, true)
	} else {
		r.stopped.Delete(p.id)
	}
	r.stopped.Delete(old.id)
	p.stopped, p.unreadable, p.live, p.feeds = old.stopped, old.unreadable, old.live, old.feeds
	p.cycles, p.troubleSince, p.tripped = old.cycles, old.troubleSince, old.tripped
	if p.ledLit = old.ledLit; old.live.blinking {
		p.blink.Reset(blinkEvery)
	}
	if s.allows(old.live.build, all) {
		p.load(s, old.live.build, old.period)
	} else {
		p.load(s, s.build, s.period)
	}
	r.memories.Delete(old.id)
}
