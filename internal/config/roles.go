package config

import (
	"strings"

	"iogateway/internal/config/yamldoc"
	"iogateway/internal/hub"
)

// checkRole keeps a role to one thermometer, whichever bus it is on: programs read it by role alone.
func (r *reader) checkRole(plan *hub.Plan, s *yamldoc.Section) {
	if plan.Thermometer == nil || plan.Thermometer.Role == "" {
		return
	}
	for _, id := range r.Order {
		if other := r.Catalog[id].Thermometer; other != nil && strings.EqualFold(other.Role, plan.Thermometer.Role) {
			s.Errorf("role", "%s has the role %s already; give each thermometer its own", id, other.Role)
			return
		}
	}
}
