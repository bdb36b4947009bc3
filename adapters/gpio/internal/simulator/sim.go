// Package simulator is a simulated GPIO chip: the 28 lines of a Raspberry Pi's header.
package simulator

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/spf13/pflag"

	"iogateway/adapters/gpio/internal/chip"
	"iogateway/internal/driver/sim"
	"iogateway/internal/hub"
)

const lineCount = 28

// names are those of an iDo box, on the pins of examples/pi.
var names = [lineCount]string{17: "in1", 22: "in2", 23: "in3", 24: "in4", 5: "dip1", 6: "dip2", 27: "out1", 26: "out2", 16: "led"}

// Options says how the chip behaves.
type Options struct {
	// Strict makes a released output an input, as mainline kernels do. Raspberry Pi's own keep driving it.
	Strict bool
}

// FromFlags is the simulator of `gateway sim gpio`.
func FromFlags(flags *pflag.FlagSet) func() (sim.Board, error) {
	var o Options
	flags.BoolVar(&o.Strict, "strict", false, "a released output becomes an input, instead of keeping its level")
	return func() (sim.Board, error) { return New(o), nil }
}

// Chip is the simulated chip. Its points are the lines, by name or number, and ON is a high level.
type Chip struct {
	sim.Relays
	options Options

	mu    sync.Mutex
	lines [lineCount]line
}

type line struct {
	outside hub.Value // what the wiring pulls it to, if anything
	bias    chip.Bias
	output  bool
	driven  bool // the level of an output
	shorted bool // to ground, which beats an output

	owner    *client
	holder   string
	debounce time.Duration
	reported bool // the level of an input, after debouncing
	settling *time.Timer
}

func (l *line) high() bool {
	switch {
	case l.shorted:
		return false
	case l.output:
		return l.driven
	case l.outside.Known():
		return l.outside.Bool()
	}
	return l.bias == chip.PullUp
}

// New makes a chip whose lines are all free inputs, but for line 4, where a Pi has its 1-Wire bus.
func New(o Options) *Chip {
	c := &Chip{options: o}
	c.lines[4].holder = "onewire@4"
	return c
}

func nameOf(offset int) string {
	if names[offset] != "" {
		return names[offset]
	}
	return "line" + strconv.Itoa(offset)
}

func offsetOf(point string) (int, error) {
	if offset := slices.Index(names[:], point); offset >= 0 && point != "" {
		return offset, nil
	}
	offset, err := strconv.Atoi(strings.TrimPrefix(point, "line"))
	if err != nil || offset < 0 || offset >= lineCount {
		return 0, fmt.Errorf("there is no line %q; type in1 to in4, dip1, dip2, or a number from 0 to %d", point, lineCount-1)
	}
	return offset, nil
}

// Set implements sim.Board.
func (c *Chip) Set(point, value string) error {
	offset, err := offsetOf(point)
	if err != nil {
		return err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	l, word := &c.lines[offset], strings.ToLower(value)
	switch on, isBool := hub.ParseBool(word); {
	case isBool, word == "high", word == "low":
		l.outside, l.shorted = hub.Bool(on || word == "high"), false
	case word == "open":
		l.outside, l.shorted = hub.Value{}, false
	case word == "short":
		l.shorted = true
	case word != "busy" && word != "free":
		return fmt.Errorf("%q is not known; type high (on), low (off), open, short, busy or free", value)
	case l.owner != nil:
		return errors.New("a gateway holds that line")
	case word == "busy":
		l.holder = "another-program"
	default:
		l.holder = ""
	}
	c.sense(offset)
	return nil
}

// Get implements sim.Board.
func (c *Chip) Get(point string) string {
	offset, err := offsetOf(point)
	if err != nil {
		return ""
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	return hub.Bool(c.lines[offset].high()).String()
}

// sense reports an input's new level, once it has held for the debounce time.
func (c *Chip) sense(offset int) {
	l := &c.lines[offset]
	report := func() {
		if l.owner != nil && !l.output && l.reported != l.high() {
			l.reported = l.high()
			l.owner.send(answer{Edge: &chip.Edge{Offset: offset, High: l.reported}})
		}
	}
	if l.settling != nil {
		l.settling.Stop()
	}
	if l.debounce == 0 {
		report()
		return
	}
	l.settling = time.AfterFunc(l.debounce, func() {
		c.mu.Lock()
		defer c.mu.Unlock()
		report()
	})
}

// drive changes a line as a program does. It counts as a move when an output's level changes by it.
func (c *Chip) drive(offset int, change func(*line)) {
	l := &c.lines[offset]
	wasHigh, wasOutput := l.high(), l.output
	change(l)
	if (wasOutput || l.output) && l.high() != wasHigh {
		c.Moved(nameOf(offset), l.high())
	}
}
