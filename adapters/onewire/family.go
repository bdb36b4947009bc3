package onewire

import (
	"fmt"
	"path"
	"slices"
	"strings"

	"iogateway/adapters/onewire/internal/wire"
	"iogateway/internal/hub"
)

// family is what the gateway knows of a kind of chip.
type family struct {
	model string
	// converts marks a thermometer that takes part in the conversion of all at once.
	converts bool
	// inKernel marks one that the kernel's bus can serve too.
	inKernel bool
	// isKey marks an iButton, of which only the presence matters.
	isKey    bool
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
	// lowest and highest are what the chip can measure, unless they are equal.
	lowest, highest float64
}

const (
	ds18s20  = 0x10
	ds2406   = 0x12
	ds1825   = 0x3B
	ds28ea00 = 0x42

	presentPoint = "present"

	sensedFile = "sensed.BYTE"
	outputFile = "PIO.BYTE"
	latchFile  = "latch.BYTE"
)

var (
	temperature = gauge{file: wire.Measured, lowest: coldest, highest: hottest, Point: hub.Point{
		ID: hub.Temperature, Name: "Temperature", Kind: hub.Number, Class: "temperature", Unit: "°C", Decimals: 1,
	}}
	thermocouple = gauge{file: "thermocouple", optional: true, lowest: -270, highest: 1800, Point: hub.Point{
		ID: "thermocouple", Name: "Thermocouple", Kind: hub.Number, Class: "temperature", Unit: "°C", Decimals: 1,
	}}
	humidity = gauge{file: "humidity", optional: true, highest: 100, Point: hub.Point{
		ID: "humidity", Name: "Humidity", Kind: hub.Number, Class: "humidity", Unit: "%", Decimals: 1,
	}}

	thermometerGauges = []gauge{temperature}
	monitorGauges     = []gauge{
		temperature, voltage("VDD", "Supply voltage", 2, 10.23), voltage("VAD", "Input voltage", 2, 10.23), voltage("vis", "Shunt voltage", 4, 0), humidity,
	}
)

var families = map[byte]family{
	0x28:     {model: "DS18B20", converts: true, inKernel: true, gauges: thermometerGauges},
	0x22:     {model: "DS1822", converts: true, inKernel: true, gauges: thermometerGauges},
	ds18s20:  {model: "DS18S20", converts: true, inKernel: true, gauges: thermometerGauges},
	ds28ea00: {model: "DS28EA00", converts: true, inKernel: true, gauges: thermometerGauges},
	// The MAX31826 and the MAX31850, which reads a thermocouple, share this family.
	ds1825: {model: "DS1825", converts: true, inKernel: true, gauges: []gauge{temperature.within(thermocouple.lowest, thermocouple.highest), thermocouple}},

	// Loggers, and battery monitors that have a thermometer.
	0x21: {model: "DS1921", gauges: thermometerGauges},
	0x41: {model: "DS1923", gauges: []gauge{temperature.within(coldest, 140), humidity}},
	0x2E: {model: "DS2770", gauges: thermometerGauges},
	0x30: {model: "DS2760", gauges: thermometerGauges},
	0x32: {model: "DS2780", gauges: thermometerGauges},
	0x35: {model: "DS2755", gauges: thermometerGauges},
	0x51: {model: "DS2751", gauges: thermometerGauges},
	0x1E: {model: "DS2437", gauges: monitorGauges[:4]},
	0x26: {model: "DS2438", inKernel: true, gauges: monitorGauges},
	0xA6: {model: "DS2438", gauges: monitorGauges},

	0x20: {model: "DS2450", gauges: []gauge{input("A"), input("B"), input("C"), input("D")}},
	0x1D: {model: "DS2423", inKernel: true, gauges: []gauge{counter("A"), counter("B")}},

	0x01: key("DS1990"), 0x02: key("DS1991"), 0x08: key("DS1992"), 0x06: key("DS1993"), 0x04: key("DS1994"), 0x0A: key("DS1995"),
	0x0C: key("DS1996"), 0x09: key("DS1982"), 0x0B: key("DS1985"), 0x0F: key("DS1986"), 0x14: key("DS1971"), 0x2D: key("DS1972"),
	0x23: key("DS1973"), 0x37: key("DS1977"), 0x33: key("DS1961"), 0x18: key("DS1963S"), 0x1A: key("DS1963L"),

	0x29: {model: "DS2408", channels: strings.Split("01234567", ""), alarm: alarmProcedure{
		latch: latchFile, por: "por", arm: assignment{"set_alarm", "133333333"}, reset: assignment{latchFile, "0"},
	}},
	ds2406: {model: "DS2406", channels: []string{"A", "B"}, alarm: alarmProcedure{
		latch: latchFile, arm: assignment{"set_alarm", "311"}, reset: assignment{latchFile, "0"},
	}},
	0x3A: {model: "DS2413", channels: []string{"A", "B"}, pinIsOutput: true},
}

func key(model string) family { return family{model: model, isKey: true, inKernel: true} }

func (g gauge) within(lowest, highest float64) gauge {
	g.lowest, g.highest = lowest, highest
	return g
}

func voltage(file, name string, decimals int, highest float64) gauge {
	id := strings.ToLower(strings.ReplaceAll(file, ".", "_"))
	return gauge{file: file, highest: highest, Point: hub.Point{ID: id, Name: name, Kind: hub.Number, Class: "voltage", Unit: "V", Decimals: decimals}}
}

func input(letter string) gauge { return voltage("volt."+letter, "Voltage "+letter, 3, 5.12) }

// checkRange refuses a reading that the chip cannot have measured, by whatever path it came.
func (f family) checkRange(file string, content []byte) error {
	if file = path.Base(file); temperatureFile.MatchString(file) {
		file = wire.Measured
	}
	i := slices.IndexFunc(f.gauges, func(g gauge) bool { return g.file == file && g.lowest < g.highest })
	value, err := feed{format: floatFormat}.decode(content)
	if i < 0 || err != nil {
		return nil //nolint:nilerr // decoding the point reports it
	}
	if g := f.gauges[i]; value.Float() < g.lowest || value.Float() > g.highest {
		return fmt.Errorf("%s %s is outside what the chip can measure; check its supply and its sensor", value, g.Unit)
	}
	return nil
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
