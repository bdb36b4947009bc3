// Package gpio is the place of the GPIO adapter, which has no driver yet.
package gpio

import (
	"iogateway/internal/adapter"
	"iogateway/internal/config"
	"iogateway/internal/link"
)

// Type is the family.
func Type() *adapter.Type {
	return &adapter.Type{Name: "gpio", Link: func(s *config.Section) (link.Address, bool) {
		s.Errorf("type", "has no driver yet")
		return link.Address{}, false
	}}
}
