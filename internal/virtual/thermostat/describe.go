package thermostat

import (
	"cmp"

	"iogateway/internal/hub"
)

// Type is a thermostat's type as a device.
const Type = "thermostat"

// The points that hub does not name.
const (
	problemPoint = "problem"
	reasonPoint  = "problem_reason"
	windowPoint  = "window_open"
	dutyPoint    = "duty"
)

// The words that a mode and an action share.
const (
	off  = "off"
	idle = "idle"
)

const celsius = "°C"

// words names what differs between a thermostat that heats and one that cools.
type words struct{ key, mode, action, change string }

func (s *spec) words() words {
	if s.cools {
		return words{"cooler", "cool", "cooling", "fallen"}
	}
	return words{"heater", "heat", "heating", "risen"}
}

func (s *spec) presetChoices() []string {
	choices := []string{hub.NoPreset}
	for _, p := range s.presets {
		choices = append(choices, p.name)
	}
	return choices
}

func (s *spec) describe() hub.Description {
	const usualStep = 0.5
	d := hub.Description{ID: s.id, Type: Type, By: s.owner(), Model: "Thermostat", Points: []hub.Point{
		{ID: hub.ThermostatMode, Kind: hub.Text, Writable: true, As: hub.AsThermostat, Choices: []string{off, s.words().mode}},
		{ID: hub.ThermostatTarget, Kind: hub.Number, Writable: true, As: hub.AsPart, Unit: celsius, Min: s.min, Max: s.max, Step: cmp.Or(s.step, usualStep)},
		{ID: hub.Temperature, Kind: hub.Number, Class: "temperature", Unit: celsius, Decimals: 1},
		{ID: hub.ThermostatAction, Kind: hub.Text, As: hub.AsPart, Choices: []string{off, idle, s.words().action}},
		{ID: hub.ThermostatPreset, Kind: hub.Text, Writable: true, As: hub.AsPart, Choices: s.presetChoices()},
		{ID: problemPoint, Kind: hub.Binary, Class: "problem"},
		{ID: reasonPoint, Kind: hub.Text, Category: hub.Diagnostic},
	}}
	if s.hasWindow {
		d.Points = append(d.Points, hub.Point{ID: windowPoint, Kind: hub.Binary, Class: "window", Category: hub.Diagnostic})
	}
	if s.cycle > 0 {
		d.Points = append(d.Points, hub.Point{ID: dutyPoint, Kind: hub.Number, Unit: "%", Category: hub.Diagnostic})
	}
	return d
}
