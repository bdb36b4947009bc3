// Package kinds is the one list of the devices that have no wire.
package kinds

import (
	"iogateway/internal/virtual"
	"iogateway/internal/virtual/cover"
	"iogateway/internal/virtual/program"
	"iogateway/internal/virtual/thermostat"
)

// All lists the kinds in the order in which they start. They stop in reverse, since a later one may work an earlier one.
var All = []virtual.Kind{
	cover.Read,
	thermostat.Read,
	program.Read,
}
