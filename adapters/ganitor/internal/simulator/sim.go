// Package simulator is a Ganitor at the level of the wire, with its ring buffer and its lock.
package simulator

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/spf13/pflag"

	"iogateway/adapters/internal/spinel"
	"iogateway/internal/config/yamldoc"
	"iogateway/internal/driver/sim"
	"iogateway/internal/hub"
)

const (
	ringSize = 2000

	powerEvent  = 1
	inputEvent  = 2
	outputEvent = 3
	lockEvent   = 4
	deniedEvent = 5
)

// Options says which board to be.
type Options struct {
	Inputs, Outputs int
	Address         byte
	OneByte         bool          // the reply about the outputs has the manual's one byte, however many there are
	ClockError      time.Duration // how far the board's clock is ahead
	Stored          int           // events on the last input that wait from the start
}

// FromFlags is a driver.Type's Simulator.
func FromFlags(flags *pflag.FlagSet) func() (sim.Board, error) {
	model := flags.String("model", "30/3", "30/3 or 2/16")
	address := flags.String("address", "0x31", "the Spinel address")
	stored := flags.Int("stored", 0, "start with this many stored events")
	oneByte := flags.Bool("one-byte", false, "report only outputs 1 to 8 when asked, as the manual has it")
	clockError := flags.Duration("clock-error", 0, "run the board's clock this `TIME` ahead, or with a minus behind")
	return func() (sim.Board, error) {
		o, ok := map[string]Options{"30/3": {Inputs: 30, Outputs: 3}, "2/16": {Inputs: 2, Outputs: 16}}[*model]
		if !ok {
			return nil, fmt.Errorf("--model %q is not known; write 30/3 or 2/16", *model)
		}
		n, err := yamldoc.ParseInt(*address, 0, spinel.Universal-1)
		if err != nil {
			return nil, fmt.Errorf("--address: %w", err)
		}
		o.Address, o.Stored = byte(n), min(*stored, ringSize)
		o.OneByte, o.ClockError = *oneByte, *clockError
		return New(o), nil
	}
}

// Board is a sim.Board with the points in1…, out1…, lock and power.
type Board struct {
	sim.Relays
	options Options

	mu              sync.Mutex
	inputs, outputs []bool // by number; index 0 is unused
	locked          bool
	ring            [][]byte
	wires           []io.WriteCloser
}

// New makes a board with everything off.
func New(o Options) *Board {
	b := &Board{options: o, inputs: make([]bool, o.Inputs+1), outputs: make([]bool, o.Outputs+1)}
	for range o.Stored {
		b.setInput(o.Inputs, !b.inputs[o.Inputs])
	}
	return b
}

// Serve implements sim.Board.
func (b *Board) Serve(wire io.ReadWriteCloser) {
	b.mu.Lock()
	b.wires = append(b.wires, wire)
	if len(b.ring) > 0 {
		sim.Send(wire, bytes.Join(b.ring, nil))
		b.ring = nil
	}
	b.mu.Unlock()
	defer func() {
		b.mu.Lock()
		defer b.mu.Unlock()
		b.wires = slices.DeleteFunc(b.wires, func(other io.WriteCloser) bool { return other == wire })
	}()

	spinel.ReadFrames(wire, func(request spinel.Frame) { b.answer(wire, request) })
}

