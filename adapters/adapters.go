// Package adapters lists the device families.
package adapters

import (
	"iogateway/adapters/ammi"
	"iogateway/adapters/ganitor"
	"iogateway/adapters/gpio"
	"iogateway/adapters/modbus"
	"iogateway/adapters/onewire"
	"iogateway/adapters/powerant"
	"iogateway/adapters/quido"
	"iogateway/internal/driver"
)

// All is every type that a config can name.
func All() []*driver.Type {
	return []*driver.Type{
		ganitor.Type(),
		quido.Type(),
		powerant.Type(),
		ammi.Type(),
		onewire.Type(),
		gpio.Type(),
		modbus.Type(),
	}
}
