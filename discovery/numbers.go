package discovery

import (
	"cmp"
	"fmt"

	"iogateway/internal/hass"
	"iogateway/internal/hub"
)

type numberKeys struct {
	Unit       string   `json:"unit_of_measurement,omitempty"`
	StateClass string   `json:"state_class,omitempty"`
	Precision  int      `json:"suggested_display_precision,omitempty"`
	Min        *float64 `json:"min,omitempty"`
	Max        *float64 `json:"max,omitempty"`
	Step       float64  `json:"step,omitempty"`
	Mode       string   `json:"mode,omitempty"`
}

// shortened rounds the endless fraction that a division leaves, and passes any other value as it is.
const shortened = "{{ value if value.partition('.')[2].lstrip('0') | length < 8 else " +
	"value | float | round(2) if value | float | abs >= 1 else '%.3g' | format(value | float) }}"

func (c *component) describeSensor(p hub.Point) {
	c.CommandTopic, c.Optimistic = "", false
	if c.Category == hub.Setting { // which sensors refuse
		c.Category = hub.Diagnostic
	}
	if hass.IsPushButton(p.Class) { // the class of its event entity
		c.Class = ""
	}
	if p.NoneMeans != "" {
		c.ValueTemplate = orIfUnknown(p.NoneMeans)
	}
	if p.Kind != hub.Number {
		return
	}
	c.Unit, c.Precision, c.StateClass = hass.Unit(p), p.Decimals, hass.StateClass(p)
	// A total that is rounded only now and then would seem to fall.
	if c.Precision == 0 && c.StateClass != "total_increasing" {
		c.ValueTemplate = shortened
	}
}

func (c *component) describeNumber(p hub.Point) {
	// Home Assistant drops a state that is out of range, and its default range is 0 to 100.
	const wide, finestStep = 1e9, 0.001
	c.Unit, c.Min, c.Max, c.Step = hass.Unit(p), &p.Min, &p.Max, max(p.Step, finestStep)
	if p.Max <= p.Min {
		c.Min, c.Max, c.Mode = new(-wide), new(wide), "box"
	}
}

type dimmerKeys struct {
	StateValueTemplate        string `json:"state_value_template,omitempty"`
	OnCommandType             string `json:"on_command_type,omitempty"`
	BrightnessStateTopic      string `json:"brightness_state_topic,omitempty"`
	BrightnessCommandTopic    string `json:"brightness_command_topic,omitempty"`
	BrightnessValueTemplate   string `json:"brightness_value_template,omitempty"`
	BrightnessCommandTemplate string `json:"brightness_command_template,omitempty"`
}

// describeDimmer maps Home Assistant's brightness, 0 to 255, onto the point's range.
func (c *component) describeDimmer(p hub.Point) {
	low, width := hub.Float(p.Min), hub.Float(cmp.Or(p.Max-p.Min, 100))
	c.OnCommandType, c.BrightnessStateTopic, c.BrightnessCommandTopic = "brightness", c.StateTopic, c.CommandTopic
	c.StateValueTemplate = fmt.Sprintf("{{ 'None' if value in ('None', '') else 'ON' if value | float > %s else 'OFF' }}", low)
	c.BrightnessValueTemplate = fmt.Sprintf("{{ ((value | float(%s) - %[1]s) * 255 / %s) | round | int }}", low, width)
	c.BrightnessCommandTemplate = fmt.Sprintf("{{ (%s + value * %s / 255) | round(6) }}", low, width)
}
