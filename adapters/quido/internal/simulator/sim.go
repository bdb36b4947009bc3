// Package simulator is a Quido, or an RS-485 line of them, at the level of the wire.
package simulator

import (
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/spf13/pflag"

	"iogateway/adapters/internal/spinel"
	"iogateway/internal/config/yamldoc"
	"iogateway/internal/driver"
	"iogateway/internal/driver/sim"
)

// Options says which boards to be. They differ only in their address.
type Options struct {
	Kind            string // ETH, USB or RS
	Inputs, Outputs int
	Thermometer     bool
	Addresses       []int
	CounterBits     int
	Unknown         []byte // instructions that the firmware lacks
}

var modelPattern = regexp.MustCompile(`^(?:QUIDO )?(?:(ETH|USB|RS) ?)?(\d{1,3})/(\d{1,2})$`)

// FromFlags is a driver.Type's Simulator.
func FromFlags(flags *pflag.FlagSet) func() (sim.Board, error) {
	model := flags.String("model", "ETH 4/4", "ETH, USB or RS, and inputs/outputs")
	addresses := flags.String("address", "0x31", "the Spinel address; 1,2,5-7 makes a line of boards, whose points are typed like 2/in1")
	thermometer := flags.Bool("thermometer", true, "have a thermometer")
	bits := flags.Int("counter-bits", 16, "the width of the counters: 8, 16, 24 or 32")
	unknown := flags.String("refuse", "", "instructions that the firmware lacks, in hex, such as 23,61")
	return func() (sim.Board, error) {
		o := Options{Kind: "ETH", Thermometer: *thermometer, CounterBits: *bits}
		parts := modelPattern.FindStringSubmatch(strings.ToUpper(*model))
		if parts != nil {
			o.Inputs, _ = strconv.Atoi(parts[2]) // the pattern allows only digits
			o.Outputs, _ = strconv.Atoi(parts[3])
		}
		if parts == nil || o.Inputs > 100 || o.Outputs > 32 {
			return nil, fmt.Errorf(`--model %q is not known; write one like "RS 8/8", with at most 100/32`, *model)
		}
		if parts[1] != "" {
			o.Kind = parts[1]
		}
		if !slices.Contains([]int{8, 16, 24, 32}, *bits) {
			return nil, fmt.Errorf("--counter-bits %d is not known; write 8, 16, 24 or 32", *bits)
		}
		var ok bool
		if o.Unknown, ok = driver.ParseHex(*unknown); !ok {
			return nil, fmt.Errorf("--refuse %q is not hex; write it like 23,61", *unknown)
		}
		var err error
		if o.Addresses, err = yamldoc.ParseRanges(*addresses, 0, spinel.Universal-1); err != nil {
			return nil, fmt.Errorf("--address: %w", err)
		}
		return New(o), nil
	}
}

// Line is a sim.Board. A point belongs to the first board unless it starts with an address, as 50/in1 does.
type Line struct {
	sim.Relays
	options Options

	mu     sync.Mutex
	boards []*board
	wires  []io.Writer
}

// New makes boards as they leave the factory.
func New(o Options) *Line {
	l := &Line{options: o}
	for i, address := range o.Addresses {
		b := newBoard(l, byte(address))
		if i > 0 {
			b.prefix = strconv.Itoa(address) + "/"
		}
		l.boards = append(l.boards, b)
	}
	return l
}

// Serve implements sim.Board.
func (l *Line) Serve(wire io.ReadWriteCloser) {
	l.mu.Lock()
	l.wires = append(l.wires, wire)
	l.mu.Unlock()
	spinel.ReadFrames(wire, func(request spinel.Frame) { l.answer(wire, request) })
	l.mu.Lock()
	defer l.mu.Unlock()
	l.wires = slices.DeleteFunc(l.wires, func(other io.Writer) bool { return other == io.Writer(wire) })
}

func (l *Line) answer(wire io.Writer, request spinel.Frame) {
	l.mu.Lock()
	defer l.mu.Unlock()
	var replies [][]byte
	for _, b := range l.boards {
		if !b.dead && (request.Address == b.address || request.Address >= spinel.Universal) {
			reply := spinel.Frame{Address: b.address, Signature: request.Signature} // a new address holds only after it
			reply.Code, reply.Data = b.obey(request)
			replies = append(replies, reply.Bytes())
		}
	}
	if len(replies) > 0 && request.Address != spinel.Broadcast {
		sim.Send(wire, collide(replies))
	}
}

// collide is what comes of boards that talk at once.
func collide(replies [][]byte) (mixed []byte) {
	for i := range replies[0] {
		for _, reply := range replies {
			if i < len(reply) {
				mixed = append(mixed, reply[i])
			}
		}
	}
	return mixed
}

func (l *Line) announce(frame spinel.Frame) {
	for _, wire := range l.wires {
		sim.Send(wire, frame.Bytes())
	}
}

func (l *Line) find(point string) (*board, string) {
	addressText, own, ok := strings.Cut(point, "/")
	if !ok {
		return l.boards[0], point
	}
	address, err := yamldoc.ParseInt(addressText, 0, spinel.Universal)
	if i := slices.IndexFunc(l.boards, func(b *board) bool { return int(b.address) == address }); err == nil && i >= 0 {
		return l.boards[i], own
	}
	return nil, own
}

// Set implements sim.Board, for in1…, out1…, counter1…, temperature (in °C, or none), unit (c, f or k) and power.
func (l *Line) Set(point, value string) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	b, own := l.find(point)
	if b == nil {
		return fmt.Errorf("%q names no board; the addresses are %v", point, l.options.Addresses)
	}
	return b.set(own, value)
}

// Get implements sim.Board. Beyond those of Set, it knows automatic, mask, debounce, address, and writes: how often a setting was stored.
func (l *Line) Get(point string) string {
	l.mu.Lock()
	defer l.mu.Unlock()
	if b, own := l.find(point); b != nil {
		return b.get(own)
	}
	return ""
}
