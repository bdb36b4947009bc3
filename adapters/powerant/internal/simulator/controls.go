package simulator

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"iogateway/internal/config/yamldoc"
	"iogateway/internal/driver/sim"
	"iogateway/internal/hub"
)

const boardHelp = "add a board by its `SPEC`, such as id=3,mode=swsw,firmware=r20,base=2,via=2+4;\n" +
	"via names the only boards in its range (default: mode=swse,firmware=cadc)"

// FromFlags is a driver.Type's Simulator.
func FromFlags(flags *pflag.FlagSet) func() (sim.Board, error) {
	boards := flags.StringArray("board", nil, boardHelp)
	faults := map[string]*string{
		"loss":   flags.String("loss", "0", "the `SHARE` of exchanges that get lost on each hop, from 0 to 1"),
		"garble": flags.String("garble", "0", "the `SHARE` of replies with a flipped bit or a missing byte"),
	}
	split := flags.Bool("split", false, "send replies byte by byte")
	return func() (sim.Board, error) {
		var specs []Spec
		if len(*boards) == 0 {
			*boards = []string{""}
		}
		for _, text := range *boards {
			spec, err := parseSpec(text)
			if err != nil {
				return nil, fmt.Errorf("--board %s: %w", text, err)
			}
			specs = append(specs, spec)
		}
		bus := New(specs...)
		bus.split = *split
		for name, value := range faults {
			if err := bus.Set(name, *value); err != nil {
				return nil, fmt.Errorf("--%s: %w", name, err)
			}
		}
		return bus, nil
	}
}

func parseSpec(text string) (Spec, error) {
	spec, firmware := Spec{Mode: "SWSE"}, ""
	for field := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == ',' || r == ' ' }) {
		switch key, value, _ := strings.Cut(field, "="); strings.ToLower(key) {
		case "id":
			spec.ID = value
		case "base":
			spec.Base = value
		case "mode":
			spec.Mode = strings.ToUpper(value)
		case "firmware":
			firmware = cmp.Or(strings.ToLower(value), "none")
		case "via":
			spec.Via = strings.Split(value, "+")
		default:
			return spec, fmt.Errorf("%q is not known; write id=, mode=, firmware=, base= or via=", key)
		}
	}
	if firmware == "" && spec.Mode != "SWSW" {
		firmware = "cadc"
	}
	spec.Firmware = strings.TrimPrefix(firmware, "none")
	switch {
	case !validID.MatchString(spec.ID) || !validID.MatchString(spec.Base):
		return spec, errors.New("an id or a base is up to 3 letters and digits")
	case !slices.Contains([]string{"SWSE", "SESE", "SWSW"}, spec.Mode):
		return spec, errors.New("the mode is swse, sese or swsw")
	case !slices.Contains([]string{"", "c", "adc", "cadc"}, rebooterTag.ReplaceAllString(spec.Firmware, "")):
		return spec, errors.New("the firmware is none, c, adc, cadc or r20")
	}
	return spec, nil
}

// find reads "3/a". With no id it means the first board.
func (bus *Bus) find(point string) (b *board, own string) {
	name, own, named := strings.Cut(point, "/")
	if !named {
		return bus.boards[0], point
	}
	i := slices.IndexFunc(bus.boards, func(b *board) bool { return b.name == name })
	if i < 0 { // typed lines arrive in lower case
		i = slices.IndexFunc(bus.boards, func(b *board) bool { return strings.EqualFold(b.name, name) })
	}
	if i < 0 {
		return nil, own
	}
	return bus.boards[i], own
}

// Set implements sim.Board. A board has a to n, k_voltage to n_voltage, power, via, refuse
// and rebooter, each after its id and a slash. The bus has loss, garble, split, and late for the next reply.
func (bus *Bus) Set(point, value string) (err error) {
	bus.mu.Lock()
	defer bus.mu.Unlock()
	switch point {
	case "loss":
		bus.loss, err = parseNumber(value, 1)
	case "garble":
		bus.garble, err = parseNumber(value, 1)
	case "split":
		bus.split, err = parseLevel(value)
	case "late":
		bus.late, err = yamldoc.ParseDuration(value)
	default:
		b, own := bus.find(point)
		if b == nil {
			return fmt.Errorf("%q names no board; start it with an id from --board, as in 3/a", point)
		}
		return b.set(own, value)
	}
	return err
}

func (b *board) set(point, value string) (err error) {
	pin := -1
	if point != "" {
		pin, _ = pinOf(point[0])
	}
	on, badLevel := parseLevel(value)
	switch {
	case pin >= 10 && point[1:] == "_voltage":
		b.volts[pin], err = parseNumber(value, 5)
		return err
	case point == "refuse":
		b.refused = strings.ToLower(value)
	case point == "via" && value == "gateway":
		b.Via = nil
	case point == "via":
		b.Via = strings.Split(value, "+")
	case point == "rebooter" && value == "fire" && b.watchdog != nil:
		b.reboot()
	case point == "rebooter":
		return errors.New("type `rebooter fire`, while it is armed")
	case point != "power" && (pin < 0 || len(point) > 1):
		return fmt.Errorf("there is no %q; a board has a to n, k_voltage to n_voltage, power, via, refuse and rebooter, as in 3/i, and the bus has loss, garble, split and late", point)
	case badLevel != nil:
		return badLevel
	case point == "power":
		b.setPower(on)
	default:
		b.setLevel(pin, on)
	}
	return nil
}

func parseLevel(text string) (bool, error) {
	on, ok := hub.ParseBool(text)
	if !ok {
		return false, fmt.Errorf("%q is neither on nor off", text)
	}
	return on, nil
}

func parseNumber(text string, most float64) (float64, error) {
	if n, err := strconv.ParseFloat(text, 64); err == nil && n >= 0 && n <= most {
		return n, nil
	}
	return 0, fmt.Errorf("%q does not fit; write a number from 0 to %g", text, most)
}

// Get implements sim.Board, for a to n, counter, rebooter, id, base and eeprom_writes.
func (bus *Bus) Get(point string) string {
	bus.mu.Lock()
	defer bus.mu.Unlock()
	b, own := bus.find(point)
	if b == nil {
		return ""
	}
	if len(own) == 1 {
		if pin, _ := pinOf(own[0]); pin >= 0 {
			return hub.Bool(b.levels[pin]).String()
		}
	}
	return map[string]string{
		"counter": strconv.Itoa(b.count), "rebooter": hub.Bool(b.watchdog != nil).String(),
		"id": b.ID, "base": b.Base, "eeprom_writes": strconv.Itoa(b.eepromWrites),
	}[own]
}
