// Package simulator is an owserver with what the real one's simulated buses lack: outputs
// that hold, latches, alarms, the time of a conversion, faults and unplugging.
package simulator

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/spf13/pflag"

	"iogateway/adapters/onewire/internal/rom"
	"iogateway/internal/driver/sim"
	"iogateway/internal/hub"
)

// OneOfEach is a bus with the usual chips.
var OneOfEach = []string{
	"living=28.551DDF030000", "outside=10.A7F1D8020800", "boiler=22.4C9B21000000", "cellar=26.F9C8A6000000",
	"meter=1D.3E5A0F000000", "relays=29.066418000000", "pair=3A.8B2C14000000", "door=12.D47E90000000",
}

// What can be wrong with a chip.
const (
	sound     = "none"
	brownsOut = "85"
	shorted   = "zeros"
	mute      = "empty"
	garbled   = "crc"
	hangs     = "hang"
)

var faults = []string{sound, brownsOut, shorted, mute, garbled, hangs}

// Bus is the server and its chips. A point is CHIP/POINT, where CHIP is a name or an address.
type Bus struct {
	sim.Relays
	// These are set before Serve.
	Latency time.Duration        // of each request
	OneShot bool                 // refuse to keep connections
	Script  func(request string) // sees each request before it is carried out, and may act on the bus

	mu    sync.Mutex
	chips []*chip
	cache map[string]cached
}

type chip struct {
	model
	id              rom.ID
	name, modelName string
	unplugged       bool
	branch          string // the way to it through hubs, such as /1F.0A0B0C000000/main
	alias           string
	fault           string
}

// New makes a bus of chips, each given as NAME=ADDRESS or ADDRESS.
func New(chips ...string) (*Bus, error) {
	b := &Bus{cache: map[string]cached{}}
	for _, entry := range chips {
		name, address, named := strings.Cut(strings.ToLower(entry), "=")
		if !named {
			address = name
		}
		id, err := rom.Parse(address)
		if err != nil {
			return nil, err
		}
		if b.find(name) != nil || b.find(address) != nil {
			return nil, fmt.Errorf("%s repeats a name or an address", entry)
		}
		c := &chip{id: id, name: name, fault: sound}
		c.model, c.modelName = newModel(id, func(point string, on bool) { b.Moved(name+"/"+point, on) })
		b.chips = append(b.chips, c)
	}
	return b, nil
}

// FromFlags declares the flags of `gateway sim onewire`.
func FromFlags(flags *pflag.FlagSet) func() (sim.Board, error) {
	chips := flags.StringSlice("chips", OneOfEach, "the chips on the bus, each as `NAME=ADDRESS`; act on them with lines such as\n"+
		"living/temperature 23.5, relays/sensed4 off, relays/pio0 on, living/plugged off,\n"+
		"living/behind hub/main, living/alias lounge, relays/power cycle and living/fault "+strings.Join(faults, "|"))
	latency := flags.Duration("latency", 0, "how long each request takes")
	return func() (sim.Board, error) {
		b, err := New(*chips...)
		if err != nil {
			return nil, fmt.Errorf("--chips: %w", err)
		}
		b.Latency = *latency
		return b, nil
	}
}

func (b *Bus) find(name string) *chip {
	id, err := rom.Parse(name)
	if i := slices.IndexFunc(b.chips, func(c *chip) bool { return c.name == name || err == nil && c.id == id }); i >= 0 {
		return b.chips[i]
	}
	return nil
}

// locate also takes a bare point, for the first chip that has it.
func (b *Bus) locate(ref string) (c *chip, point string) {
	if name, point, ok := strings.Cut(ref, "/"); ok {
		return b.find(name), point
	}
	if i := slices.IndexFunc(b.chips, func(c *chip) bool { return c.get(ref) != "" }); i >= 0 {
		return b.chips[i], ref
	}
	return nil, ""
}

// Set implements sim.Board.
func (b *Bus) Set(ref, value string) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	c, point := b.locate(ref)
	on, isBool := hub.ParseBool(value)
	switch {
	case c == nil:
		return fmt.Errorf("no chip fits %q; name one from --chips, like living/temperature", ref)
	case point == "plugged" && isBool:
		c.unplugged = !on
	case point == "behind":
		hub, port, _ := strings.Cut(value, "/")
		h := b.find(hub)
		if h == nil || port != "main" && port != "aux" {
			return fmt.Errorf("%q is no branch; name a DS2409 from --chips, like hub/main or hub/aux", value)
		}
		c.branch = h.branch + "/" + h.id.String() + "/" + port
	case point == "alias":
		c.alias = value
	case point == "power" && value == "cycle":
		c.powerUp()
	case point == "fault" && slices.Contains(faults, value):
		c.fault = value
		if t, ok := c.model.(*thermometer); ok {
			t.catchUp()
			t.brownsOut = value == brownsOut
		}
	case c.get(point) == "":
		return fmt.Errorf("a %s takes no %q; see --help", c.modelName, point+" "+value)
	default:
		return c.set(point, value)
	}
	return nil
}

// Get implements sim.Board.
func (b *Bus) Get(ref string) string {
	b.mu.Lock()
	defer b.mu.Unlock()
	if c, point := b.locate(ref); c != nil {
		return c.get(point)
	}
	return ""
}
