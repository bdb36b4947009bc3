package thermostat

// renamed finds a leaving thermostat under another id: a new one that does the same job with the same sensor and relay.
func (r *runtime) renamed(z *zone, next *Settings) *spec {
	for _, s := range next.specs {
		if r.zones[s.id] == nil && s.relay == z.relay && s.cools == z.cools && s.sensor == z.sensor && s.topic == z.topic {
			return s
		}
	}
	return nil
}

// rename moves a zone, and what is stored of it, to the id of s.
func (r *runtime) rename(z *zone, s *spec) {
	if stored, ok := r.requests.Get(z.id); ok {
		r.requests.Put(s.id, stored)
	} else {
		r.requests.Delete(s.id)
	}
	r.requests.Delete(z.id)
	r.integrals.Put(s.id, z.storedIntegral)
	r.integrals.Delete(z.id)
	z.log = r.Log.With().Str("device", s.id).Logger()
	z.port = r.Attach(s.describe(), handler{r, z})
}
