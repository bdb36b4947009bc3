package discovery

import (
	"slices"

	"iogateway/internal/hub"
	"iogateway/internal/mqtt/topic"
)

type climateKeys struct {
	Modes        []string `json:"modes,omitempty"`
	ModeTopic    string   `json:"mode_state_topic,omitempty"`
	SetModeTopic string   `json:"mode_command_topic,omitempty"`

	TargetTopic    string   `json:"temperature_state_topic,omitempty"`
	SetTargetTopic string   `json:"temperature_command_topic,omitempty"`
	MinTarget      *float64 `json:"min_temp,omitempty"`
	MaxTarget      *float64 `json:"max_temp,omitempty"`
	TargetStep     float64  `json:"temp_step,omitempty"`

	TemperatureTopic string `json:"current_temperature_topic,omitempty"`
	TemperatureUnit  string `json:"temperature_unit,omitempty"`
	ActionTopic      string `json:"action_topic,omitempty"`

	Presets        []string `json:"preset_modes,omitempty"`
	PresetTopic    string   `json:"preset_mode_state_topic,omitempty"`
	SetPresetTopic string   `json:"preset_mode_command_topic,omitempty"`
}

// clearedIsUnknown is a climate entity's template for every state. An empty mode would log a warning.
const clearedIsUnknown = "{{ value or 'None' }}"

func (c *component) describeClimate(base topic.Base, d *hub.Description, mode hub.Point) {
	c.standFor(d.ID)
	target, _ := d.Point(hub.ThermostatTarget)
	c.climateKeys = climateKeys{
		Modes: mode.Choices, ModeTopic: c.StateTopic, SetModeTopic: c.CommandTopic,
		TargetTopic: base.State(target.ID), SetTargetTopic: base.Set(target.ID), MinTarget: &target.Min, MaxTarget: &target.Max, TargetStep: target.Step,
		TemperatureTopic: base.State(hub.Temperature), TemperatureUnit: "C", ActionTopic: base.State(hub.ThermostatAction),
	}
	c.StateTopic, c.CommandTopic = "", ""
	c.ValueTemplate = clearedIsUnknown
	// Home Assistant adds "none" itself, and refuses a list that has it.
	preset, _ := d.Point(hub.ThermostatPreset)
	if c.Presets = slices.DeleteFunc(slices.Clone(preset.Choices), func(name string) bool { return name == hub.NoPreset }); len(c.Presets) > 0 {
		c.PresetTopic, c.SetPresetTopic = base.State(preset.ID), base.Set(preset.ID)
	}
}
