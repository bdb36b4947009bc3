package mdns

import (
	"net/netip"
	"slices"
	"time"

	"iogateway/internal/lib/wake"

	dns "golang.org/x/net/dns/dnsmessage"
)

// The timing of RFC 6762, sections 6 and 8.
const (
	probes        = 3
	probeGap      = 250 * time.Millisecond
	announcements = 2
	repeatGap     = time.Second
	// Past so many conflicts something on the network claims every name, and probing slows down.
	quickAttempts = 15
	slowProbeGap  = 5 * time.Second
)

// responder is the protocol, with no socket and no clock of its own.
type responder struct {
	service  Service
	networks []network
	send     func(m dns.Message, on network, to netip.AddrPort)
	claimed  func(names)

	attempt int
	step    int       // probes and announcements sent so far
	stepAt  time.Time // zero after the last
	answers map[int]pacing
}

// pacing keeps the answers on one network apart.
type pacing struct{ last, due time.Time }

func (r *responder) zone(on network) zone {
	z := zone{names: namesFor(r.service.Gateway, r.attempt), Service: r.service}
	for _, prefix := range on.prefixes {
		z.addresses = append(z.addresses, prefix.Addr())
	}
	return z
}

func (r *responder) probing() bool { return r.step <= probes }

// probeFrom starts to claim the names anew.
func (r *responder) probeFrom(start time.Time) {
	r.step, r.stepAt, r.answers = 0, start, map[int]pacing{}
}

// advance sends what is due, and returns when there is more, or the zero time.
func (r *responder) advance(now time.Time) time.Time {
	if !r.stepAt.IsZero() && !now.Before(r.stepAt) && len(r.networks) > 0 {
		r.takeStep(now)
	}
	var next time.Time
	for _, on := range r.networks {
		if due := r.answers[on.Index].due; !due.IsZero() && !now.Before(due) {
			r.announce(now, on)
		}
		next = wake.Earliest(next, r.stepAt, r.answers[on.Index].due)
	}
	return next
}

func (r *responder) takeStep(now time.Time) {
	r.step++
	for _, on := range r.networks {
		if r.probing() {
			r.send(r.zone(on).probe(), on, group)
		} else {
			r.announce(now, on)
		}
	}
	switch {
	case r.probing():
		r.stepAt = now.Add(probeGap)
	case r.step < probes+announcements:
		r.stepAt = now.Add(repeatGap)
		r.claimed(namesFor(r.service.Gateway, r.attempt))
	default:
		r.stepAt = time.Time{}
	}
}

func (r *responder) announce(now time.Time, on network) {
	r.send(r.zone(on).announcement(), on, group)
	r.answers[on.Index] = pacing{last: now}
}

func (r *responder) leave() {
	if r.probing() {
		return
	}
	for _, on := range r.networks {
		r.send(r.zone(on).goodbye(), on, group)
	}
}

// receive takes in a message. One from beyond the attached networks is ignored, so that the
// gateway can neither be found from afar nor be made to send to a stranger.
func (r *responder) receive(now time.Time, m dns.Message, from netip.AddrPort) {
	i := slices.IndexFunc(r.networks, func(n network) bool { return n.reaches(from.Addr()) })
	if i < 0 || m.OpCode != 0 || m.RCode != 0 {
		return
	}
	on := r.networks[i]
	z := r.zone(on)
	switch {
	case m.Response:
		if from.Port() == group.Port() && len(r.conflicts(z, slices.Concat(m.Answers, m.Additionals))) > 0 {
			r.onConflict(now)
		}
	case r.probing():
		// Of two that probe at once, the later in sort order goes on, and the other then meets it as a conflict.
		if conflicts := r.conflicts(z, m.Authorities); slices.ContainsFunc(conflicts, z.losesTo) {
			r.probeFrom(now.Add(repeatGap))
		}
	case !z.shouldAnswer(m):
	case from.Port() != group.Port():
		r.send(z.legacyAnswer(m), on, from)
	default:
		gap := repeatGap
		if len(m.Authorities) > 0 {
			gap = probeGap // a prober must hear of the conflict before it is done
		}
		p := r.answers[on.Index]
		p.due = wake.Earliest(p.due, p.last.Add(gap))
		r.answers[on.Index] = p
	}
}

// onConflict probes again. Names in use are probed once more before they are given up.
func (r *responder) onConflict(now time.Time) {
	if r.probing() && r.step > 0 {
		r.attempt++
	}
	if r.attempt > quickAttempts {
		r.probeFrom(now.Add(slowProbeGap))
	} else {
		r.probeFrom(now.Add(probeGap))
	}
}

// conflicts picks the records that give one of the names another meaning. An address of
// this machine is none: it is an echo, or comes from a second interface or from Avahi.
func (r *responder) conflicts(z zone, records []dns.Resource) []dns.Resource {
	return slices.DeleteFunc(slices.Clone(records), func(record dns.Resource) bool {
		if record.Header.TTL == 0 {
			return true
		}
		switch body := record.Body.(type) {
		case *dns.SRVResource:
			return !is(record.Header.Name, z.instance) || body.Port == z.Listen.Port() && is(body.Target, z.host)
		case *dns.AResource:
			return !is(record.Header.Name, z.host) || slices.ContainsFunc(r.networks, func(n network) bool { return n.has(netip.AddrFrom4(body.A)) })
		}
		return true
	})
}

func (z zone) losesTo(other dns.Resource) bool {
	if srv, ok := other.Body.(*dns.SRVResource); ok {
		return srv.Port > z.Listen.Port()
	}
	return netip.AddrFrom4(other.Body.(*dns.AResource).A).Compare(z.addresses[0]) > 0
}
