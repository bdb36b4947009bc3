package points

import (
	"time"

	"iogateway/internal/hub"
	"iogateway/internal/points/relay"
)

// Settings is all that the config says about points. It is never changed once applied.
type Settings struct {
	Devices    map[string]*DeviceSettings
	Interlocks map[string]relay.Interlock
}

// DeviceSettings is what every device takes, whatever its type.
type DeviceSettings struct {
	Name, Area     string
	CommandTimeout time.Duration
	Points         map[string]*Options

	listsTerminals bool
}

// Options is one entry under `points`.
type Options struct {
	Name, Class, Icon string
	Area              string
	Listed            bool   // the config names the point
	Owner             string // the virtual device that drives it
	Hidden            bool
	Enabled           *bool

	Invert bool

	Unit                    string
	Scale, Offset, Deadband float64 // a Scale of 0 means 1

	Debounce        time.Duration
	Gestures, Count bool
	Events          *bool
	Rate            bool

	As              hub.Presentation
	Pulse, MaxOn    time.Duration
	Interlock       string
	OnStart, OnStop string // "" keeps the output as it is; otherwise restore or a value
}

const restore = "restore"

var (
	noOptions        = &Options{}
	noDeviceSettings = &DeviceSettings{}
)

func (s *Settings) device(id string) *DeviceSettings {
	if d := s.Devices[id]; d != nil {
		return d
	}
	return noDeviceSettings
}

func (d *DeviceSettings) point(id string) *Options {
	if o := d.Points[id]; o != nil {
		return o
	}
	return noOptions
}
