// Package driver is what a device family builds on: it reads the family's part
// of the config, runs its links, and queues its commands.
package driver

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"iogateway/internal/config/yamldoc"
	"iogateway/internal/driver/link"
	"iogateway/internal/driver/sim"
	"iogateway/internal/hub"
)

// Type is one device family.
type Type struct {
	Name    string // as written after `type:`
	Summary string

	// Link reads where a device is, or reports why not. Most use ReadLink.
	Link func(*yamldoc.Section) (link.Address, bool)
	// NewBus makes the driver for one link, with no devices yet.
	NewBus func(link.Address) Bus

	// Simulator declares the simulator's flags, and returns what builds it once they are parsed.
	Simulator func(*pflag.FlagSet) func() (sim.Board, error)
	// SimulatorPort is where `sim` listens by default. With 0 it opens a pty.
	SimulatorPort int
	// Demo starts simulated devices, with any files in dir.
	Demo func(dir string) (Demo, error)

	// Send and Scan are the subcommands of `send` and `scan` under the type's
	// name, and Tools is a top-level command. Each may be nil.
	Send, Scan, Tools func() *cobra.Command
}

// Bus drives all the devices on one link.
//
// Its value is settings only, and Run keeps its state elsewhere: a reload leaves
// a link alone when its old and new Bus are reflect.DeepEqual.
type Bus interface {
	// Add reads one device's keys and declares it. It touches no hardware.
	Add(*Entry)
	// Run works the link until ctx ends.
	Run(ctx context.Context, host *Host)
}

// Entry is one device in the config. Its name, area, command_timeout, trace
// and the general point options are read elsewhere.
type Entry struct {
	*yamldoc.Section
	ID   string
	Zone *time.Location // the gateway's
	// Declare says what a device is, and where its name and points are configured. Add calls it for
	// the entry, and for each part that is a device of its own. Type, Link and Parent are filled in.
	Declare func(hub.Plan, *yamldoc.Section)
}

// Timing is how often a device is read, and how long an answer may take.
type Timing struct{ Poll, Timeout time.Duration }

// Timing reads poll and timeout.
func (e *Entry) Timing(fallback Timing) Timing {
	return Timing{Poll: e.Duration("poll", fallback.Poll), Timeout: e.Duration("timeout", fallback.Timeout)}
}

// LinkRules says which links a type takes.
type LinkRules struct {
	Example      string
	DefaultPort  int // 0 requires one
	Baud         int
	BaudChoice   bool // the config may give another baud
	FormatChoice bool // and parity and stop_bits, in the place of 8N1
	UDP          bool
}

// Parse reads a link from the config or the command line.
func (r LinkRules) Parse(text string) (link.Address, error) {
	address, err := link.Parse(text, r.DefaultPort)
	if address.Kind == link.UDP && !r.UDP {
		return link.Address{}, errors.New("this type of device has no UDP; write tcp://HOST:PORT")
	}
	if address.Kind == link.Serial {
		address.Baud = r.Baud
	}
	return address, err
}

// ReadLink reads the keys link, baud, parity and stop_bits.
func (r LinkRules) ReadLink(s *yamldoc.Section) (link.Address, bool) {
	s.Require("link", r.Example)
	address := yamldoc.Get(s, "link", link.Address{}, r.Parse)
	if r.BaudChoice {
		baud := s.Int("baud", r.Baud, 110, 4_000_000)
		if address.Kind == link.Serial {
			address.Baud = baud
		} else if s.Has("baud") && address.Kind != "" {
			s.Warnf("baud", "has no effect on a network link; set the speed on the serial server")
		}
	}
	if r.FormatChoice {
		readFormat(s, &address)
	}
	return address, address.Kind != ""
}

func readFormat(s *yamldoc.Section, address *link.Address) {
	parity, stopBits := s.Enum("parity", "none", link.ParityNames...), s.Int("stop_bits", 1, 1, 2)
	if address.Kind == link.Serial {
		address.Parity, address.TwoStopBits = link.Parity(slices.Index(link.ParityNames, parity)), stopBits == 2
		return
	}
	for _, key := range []string{"parity", "stop_bits"} {
		if s.Has(key) && address.Kind != "" {
			s.Warnf(key, "has no effect on a network link; set it on the serial server")
		}
	}
}

// Demo is a type's part in `gateway demo`.
type Demo struct {
	Devices string // entries for `devices:`, not indented
	Extra   string // whole top-level sections that no other type writes
	Try     []Suggestion
	Stop    func()
}

// Suggestion is a command that the demo prints.
type Suggestion struct {
	Does    string
	Point   string // device/point
	Payload string
}
