package thermostat

import (
	"context"
	"strings"
	"time"

	"iogateway/internal/hub"
	"iogateway/internal/virtual"
	"iogateway/internal/virtual/feed"
)

// Retire removes the thermostats that leave the config, and switches off the relays that lose theirs.
func (r *runtime) Retire(ctx context.Context, settings virtual.Settings) {
	r.release(ctx, func() {
		for id, z := range r.zones {
			next := settings.(*Settings).find(id)
			if next == nil {
				z.port.Remove()
				if next = r.renamed(z, settings.(*Settings)); next == nil {
					r.end(z)
					continue
				}
				delete(r.zones, id)
				r.zones[next.id] = z
			}
			if next.relay != z.relay {
				z.output = nil
			}
			if next.boiler != z.boiler {
				z.boilerOutput = nil
			}
		}
	})
}

// Apply starts new thermostats and updates the others, which keep their timers.
func (r *runtime) Apply(settings virtual.Settings) {
	next := settings.(*Settings)
	r.queue.Wait(func() {
		for _, s := range next.specs {
			if z := r.zones[s.id]; z == nil {
				r.zones[s.id] = r.start(s)
			} else if z.id != s.id {
				r.rename(z, s)
			}
			r.configure(r.zones[s.id], s)
		}
		r.adoptOrphans(next)
		r.watch()
		r.round()
		for _, z := range r.zones {
			z.port.Online()
		}
	})
}

func (r *runtime) start(s *spec) *zone {
	z := &zone{spec: &spec{id: s.id}, log: r.Log.With().Str("device", s.id).Logger(), stopFeed: func() {}, reason: noProblem}
	var err error
	z.request, _, err = r.requests.Lookup(s.id)
	z.unreadable = err != nil
	z.storedIntegral, _ = r.integrals.Get(s.id)
	z.pi.integral = unitClamp(z.storedIntegral)
	z.port = r.Attach(s.describe(), handler{r, z})
	return z
}

func (r *runtime) configure(z *zone, s *spec) {
	before, now := z.spec, time.Now()
	z.spec, z.slot, z.shown = s, slot{}, map[string]hub.Value{}
	z.output, z.boilerOutput = r.output(s.relay), nil
	if s.boiler != (hub.Ref{}) {
		z.boilerOutput = r.output(s.boiler)
	}
	if s.window != before.window {
		z.contact = contact{present: newPresence(now)}
	}
	if s.sensor != before.sensor || s.topic != before.topic {
		z.sensorPresent, z.progress = newPresence(now), progress{}
		r.follow(z)
	}
	if s.cools != before.cools && before.relay != (hub.Ref{}) {
		z.demand, z.pi = false, pi{}
	}
	z.port.Describe(s.describe())
}

// follow subscribes to the zone's topic, if it has one.
func (r *runtime) follow(z *zone) {
	z.stopFeed()
	z.stopFeed, z.topicValue = func() {}, hub.Value{}
	source := z.topic
	if source.Topic == "" {
		return
	}
	z.stopFeed = feed.Follow(r.Broker, source, z.log, func(temperature float64, known bool) {
		var value hub.Value
		if known {
			value = hub.Float(temperature)
		}
		r.queue.Do(func() {
			if z.topic == source {
				z.topicValue = value
			}
		})
	})
}

func (r *runtime) output(ref hub.Ref) *output {
	if r.outputs[ref] == nil {
		stored, _, err := r.relays.Lookup(ref.String())
		if err != nil { // it may have moved a moment ago
			stored.Since = time.Now().UTC()
		}
		r.outputs[ref] = newOutput(ref, stored, time.Now())
	}
	return r.outputs[ref]
}

// adoptOrphans takes up the relays whose thermostat left the config while the gateway
// was down or could not reach them, and gives up those that have left it themselves.
func (r *runtime) adoptOrphans(next *Settings) {
	for _, key := range r.relays.Keys() {
		device, point, _ := strings.Cut(key, "/")
		ref := hub.Ref{Device: device, Point: point}
		_, _, unconfigured := next.catalog.Resolve(key)
		if o := r.outputs[ref]; unconfigured != nil || o == nil && r.output(ref).stored.Stopped {
			r.forget(r.output(ref))
		}
	}
}

// watch lists the points whose changes call for a round.
func (r *runtime) watch() {
	points := map[string][]string{}
	add := func(ref hub.Ref) { points[ref.Device] = append(points[ref.Device], ref.Point) }
	for ref := range r.outputs {
		add(ref)
	}
	for _, z := range r.zones {
		add(z.sensor)
		add(z.window)
	}
	r.watched.Store(&points)
}

// end stops a zone from deciding.
func (r *runtime) end(z *zone) {
	delete(r.zones, z.id)
	z.stopFeed()
	r.storeIntegral(z)
	for _, s := range z.saving {
		s.answer()
	}
}

// Stop switches every heater, cooler and boiler off, whatever min_on says.
func (r *runtime) Stop(ctx context.Context) {
	r.release(ctx, func() {
		r.stopping = true
		for _, z := range r.zones {
			r.end(z)
			z.port.Offline(errGone)
		}
	})
}

// Halt ends the thermostats, and moves nothing.
func (r *runtime) Halt() {
	r.stopWatching()
	r.queue.Wait(func() {
		r.halted = true
		r.timer.Cancel()
		for _, z := range r.zones {
			r.end(z)
		}
	})
}
