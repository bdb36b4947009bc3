// Package simulator is a line of Modbus units. It shares only the checksum with the driver.
package simulator

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/spf13/pflag"

	"iogateway/internal/config/yamldoc"
	"iogateway/internal/driver/sim"
	"iogateway/internal/hub"
)

// Options says what is on the line.
type Options struct {
	Profiles  []string // one for each address; the last one serves the rest
	Addresses []int    // default: 1, 2, … for each profile
	Framing   string   // rtu, tcp, or "" to answer each request in its own
	Baud      int      // 0 takes no time
	Echo      bool     // as some RS-485 adapters do
}

// Line is a sim.Board. The first unit's points have plain names, and the others' are like 2/out1.
type Line struct {
	sim.Relays
	options Options

	mu    sync.Mutex // taken before the lock of Relays
	units []*unit
}

// FromFlags is a driver.Type's Simulator.
func FromFlags(flags *pflag.FlagSet) func() (sim.Board, error) {
	var o Options
	flags.StringSliceVar(&o.Profiles, "profile", []string{"waveshare-relay-8d"}, "what each unit is, from "+modelNames())
	addresses := flags.String("address", "", "the units' addresses, such as 1,5-8 (default: from 1, one for each profile)")
	flags.StringVar(&o.Framing, "framing", "", "answer only rtu, or only tcp (default: both)")
	flags.IntVar(&o.Baud, "baud", 0, "take as long as a serial line at this speed")
	flags.BoolVar(&o.Echo, "echo", false, "send each request back first, as some RS-485 adapters do")
	return func() (board sim.Board, err error) {
		if *addresses != "" {
			if o.Addresses, err = yamldoc.ParseRanges(*addresses, 1, 255); err != nil {
				return nil, fmt.Errorf("--address: %w", err)
			}
		}
		return New(o)
	}
}

func modelNames() string { return strings.Join(slices.Sorted(maps.Keys(models)), ", ") }

// New makes a line whose relays are all off.
func New(o Options) (*Line, error) {
	o.Framing = strings.ToLower(o.Framing)
	switch {
	case len(o.Profiles) == 0:
		return nil, errors.New("--profile: write one of " + modelNames())
	case o.Addresses != nil && len(o.Addresses) < len(o.Profiles):
		return nil, errors.New("--address: write one for each profile")
	case !slices.Contains([]string{"", "rtu", "tcp"}, o.Framing):
		return nil, errors.New("--framing: write rtu or tcp")
	}
	l := &Line{options: o}
	for i := range max(len(o.Profiles), len(o.Addresses)) {
		u := &unit{
			line: l, address: i + 1, mostRegisters: 125,
			memory: map[place]uint16{}, points: map[string]point{}, timers: map[place]*time.Timer{},
		}
		if o.Addresses != nil {
			u.address = o.Addresses[i]
		}
		if i > 0 {
			u.prefix = fmt.Sprint(u.address, "/")
		}
		name := o.Profiles[min(i, len(o.Profiles)-1)]
		layOut := models[strings.ToLower(name)]
		if layOut == nil {
			return nil, fmt.Errorf("--profile: %q is not known; write one of %s", name, modelNames())
		}
		layOut(u)
		l.units = append(l.units, u)
	}
	return l, nil
}

func (l *Line) unit(address int) *unit {
	if i := slices.IndexFunc(l.units, func(u *unit) bool { return u.address == address }); i >= 0 {
		return l.units[i]
	}
	return nil
}

func (l *Line) find(name string) (u *unit, rest string) {
	prefix, rest, ok := strings.Cut(name, "/")
	if !ok {
		return l.units[0], name
	}
	address, _ := strconv.Atoi(prefix) // no unit has address 0
	return l.unit(address), rest
}

var (
	rawName    = regexp.MustCompile(`^(coil|discrete|holding|input)(\d{1,5})$`)
	tableNames = map[string]int{"coil": coils, "discrete": discretes, "holding": holdings, "input": inputs}
)

// point also takes any address, as in holding40.
func (u *unit) point(name string) (point, bool) {
	if parts := rawName.FindStringSubmatch(name); parts != nil {
		address, _ := strconv.Atoi(parts[2])
		p := point{place: place{tableNames[parts[1]], address}}
		if p.table >= holdings {
			p.coding, p.step = asInt16, 1
		}
		return p, true
	}
	p, ok := u.points[name]
	return p, ok
}

// Set implements sim.Board. "supply off" cuts a unit's power, and the value "none" takes an address away.
func (l *Line) Set(name, value string) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	u, name := l.find(name)
	if u == nil {
		return errors.New("no unit has that address; type a point like out1, or like 2/out1 for the unit at address 2")
	}
	p, known := u.point(name)
	on, isBool := hub.ParseBool(value)
	switch number, err := parseNumber(value); {
	case !known && name != "supply":
		return fmt.Errorf("there is no point %q; type supply, an address such as holding40, or one of %s", name, strings.Join(slices.Sorted(maps.Keys(u.points)), ", "))
	case known && value == "none":
		delete(u.memory, p.place)
	case p.coding == asBit && !isBool:
		return fmt.Errorf("%s takes on or off", name)
	case name == "supply":
		u.setSupply(on)
	case p.coding == asBit:
		u.put(p.place, uint16(hub.Bool(on).Float()))
	case err != nil:
		return fmt.Errorf("%s takes a number, such as 21.5", name)
	default:
		u.store(p, number)
	}
	return nil
}

func parseNumber(text string) (float64, error) {
	if n, err := yamldoc.ParseInt(text, 0, math.MaxUint16); err == nil {
		return float64(n), nil
	}
	return strconv.ParseFloat(text, 64)
}

func (u *unit) setSupply(on bool) {
	u.unpowered = !on
	for _, name := range slices.Sorted(maps.Keys(u.points)) {
		if p := u.points[name]; p.relay && !on {
			u.put(p.place, 0)
		}
	}
}

// Get implements sim.Board.
func (l *Line) Get(name string) string {
	l.mu.Lock()
	defer l.mu.Unlock()
	u, name := l.find(name)
	if u == nil {
		return ""
	}
	switch p, ok := u.point(name); {
	case !ok:
		return ""
	case p.coding == asBit:
		return hub.Bool(u.load(p) != 0).String()
	default:
		return strconv.FormatFloat(u.load(p), 'f', -1, 32)
	}
}
