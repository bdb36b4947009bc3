// Package quido is the place of the Quido adapter, which has no driver yet.
package quido

import (
	"iogateway/internal/adapter"
	"iogateway/internal/config"
	"iogateway/internal/link"
)

// Type is the family.
func Type() *adapter.Type {
	return &adapter.Type{Name: "quido", Link: func(s *config.Section) (link.Address, bool) {
		s.Errorf("type", "has no driver yet")
		return link.Address{}, false
	}}
}
