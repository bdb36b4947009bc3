// Package onewire is the place of the 1-Wire adapter, which has no driver yet.
package onewire

import (
	"iogateway/internal/adapter"
	"iogateway/internal/config"
	"iogateway/internal/link"
)

// Type is the family.
func Type() *adapter.Type {
	return &adapter.Type{Name: "onewire", Link: func(s *config.Section) (link.Address, bool) {
		s.Errorf("type", "has no driver yet")
		return link.Address{}, false
	}}
}
