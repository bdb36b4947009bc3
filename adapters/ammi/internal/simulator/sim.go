// Package simulator is an AMMI controller, or several on one link, at the level of the wire.
package simulator

import (
	"fmt"
	"io"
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

// Options says which controllers to be. They differ only in their address.
type Options struct {
	Addresses    []int
	Module       byte // 0 for firmware with no module byte
	Echo         bool
	Silent       bool
	ASCII        bool
	HangUp       bool // after each frame
	OffReadsZero bool // an ADC channel that is off gives 0, and no error
}

// FromFlags is a driver.Type's Simulator.
func FromFlags(flags *pflag.FlagSet) func() (sim.Board, error) {
	var o Options
	addresses := flags.String("address", "1", "the address; 1,2,5-7 makes several controllers, whose points are typed like 2/adc0")
	flags.Uint8Var(&o.Module, "iope", 0, "expect this module byte")
	flags.BoolVar(&o.Echo, "echo", false, "start with echo on")
	flags.BoolVar(&o.Silent, "silent", false, "start in silent mode, and answer nothing")
	flags.BoolVar(&o.ASCII, "ascii", false, "start in ASCII mode")
	flags.BoolVar(&o.HangUp, "hang-up", false, "close a TCP connection after each exchange")
	return func() (sim.Board, error) {
		var err error
		if o.Addresses, err = yamldoc.ParseRanges(*addresses, 0, 255); err != nil {
			return nil, fmt.Errorf("--address: %w", err)
		}
		return New(o), nil
	}
}

// Line is a sim.Board. A point belongs to the first controller unless it starts with an address.
type Line struct {
	sim.Relays
	hangUp bool

	mu          sync.Mutex
	controllers []*controller
}

// New makes controllers with every output off.
func New(o Options) *Line {
	l := &Line{hangUp: o.HangUp}
	for i, address := range o.Addresses {
		prefix := ""
		if i > 0 {
			prefix = fmt.Sprint(address, "/")
		}
		c := &controller{address: byte(address), module: o.Module, offReadsZero: o.OffReadsZero, baud: 96, moved: func(point string, on bool) { l.Moved(prefix+point, on) }}
		c.kernel[silent], c.kernel[ascii], c.kernel[echo] = o.Silent, o.ASCII, o.Echo
		l.controllers = append(l.controllers, c)
	}
	return l
}

// Serve implements sim.Board.
func (l *Line) Serve(wire io.ReadWriteCloser) {
	const patience = 900 * time.Millisecond
	var heard []byte
	var last time.Time
	for buffer := make([]byte, 256); ; {
		n, err := wire.Read(buffer)
		if err != nil {
			return
		}
		if time.Since(last) > patience {
			heard = nil
		}
		last = time.Now()
		for _, b := range buffer[:n] {
			if heard = append(heard, b); heard[0] >= 2 && heard[0] <= 9 && len(heard) <= int(heard[0]) {
				continue
			}
			if reply := l.answer(heard); len(reply) > 0 && !sim.Send(wire, reply) {
				return
			}
			if heard = nil; l.hangUp {
				return
			}
		}
	}
}

func (l *Line) answer(frame []byte) []byte {
	l.mu.Lock()
	defer l.mu.Unlock()
	first := l.controllers[0]
	switch {
	case frame[0] < 2:
		return first.say(tooShort)
	case frame[0] > 9:
		return first.say(tooLong)
	}
	for _, c := range l.controllers {
		if c.address == frame[1] {
			return c.answer(frame)
		}
	}
	return first.say(notMe)
}

func (l *Line) find(point string) (*controller, string) {
	address, name, ok := strings.Cut(point, "/")
	if !ok {
		return l.controllers[0], point
	}
	if i := slices.IndexFunc(l.controllers, func(c *controller) bool { return strconv.Itoa(int(c.address)) == address }); i >= 0 {
		return l.controllers[i], name
	}
	return nil, ""
}

// Set implements sim.Board.
func (l *Line) Set(point, value string) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	c, name := l.find(point)
	on, isBool := hub.ParseBool(value)
	n, err := strconv.ParseUint(value, 10, 16)
	switch output, isOutput := channelOf(name, "out"); {
	case c == nil:
	case isOutput && isBool:
		c.setOutputs(withBit(c.outputs, output, on))
		return nil
	case name == "power" && value == "cycle":
		c.restart()
		return nil
	case c.number(name) != nil && err == nil:
		*c.number(name) = uint16(n)
		return nil
	}
	return fmt.Errorf("cannot set %s to %s; type out0 on, adc0 512, encoder_count 7, encoder_cycle 40, encoder_direction 1 or power cycle", point, value)
}

// Get implements sim.Board.
func (l *Line) Get(point string) string {
	l.mu.Lock()
	defer l.mu.Unlock()
	c, name := l.find(point)
	if c == nil {
		return ""
	}
	if n, ok := channelOf(name, "out"); ok {
		return hub.Bool(c.outputs>>n&1 == 1).String()
	}
	if n, ok := channelOf(name, "pwm"); ok {
		return fmt.Sprint(c.pwm[n].duty * c.pwm[n].running)
	}
	if number := c.number(name); number != nil {
		return fmt.Sprint(*number)
	}
	return ""
}

func channelOf(point, kind string) (int, bool) {
	digits, ok := strings.CutPrefix(point, kind)
	n, err := strconv.Atoi(digits)
	return n, ok && err == nil && n >= 0 && n < 16
}
