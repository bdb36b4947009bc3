package program

import (
	"time"

	"golang.org/x/time/rate"

	"iogateway/ido"
)

const (
	// Changes that come faster than this, after a burst, are stored together, to spare an SD card.
	saveBurst   = 20
	switchEvery = 10 * time.Second
	keptEvery   = time.Minute
	driftEvery  = 15 * time.Minute
	// clockStep is how far the wall clock may stray from the monotonic one before stored timers are dated anew.
	clockStep = 2 * time.Second
)

// saving decides when a program's ido.Memory goes to the store.
type saving struct {
	switches, kept *rate.Limiter
	last           ido.Clock
}

func newSaving(now ido.Clock) saving {
	return saving{rate.NewLimiter(rate.Every(switchEvery), saveBurst), rate.NewLimiter(rate.Every(keptEvery), saveBurst), now}
}

func (s *saving) isDue(changes ido.Changes, now ido.Clock) bool {
	elapsed := now.Monotonic - s.last.Monotonic
	stepped := (now.Now.Round(0).Sub(s.last.Now.Round(0)) - elapsed).Abs() > clockStep
	return stepped || changes&ido.Switched != 0 && s.switches.Allow() || changes&ido.KeptChanged != 0 && s.kept.Allow() ||
		changes != 0 && elapsed >= driftEvery
}

// saveIfDue follows every run, and reports whether a change that matters still waits.
func (p *Program) saveIfDue(now ido.Clock) (waits bool) {
	if p.live.remembers && p.saving.isDue(p.live.machine.Unsaved(), now) {
		p.save()
	}
	return p.live.machine.Unsaved()&^ido.Drifted != 0
}

func (p *Program) save() {
	switch p.saving.last = p.clock().Clock; {
	case p.unreadable != "": // what is there may be readable after the next start
	case p.live.remembers:
		p.runtime.memories.Put(p.id, p.live.machine.Memory(p.saving.last))
	default:
		p.runtime.memories.Delete(p.id)
	}
}

func (p *Program) recall() {
	if !p.live.remembers {
		return
	}
	if memory, _, err := p.runtime.memories.Lookup(p.id); err != nil {
		p.stayStopped("its timers and kept variables")
	} else {
		p.live.machine.Recall(memory, p.clock().Clock)
	}
}

// forgetCalls leaves a removed program only its kept variables, so that no old edge or timer acts if it comes back.
func (p *Program) forgetCalls() {
	if memory, ok := p.runtime.memories.Get(p.id); ok && len(memory.Kept) > 0 {
		p.runtime.memories.Put(p.id, ido.Memory{Kept: memory.Kept})
	} else {
		p.runtime.memories.Delete(p.id)
	}
}

// stayStopped holds the program until someone starts it, since it would run on guesses.
func (p *Program) stayStopped(what string) {
	if p.unreadable == "" {
		p.unreadable = "the store cannot tell " + what + "; check its controls, then switch `running` on"
		p.log.Error().Msg("the program stays stopped: " + p.unreadable)
	}
	if p.cycles > 0 {
		p.halt(true)
	}
	p.stopped = true
}

// dropUnreadable lets defaults take the place of what the store has lost.
func (p *Program) dropUnreadable() {
	for _, v := range p.live.variables {
		if v.isStored() && p.controlIsLost(v.key) {
			p.runtime.controls.Delete(p.controlKey(v.key))
		}
	}
	p.unreadable = ""
	p.save()
}
