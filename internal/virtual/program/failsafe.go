package program

import (
	"time"

	"iogateway/internal/hub"
	"iogateway/internal/virtual/program/box"
)

func (p *Program) noteTrouble() {
	if p.troubleSince.IsZero() {
		p.troubleSince = time.Now()
		p.rearmFailsafe()
	}
}

func (p *Program) rearmFailsafe() {
	if !p.troubleSince.IsZero() && len(p.spec.failsafe.set) > 0 {
		p.failsafeDue.Reset(p.spec.failsafe.after - time.Since(p.troubleSince))
	}
}

func (p *Program) checkFailsafe() {
	after := p.spec.failsafe.after
	isDue := func() bool {
		return !p.troubleSince.IsZero() && time.Since(p.troubleSince) >= after && !p.tripped && len(p.spec.failsafe.set) > 0
	}
	// With so long a period, the trouble may be over and no cycle have seen it yet.
	if isDue() && p.period > after && after > 0 {
		p.runPeriod()
	}
	if isDue() {
		p.log.Warn().Str("state", p.state()).Msgf("no good run for %v; setting the failsafe outputs", after)
		p.setFailsafe(true)
		p.showPoint(failsafePoint, hub.On)
	}
}

func (p *Program) setFailsafe(durable bool) {
	var requests []*safeRequest
	for _, safe := range p.spec.failsafe.set {
		inFlight := p.feeds.cancel(func(key string) bool { return key == safe.name })
		if safe.publish != "" && safe.Topic == "" {
			p.feeds.set(safe.name, reading{value: safe.level(safe.value), known: true, own: true})
		}
		if safe.name == box.LED {
			p.endBlinking(p.live)
		}
		p.tripped, p.failsafePending = true, true
		requests = append(requests, newSafeRequest(p.id, safe, inFlight != nil))
	}
	p.runtime.failsafes.add(requests, durable)
}
