package onewire

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"regexp"

	"iogateway/adapters/onewire/internal/rom"
	"iogateway/adapters/onewire/internal/wire"
)

const (
	coldest, hottest = -55, 125 // what the chips can measure
	powerOnReading   = 85
	// powerOnRemainder is in byte 6 of the scratchpad until the first conversion.
	powerOnRemainder = 0x0C
	// A DS18S20 that was this close to 85 °C is believed when it gets there.
	nearPowerOn = 5
)

var errPowerOn = errors.New("85 °C is the value at power-on, not a measurement; check the chip's supply")

var temperatureFile = regexp.MustCompile(`^(temperature\d*|latesttemp|fasttemp)$`)

// isTemperature reports whether a source is a known chip's temperature, by whatever path.
func (s *source) isTemperature() bool {
	return families[s.chip.Family()].hasTemperature() && temperatureFile.MatchString(s.file)
}

// thermometer tells measurements from the numbers that a failing chip gives.
type thermometer struct {
	last float64 // the last good reading other than 85
}

// check asks the chip for its scratchpad only when the reading is one that a fault can give.
func (t *thermometer) check(ctx context.Context, w wire.Wire, id rom.ID, content []byte) error {
	value, err := feed{format: floatFormat}.decode(content)
	celsius := value.Float()
	switch {
	case err != nil:
		return err
	case celsius < coldest || celsius > hottest:
		return fmt.Errorf("%s °C is more than the chip can measure; check its supply", value)
	case families[id.Family()].converts && (celsius == 0 || celsius == powerOnReading):
		scratchpad, err := w.Read(ctx, wire.Path(id, wire.Scratchpad))
		if err != nil {
			return err
		}
		if err := t.confirm(id.Family(), celsius, scratchpad); err != nil {
			return err
		}
	}
	if celsius != powerOnReading {
		t.last = celsius
	}
	return nil
}

func (t *thermometer) confirm(family byte, celsius float64, scratchpad []byte) error {
	const size = 9
	switch {
	case len(scratchpad) != size || rom.CRC(scratchpad) != 0:
		return errors.New("the scratchpad fails its CRC; check the cable and the pull-up resistor")
	case bytes.Equal(scratchpad, make([]byte, size)):
		return errors.New("the chip reads as all zeros; look for a short circuit or a missing pull-up resistor")
	}
	held := float64(int16(scratchpad[1])<<8|int16(scratchpad[0])) / 16
	suspect := scratchpad[6] == powerOnRemainder
	if family == ds18s20 {
		// Its scratchpad is the same at power-on as at a true 85 °C.
		held, suspect = held*8, math.Abs(t.last-powerOnReading) > nearPowerOn
	}
	switch {
	case math.Abs(held-celsius) >= 1:
		return fmt.Errorf("%v °C is not what the chip holds now", celsius)
	case celsius == powerOnReading && suspect:
		return errPowerOn
	}
	return nil
}
