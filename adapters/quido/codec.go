package quido

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
	"unicode"
)

// Instructions.
const (
	setAutomatic       = 0x10
	readAutomatic      = 0x11
	readUnit           = 0x1D
	setOutputs         = 0x20
	setOutputsTimed    = 0x23
	readOutputs        = 0x30
	readInputs         = 0x31
	readTemperature    = 0x51
	readCounters       = 0x60
	subtractCounters   = 0x61
	setCounterModes    = 0x6A
	readCounterModes   = 0x6B
	setDebounce        = 0x62
	readDebounce       = 0x63
	setAddressAndSpeed = 0xE0
	setStatus          = 0xE1
	allowSettings      = 0xE4
	readAddress        = 0xF0
	readStatus         = 0xF1
	identify           = 0xF3
)

// Values in their data.
const (
	automaticOff    = 0x00
	automaticBinary = 0x61 // in Spinel's format 97, and not its text format

	risingEdge  = 0x80
	fallingEdge = 0x40
	bothEdges   = risingEdge | fallingEdge

	timerStep     = 500 * time.Millisecond
	itemsPerFrame = 12
)

// identity is what a board says it is.
type identity struct {
	model, firmware string
	inputs, outputs int
	thermometer     bool
	// tellsOfThermometer says that the identity has a part about thermometers. If not, only asking finds one.
	tellsOfThermometer bool
	isGuess            bool
}

func (is identity) modelName() string { return cmp.Or(is.model, "Quido") }

var channelCounts = regexp.MustCompile(`\b(\d{1,3})/(\d{1,3})`)

// decodeIdentity reads the reply to F3h, such as "Quido ETH 4/4; v0254.02.07; f66 97; t1".
func decodeIdentity(data []byte) (identity, error) {
	text := strings.Map(func(r rune) rune {
		if r > unicode.MaxASCII || !unicode.IsPrint(r) {
			return -1
		}
		return r
	}, string(data))
	sections := strings.Split(text, ";")
	is := identity{model: strings.TrimSpace(sections[0])}
	counts := channelCounts.FindStringSubmatch(is.model)
	if counts == nil {
		return identity{}, fmt.Errorf("the device calls itself %.60q, which is no Quido; check `link` and `address`", text)
	}
	inputs, _ := strconv.Atoi(counts[1]) // the pattern allows only digits
	outputs, _ := strconv.Atoi(counts[2])
	is.inputs, is.outputs = min(inputs, maxInputs), min(outputs, maxOutputs)
	for _, section := range sections[1:] {
		section = strings.TrimSpace(section)
		if version, ok := strings.CutPrefix(section, "v"); ok {
			is.firmware = version
		}
		if strings.TrimRight(section, "0123456789") == "t" {
			is.thermometer, is.tellsOfThermometer = section != "t0", true
		}
	}
	return is, nil
}

// timerSteps is the time byte of 23h, rounded up, or 0 for a time that the board cannot keep.
func timerSteps(d time.Duration) byte {
	if d <= 0 || d > math.MaxUint8*timerStep {
		return 0
	}
	return byte((d + timerStep - 1) / timerStep)
}

// unit is what the board measures temperature in.
type unit byte

const (
	celsius unit = iota
	fahrenheit
	kelvin
)

func (u unit) String() string { return [...]string{"°C", "°F", "K"}[u] }

// decodeUnit reads the reply to 1Dh: a channel and its unit.
func decodeUnit(data []byte) (unit, error) {
	if len(data) < 2 || unit(data[1]) > kelvin {
		return 0, fmt.Errorf("the reply [% X] names no unit of temperature", data)
	}
	return unit(data[1]), nil
}

// toCelsius keeps two decimals, which is all that a tenth of a degree in any unit needs.
func (u unit) toCelsius(degrees float64) float64 {
	switch u {
	case fahrenheit:
		degrees = (degrees - 32) * 5 / 9
	case kelvin:
		degrees -= 273.15
	}
	return math.Round(degrees*100) / 100
}

// decodeTemperature reads the first thermometer in the reply to 51h, in the board's unit.
func decodeTemperature(data []byte) (float64, error) {
	if len(data) < 3 {
		return 0, fmt.Errorf("the reply [% X] holds no temperature", data)
	}
	return float64(int16(binary.BigEndian.Uint16(data[1:]))) / 10, nil
}

// decodeCounters reads the reply to 60h: a width in bits, and the values.
func decodeCounters(data []byte) (bits int, values []uint64, err error) {
	if len(data) > 0 {
		bits = int(data[0])
	}
	size := bits / 8
	if bits%8 != 0 || size < 1 || size > 4 || len(data) == 1 || (len(data)-1)%size != 0 {
		return 0, nil, fmt.Errorf("the reply [% X] holds no counters", data)
	}
	for data = data[1:]; len(data) > 0; data = data[size:] {
		var value uint64
		for _, b := range data[:size] {
			value = value<<8 | uint64(b)
		}
		values = append(values, value)
	}
	return bits, values, nil
}

// encodeSubtraction is the data of 61h.
func encodeSubtraction(counter int, amount uint16) []byte {
	return binary.BigEndian.AppendUint16([]byte{byte(counter)}, amount)
}
