package simulator

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"iogateway/adapters/onewire/internal/ownet"
	"iogateway/adapters/onewire/internal/rom"
	"iogateway/internal/hub"
)

// model is the part of a chip that differs by family. Files have OWFS's names, and points are what the world acts on.
type model interface {
	read(file string) (string, error)
	write(file, value string) error
	set(point, value string) error
	get(point string) string
	powerUp()
}

func newModel(id rom.ID, moved func(point string, on bool)) (m model, name string) {
	letters := []string{"A", "B"}
	switch id.Family() {
	case 0x28:
		return newThermometer(false), "DS18B20"
	case 0x22:
		return newThermometer(false), "DS1822"
	case 0x3B:
		return newThermometer(false), "DS1825"
	case 0x20:
		return gauges{"volt.A": 1.25, "volt.B": 0, "volt.C": 0, "volt.D": 4.9}, "DS2450"
	case 0x01:
		return gauges{}, "DS2401"
	case 0x1F:
		return gauges{}, "DS2409"
	case 0x10:
		return newThermometer(true), "DS18S20"
	case 0x26:
		return gauges{"temperature": 18.5, "VDD": 4.98, "VAD": 2.31, "vis": 0.0122, "humidity": 48.7}, "DS2438"
	case 0x1D:
		return counters{gauges{"counter.A": 0, "counter.B": 0}}, "DS2423"
	case 0x29:
		return &switches{channels: strings.Split("01234567", ""), hasLatch: true, hasPOR: true, por: true, moved: moved}, "DS2408"
	case 0x12:
		return &switches{channels: letters, hasLatch: true, moved: moved}, "DS2406"
	case 0x3A:
		return &switches{channels: letters, moved: moved}, "DS2413"
	}
	return gauges{}, "unknown"
}

func number(n float64) string { return fmt.Sprintf("%12s", strconv.FormatFloat(n, 'G', 10, 64)) }

func parseNumber(text string) (float64, error) {
	n, err := strconv.ParseFloat(text, 64)
	if err != nil || !hub.Float(n).Known() {
		return 0, fmt.Errorf("%q is not a number", text)
	}
	return n, nil
}

// gauges is a chip of numbers that are only read.
type gauges map[string]float64

func (g gauges) read(file string) (string, error) {
	if n, ok := g[file]; ok {
		return number(n), nil
	}
	return "", ownet.NotFound
}

func (g gauges) write(file, _ string) error {
	_, err := g.read(file)
	return cmp.Or(err, error(ownet.NotSupported))
}

func (g gauges) fileOf(point string) string {
	for file := range g {
		if strings.EqualFold(strings.ReplaceAll(file, ".", "_"), point) {
			return file
		}
	}
	return ""
}

func (g gauges) set(point, value string) error {
	n, err := parseNumber(value)
	if err == nil {
		g[g.fileOf(point)] = n
	}
	return err
}

func (g gauges) get(point string) string {
	if file := g.fileOf(point); file != "" {
		return hub.Float(g[file]).String()
	}
	return ""
}

func (gauges) powerUp() {}

type counters struct{ gauges }

func (c counters) powerUp() {
	for file := range c.gauges {
		c.gauges[file] = 0
	}
}

const conversionTime = 750 * time.Millisecond

// thermometer is a DS18B20, or with halves a DS18S20.
type thermometer struct {
	halves    bool
	celsius   float64
	result    float64 // in the scratchpad
	converted bool    // since the power came
	ready     time.Time
	high      float64
	brownsOut bool // at every conversion
}

func newThermometer(halves bool) *thermometer {
	t := &thermometer{halves: halves, celsius: 21.5}
	t.powerUp()
	return t
}

func (t *thermometer) powerUp() { t.result, t.converted, t.ready, t.high = 85, false, time.Time{}, 75 }

func (t *thermometer) convert() {
	t.catchUp()
	t.ready = time.Now().Add(conversionTime)
}

func (t *thermometer) catchUp() {
	if t.ready.IsZero() || time.Now().Before(t.ready) {
		return
	}
	t.result, t.converted, t.ready = math.Round(t.celsius*16)/16, true, time.Time{}
	if t.brownsOut {
		t.powerUp()
	}
}

func (t *thermometer) scratchpad() []byte {
	sixteenths := int16(t.result * 16)
	raw, config, remain := sixteenths, byte(0x7F), byte(0x10-sixteenths&0x0F)
	if t.halves {
		raw, config, remain = (sixteenths+4)>>3, 0xFF, byte(0x10-(sixteenths+4)&0x0F)
	}
	if !t.converted {
		remain = 0x0C
	}
	pad := []byte{byte(raw), byte(raw >> 8), byte(int8(t.high)), 0x46, config, 0xFF, remain, 0x10}
	return append(pad, rom.CRC(pad))
}

func (t *thermometer) read(file string) (string, error) {
	t.catchUp()
	switch {
	case converts(file), file == "latesttemp":
		return number(t.result), nil
	case file == "scratchpad":
		return string(t.scratchpad()), nil
	case file == "temphigh":
		return number(t.high), nil
	}
	return "", ownet.NotFound
}

