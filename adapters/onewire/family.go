package onewire

import (
	"strings"

	"iogateway/adapters/onewire/internal/wire"
	"iogateway/internal/hub"
)

// family is what the gateway knows of a kind of chip.
type family struct {
	model string
	// converts marks a thermometer that takes part in the conversion of all at once.
	converts bool
	gauges   []gauge
	channels []string // as OWFS names them
	// pinIsOutput marks a switch whose PIO, as OWFS reads it, is also set while something else pulls the pin low.
	pinIsOutput bool
	alarm       alarmProcedure
}

// gauge is a number that a chip measures.
type gauge struct {
	hub.Point
	file string
	// optional marks one that exists only when it is listed, and only through owserver.
	optional bool
}

const (
	ds18s20 = 0x10
	ds2406  = 0x12

	sensedFile = "sensed.BYTE"
	outputFile = "PIO.BYTE"
	latchFile  = "latch.BYTE"
)

var temperature = gauge{file: wire.Measured, Point: hub.Point{
	ID: hub.Temperature, Name: "Temperature", Kind: hub.Number, Class: "temperature", Unit: "°C", Decimals: 1,
}}

var families = map[byte]family{
	0x28:    {model: "DS18B20", converts: true, gauges: []gauge{temperature}},
	0x22:    {model: "DS1822", converts: true, gauges: []gauge{temperature}},
	ds18s20: {model: "DS18S20", converts: true, gauges: []gauge{temperature}},
	0x26: {model: "DS2438", gauges: []gauge{
		temperature, voltage("VDD", "Supply voltage", 2), voltage("VAD", "Input voltage", 2), voltage("vis", "Shunt voltage", 4),
		{file: "humidity", optional: true, Point: hub.Point{ID: "humidity", Name: "Humidity", Kind: hub.Number, Class: "humidity", Unit: "%", Decimals: 1}},
	}},
	0x1D: {model: "DS2423", gauges: []gauge{counter("A"), counter("B")}},
	0x29: {model: "DS2408", channels: strings.Split("01234567", ""), alarm: alarmProcedure{
		latch: latchFile, por: "por", arm: assignment{"set_alarm", "133333333"}, reset: assignment{latchFile, "0"},
	}},
	ds2406: {model: "DS2406", channels: []string{"A", "B"}, alarm: alarmProcedure{
		latch: latchFile, arm: assignment{"set_alarm", "311"}, reset: assignment{latchFile, "0"},
	}},
	0x3A: {model: "DS2413", channels: []string{"A", "B"}, pinIsOutput: true},
}

func voltage(file, name string, decimals int) gauge {
	return gauge{file: file, Point: hub.Point{ID: strings.ToLower(file), Name: name, Kind: hub.Number, Class: "voltage", Unit: "V", Decimals: decimals}}
}

func counter(letter string) gauge {
	return gauge{file: "counter." + letter, Point: hub.Point{ID: "counter_" + strings.ToLower(letter), Name: "Counter " + letter, Kind: hub.Number, Total: true}}
}

func (f family) hasTemperature() bool { return len(f.gauges) > 0 && f.gauges[0].ID == hub.Temperature }

// channelPoint gives pio0 or pio_a.
func channelPoint(channel string) string {
	if channel[0] >= 'A' {
		return "pio_" + strings.ToLower(channel)
	}
	return "pio" + channel
}
