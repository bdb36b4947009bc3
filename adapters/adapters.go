// Package adapters lists the device families.
package adapters

import (
	"iogateway/adapters/ganitor"
	"iogateway/internal/adapter"
)

// All is every type that a config can name.
func All() []*adapter.Type {
	return []*adapter.Type{
		ganitor.Type(),
	}
}