func (b *Board) answer(wire io.WriteCloser, request spinel.Frame) {
	if request.Address != b.options.Address && request.Address < spinel.Universal {
		return
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	reply := spinel.Frame{Address: b.options.Address, Signature: request.Signature}
	switch request.Code {
	case 0x31:
		reply.Data = bitmap(4, b.inputs)
	case 0x30:
		size := (len(b.outputs) + 6) / 8
		if b.options.OneByte {
			size = 1
		}
		reply.Data = append([]byte{0}, bitmap(size, b.outputs)...)
		if b.locked {
			reply.Data[0] = 0xFF
		}
	case 0x20:
		if reply.Code = b.checkSwitches(request.Data); reply.Code == spinel.OK {
			defer b.applySwitches(request.Data) // the events follow the acknowledgement
		}
	case 0x8A:
		b.ring = nil
	default:
		reply.Code = spinel.Unknown
	}
	if request.Address != spinel.Broadcast {
		sim.Send(wire, reply.Bytes())
	}
}

func bitmap(size int, channels []bool) []byte {
	return spinel.NewBitmap(size, func(n int) bool { return n < len(channels) && channels[n] })
}

func (b *Board) checkSwitches(switches []byte) byte {
	for _, s := range switches {
		if n := int(s & 0x7F); n != 0x7F && (n == 0 || n >= len(b.outputs)) {
			return spinel.BadData
		}
	}
	return spinel.OK
}

func (b *Board) applySwitches(switches []byte) {
	for _, s := range switches {
		switch n, on := int(s&0x7F), s >= 0x80; {
		case n == 0x7F:
			b.setLock(on)
		case b.locked:
			b.record(deniedEvent, n, false)
		default:
			b.setOutput(n, on)
		}
	}
}

func (b *Board) setInput(n int, on bool) {
	if b.inputs[n] != on {
		b.inputs[n] = on
		b.record(inputEvent, n, on)
	}
}

func (b *Board) setOutput(n int, on bool) {
	if b.outputs[n] != on {
		b.outputs[n] = on
		b.Moved("out"+strconv.Itoa(n), on)
		b.record(outputEvent, n, on)
	}
}

func (b *Board) setLock(on bool) {
	if b.locked != on {
		b.locked = on
		b.record(lockEvent, 0xFF, on)
	}
}

// record sends an event, or stores it when it reaches nobody.
func (b *Board) record(kind byte, channel int, on bool) {
	now := time.Now().Add(b.options.ClockError)
	data := []byte{kind, byte(channel), 0, byte(now.Hour()), byte(now.Minute()), byte(now.Second()), byte(now.Day()), byte(now.Month()), byte(now.Year() % 100)}
	if on {
		data[2] = 1
	}
	frame := spinel.Frame{Address: b.options.Address, Signature: 1, Code: spinel.Unsolicited, Data: data}.Bytes()
	sent := false
	for _, wire := range b.wires {
		sent = sim.Send(wire, frame) || sent
	}
	if !sent {
		b.ring = append(b.ring[max(len(b.ring)-ringSize+1, 0):], frame)
	}
}

// Set implements sim.Board. An output moves as it would from the board's own web page.
func (b *Board) Set(point, value string) error {
	on, ok := hub.ParseBool(value)
	if !ok {
		return fmt.Errorf("%q is neither on nor off", value)
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	switch input, output := number(point, "in", b.inputs), number(point, "out", b.outputs); {
	case input > 0:
		b.setInput(input, on)
	case output > 0:
		b.setOutput(output, on)
	case point == "lock":
		b.setLock(on)
	case point == "power":
		b.record(powerEvent, 0, on)
	default:
		return fmt.Errorf("there is no %q; this board has in1 to in%d, out1 to out%d, lock and power", point, len(b.inputs)-1, len(b.outputs)-1)
	}
	return nil
}

// Get implements sim.Board. Beyond those of Set, stored and connections give counts.
func (b *Board) Get(point string) string {
	b.mu.Lock()
	defer b.mu.Unlock()
	switch input, output := number(point, "in", b.inputs), number(point, "out", b.outputs); {
	case input > 0:
		return hub.Bool(b.inputs[input]).String()
	case output > 0:
		return hub.Bool(b.outputs[output]).String()
	case point == "lock":
		return hub.Bool(b.locked).String()
	case point == "stored":
		return strconv.Itoa(len(b.ring))
	case point == "connections":
		return strconv.Itoa(len(b.wires))
	}
	return ""
}

// number reads the 5 of in5, or gives 0.
func number(point, prefix string, channels []bool) int {
	digits, ok := strings.CutPrefix(point, prefix)
	if n, err := strconv.Atoi(digits); ok && err == nil && n > 0 && n < len(channels) {
		return n
	}
	return 0
}
