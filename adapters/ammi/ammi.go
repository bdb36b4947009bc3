// Package ammi is the place of the AMMI adapter, which has no driver yet.
package ammi

import (
	"iogateway/internal/adapter"
	"iogateway/internal/config"
	"iogateway/internal/link"
)

// Type is the family.
func Type() *adapter.Type {
	return &adapter.Type{Name: "ammi", Link: func(s *config.Section) (link.Address, bool) {
		s.Errorf("type", "has no driver yet")
		return link.Address{}, false
	}}
}
