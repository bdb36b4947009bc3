// Package powerant is the place of the PowerAnt adapter, which has no driver yet.
package powerant

import (
	"iogateway/internal/adapter"
	"iogateway/internal/config"
	"iogateway/internal/link"
)

// Type is the family.
func Type() *adapter.Type {
	return &adapter.Type{Name: "powerant", Link: func(s *config.Section) (link.Address, bool) {
		s.Errorf("type", "has no driver yet")
		return link.Address{}, false
	}}
}