func converts(file string) bool { return file == "temperature" || file == "temperature12" }

func (t *thermometer) write(file, value string) error {
	if _, err := t.read(file); file != "temphigh" {
		return cmp.Or(err, error(ownet.NotSupported))
	}
	n, err := parseNumber(value)
	if err != nil {
		return ownet.Invalid
	}
	t.high = math.Trunc(n)
	return nil
}

func (t *thermometer) set(_, value string) error {
	n, err := parseNumber(value)
	if err == nil {
		t.catchUp()
		t.celsius = n
	}
	return err
}

func (t *thermometer) get(point string) string {
	if point != "temperature" {
		return ""
	}
	return hub.Float(t.celsius).String()
}

// switches is a chip of open-drain channels, each with a pull-up. The fields hold a bit per channel.
type switches struct {
	channels         []string
	hasLatch, hasPOR bool
	moved            func(point string, on bool)

	conducting, grounded, latch uint
	por                         bool
	setAlarm                    string
}

func (s *switches) sensed() uint { return ^(s.conducting | s.grounded) & (1<<len(s.channels) - 1) }

func (s *switches) alarms() bool {
	return s.por || s.latch != 0 && (s.setAlarm == "133333333" || s.setAlarm == "311")
}

func (s *switches) change(conducting, grounded uint) {
	before, moved := s.sensed(), s.conducting^conducting
	s.conducting, s.grounded = conducting, grounded
	s.latch |= before ^ s.sensed()
	for i := range s.channels {
		if moved>>i&1 == 1 {
			s.moved(s.point("pio", i), conducting>>i&1 == 1)
		}
	}
}

func (s *switches) powerUp() {
	s.change(0, s.grounded)
	s.latch, s.por, s.setAlarm = 0, s.hasPOR, ""
}

func (s *switches) register(name string) (bits uint, ok bool) {
	switch name {
	case "PIO":
		if !s.hasLatch {
			return s.conducting | s.grounded, true // for a DS2413, OWFS goes by the pin
		}
		return s.conducting, true
	case "sensed":
		return s.sensed(), true
	}
	return s.latch, name == "latch" && s.hasLatch
}

func (s *switches) read(file string) (string, error) {
	name, part, _ := strings.Cut(file, ".")
	bits, ok := s.register(name)
	switch i := slices.Index(s.channels, part); {
	case file == "por" && s.hasPOR:
		return hub.Float(hub.Bool(s.por).Float()).String(), nil
	case file == "set_alarm" && s.hasLatch:
		return fmt.Sprintf("%12s", cmp.Or(s.setAlarm, "0")), nil
	case file == "channels" && s.hasLatch && !s.hasPOR:
		return number(float64(len(s.channels))), nil
	case ok && part == "BYTE":
		return number(float64(bits)), nil
	case ok && i >= 0:
		return fmt.Sprint(bits >> i & 1), nil
	case ok && part == "ALL":
		each := make([]string, len(s.channels))
		for i := range each {
			each[i] = fmt.Sprint(bits >> i & 1)
		}
		return strings.Join(each, ","), nil
	}
	return "", ownet.NotFound
}

func (s *switches) write(file, value string) error {
	if _, err := s.read(file); err != nil {
		return err
	}
	name, part, _ := strings.Cut(file, ".")
	n, err := strconv.ParseUint(strings.TrimSpace(value), 10, 32)
	switch i := slices.Index(s.channels, part); {
	case err != nil:
		return ownet.Invalid
	case name == "por":
		s.por = n != 0
	case name == "set_alarm":
		s.setAlarm = fmt.Sprint(n)
	case name == "latch":
		s.latch = 0
	case name == "PIO" && i >= 0:
		others, _ := s.register(name)
		s.change(withBit(others, i, n != 0), s.grounded)
	case name == "PIO":
		s.change(uint(n)&(1<<len(s.channels)-1), s.grounded)
	default:
		return ownet.NotSupported
	}
	return nil
}

func withBit(bits uint, i int, on bool) uint {
	if on {
		return bits | 1<<i
	}
	return bits &^ (1 << i)
}

// point spells a channel as the gateway does: pio0, pio_a.
func (s *switches) point(stem string, i int) string {
	if s.channels[0] == "A" {
		stem += "_"
	}
	return stem + strings.ToLower(s.channels[i])
}

func (s *switches) set(point, value string) error {
	on, ok := hub.ParseBool(value)
	if !ok {
		return fmt.Errorf("%q is neither on nor off", value)
	}
	for i := range s.channels {
		switch point {
		case s.point("pio", i):
			s.change(withBit(s.conducting, i, on), s.grounded)
		case s.point("sensed", i):
			s.change(s.conducting, withBit(s.grounded, i, !on))
		}
	}
	return nil
}

func (s *switches) get(point string) string {
	for i := range s.channels {
		switch point {
		case s.point("pio", i):
			return hub.Bool(s.conducting>>i&1 == 1).String()
		case s.point("sensed", i):
			return hub.Bool(s.sensed()>>i&1 == 1).String()
		}
	}
	return ""
}
