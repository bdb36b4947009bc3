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
	// A chip whose scratchpad cannot tell, and that was this close to 85 °C is believed when it gets there.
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
	case families[id.Family()].converts && (celsius == 0 || celsius == powerOnReading || celsius < coldest || celsius > hottest):
		scratchpad, err := w.Read(ctx, wire.Path(id, wire.Scratchpad))
		switch {
		case err == nil:
			err = t.confirm(id.Family(), celsius, scratchpad)
		case id.Family() != ds28ea00 || !errors.Is(err, wire.ErrNotFound):
		case celsius == powerOnReading && !t.wasNearPowerOn(): // OWFS shows no scratchpad for this chip
			err = errPowerOn
		default:
			err = nil
		}
		if err != nil {
			return err
		}
	}
	if celsius != powerOnReading {
		t.last = celsius
	}
	return nil
}

func (t *thermometer) wasNearPowerOn() bool { return math.Abs(t.last-powerOnReading) <= nearPowerOn }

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
	switch family {
	case ds18s20: // its scratchpad is the same at power-on as at a true 85 °C
		held, suspect = held*8, !t.wasNearPowerOn()
	case ds1825, ds28ea00: // their byte 6 is not documented
		suspect = !t.wasNearPowerOn()
	}
	switch {
	case wire.IsThermocouple(family, scratchpad):
	case celsius < coldest || celsius > hottest:
		return fmt.Errorf("%v °C is outside what the chip can measure; check its supply", celsius)
	case math.Abs(held-celsius) >= 1:
		return fmt.Errorf("%v °C is not what the chip holds now", celsius)
	case celsius == powerOnReading && suspect:
		return errPowerOn
	}
	return nil
}
