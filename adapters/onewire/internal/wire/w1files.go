package wire

import (
	"encoding/hex"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

var errCRC = errors.New("the reading fails its CRC; check the cable and the pull-up resistor")

var (
	thermometerText = regexp.MustCompile(`(?s)^\s*((?:[0-9a-fA-F]{2} ){9}): crc=[0-9a-fA-F]{2} (YES|NO)\s.*\bt=(-?\d{1,9})\s*$`)
	counterText     = regexp.MustCompile(`crc=(?:NO|YES c=(-?\d{1,10}))`)
)

// sample is one reading of a thermometer.
type sample struct {
	celsius, scratchpad []byte
	err                 error
}

// decodeThermometer reads w1_slave. The kernel prints a temperature after a failed CRC as well.
func decodeThermometer(text string) sample {
	parts := thermometerText.FindStringSubmatch(text)
	switch {
	case strings.TrimSpace(text) == "", strings.HasPrefix(text, strings.Repeat("ff ", 9)):
		return sample{err: ErrSilent}
	case parts == nil:
		return sample{err: fmt.Errorf("w1_slave holds %.50q, which is no reading", text)}
	case parts[2] != "YES":
		return sample{err: errCRC}
	}
	scratchpad, _ := hex.DecodeString(strings.ReplaceAll(parts[1], " ", "")) // the pattern vouches for the digits
	celsius, err := divided(parts[3], 1000)
	return sample{celsius, scratchpad, err}
}

// IsThermocouple tells a MAX31850 from the rest of its family by a whole scratchpad. The top bit of
// the configuration is clear in a DS1825, and a MAX31826 has FFFFh in the place of the cold junction.
func IsThermocouple(family byte, scratchpad []byte) bool {
	return family == 0x3B && scratchpad[4]&0x80 != 0 && (scratchpad[2] != 0xFF || scratchpad[3] != 0xFF)
}

// checkThermocouple looks at the fault bits of a MAX31850, which the kernel leaves out of its temperature.
func (s sample) checkThermocouple(family byte) sample {
	const anyFault, openCircuit, whichFault = 0x01, 0x01, 0x07
	switch {
	case s.err != nil || !IsThermocouple(family, s.scratchpad):
	case s.scratchpad[2]&openCircuit != 0:
		return sample{err: errors.New("the thermocouple's circuit is open; check its wires")}
	case s.scratchpad[0]&anyFault != 0 || s.scratchpad[2]&whichFault != 0:
		return sample{err: errors.New("the thermocouple touches ground or the supply; check its wires, and use an ungrounded probe")}
	}
	return s
}

// decodeCounter reads a DS2423's w1_slave, which has a line for each of four counters.
func decodeCounter(text string, line int) ([]byte, error) {
	lines := counterText.FindAllStringSubmatch(text, -1)
	if len(lines) <= line {
		return nil, ErrSilent
	}
	count, err := strconv.ParseInt(lines[line][1], 10, 64)
	if err != nil {
		return nil, errCRC
	}
	return fmt.Append(nil, uint32(count)), nil // the kernel prints it with a sign
}

func divided(text string, by float64) ([]byte, error) {
	n, err := strconv.Atoi(strings.TrimSpace(text))
	if err != nil {
		return nil, fmt.Errorf("%.50q is not a whole number", text)
	}
	return strconv.AppendFloat(nil, float64(n)/by, 'f', -1, 64), nil
}

// kernelFile is where the kernel keeps what OWFS has under another name and in another unit.
type kernelFile struct {
	name   string
	decode func(text string) ([]byte, error)
}

func inSteps(name string, perUnit float64) kernelFile {
	return kernelFile{name, func(text string) ([]byte, error) { return divided(text, perUnit) }}
}

func counterLine(line int) kernelFile {
	return kernelFile{"w1_slave", func(text string) ([]byte, error) { return decodeCounter(text, line) }}
}

// kernelFiles is by family and OWFS's name.
var kernelFiles = map[byte]map[string]kernelFile{
	0x26: {"temperature": inSteps("temperature", 256), "VDD": inSteps("vdd", 100), "VAD": inSteps("vad", 100), "vis": inSteps("iad", 4096)},
	0x1D: {"counter.A": counterLine(2), "counter.B": counterLine(3)},
}
