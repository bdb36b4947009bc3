// Package thermostat holds rooms at a temperature by switching relays.
//
// What the user asked for (a request) is stored. An open window, frost and a lost
// sensor never change it: a zone works them in anew each time that it decides.
// One queue of tasks runs all the zones, since they may share a boiler.
package thermostat

import (
	"time"

	"iogateway/internal/hub"
	"iogateway/internal/virtual/feed"
)

// Settings is all that the config says about thermostats.
type Settings struct {
	specs   []*spec
	entries []entry // until Bind
	catalog hub.Catalog
}

// spec is one thermostat's config. Temperatures are in °C.
type spec struct {
	id string

	sensor hub.Ref
	topic  feed.Source // in the place of sensor
	relay  hub.Ref     // the heater or the cooler
	cools  bool

	target, min, max float64
	step             float64 // 0 takes any target
	presets          []preset
	schedule         schedule

	hysteresis    float64
	cycle         time.Duration // 0 switches by hysteresis
	band          float64       // the error at which the proportional part alone gives full power
	integralTime  time.Duration
	minOn, minOff time.Duration

	dutyOnSensorLoss float64 // 0 to 1
	frost            *float64
	riseWithin       time.Duration // 0 never complains

	hasWindow   bool
	window      hub.Ref
	windowDelay time.Duration
	boiler      hub.Ref
	boilerDelay time.Duration

	exercise, exerciseTime time.Duration
}

type preset struct {
	name   string
	target float64
}

// owner is the thermostat as a hub.Claim and a hub.Command name it.
func (s *spec) owner() string { return Type + " " + s.id }

func (s *Settings) find(id string) *spec {
	for _, spec := range s.specs {
		if spec.id == id {
			return spec
		}
	}
	return nil
}
