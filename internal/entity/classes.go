package entity

import "strings"

// classes lists the device classes of each platform that shows no number.
var classes = map[string][]string{
	"binary_sensor": strings.Fields(`battery battery_charging carbon_monoxide cold connectivity door garage_door gas heat
		light lock moisture motion moving occupancy opening plug power presence problem running safety smoke sound tamper
		update vibration window`),
	"switch": {"outlet", "switch"},
	"button": {"identify", "restart", "update"},
	"cover":  strings.Fields("awning blind curtain damper door garage gate shade shutter window"),
}

// units lists the classes of numbers with the units that each takes; nil takes any.
var units = map[string][]string{
	"battery":     {"%"},
	"current":     {"A", "mA"},
	"energy":      {"Wh", "kWh", "MWh", "GJ", "MJ"},
	"gas":         {"m³", "ft³", "CCF"},
	"humidity":    {"%"},
	"monetary":    nil,
	"power":       {"mW", "W", "kW", "MW"},
	"temperature": {"°C", "°F", "K"},
	"voltage":     {"mV", "V", "kV"},
	"water":       {"L", "m³", "gal", "ft³", "CCF"},
}
