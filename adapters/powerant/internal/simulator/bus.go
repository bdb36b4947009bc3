// Package simulator is a bus of PowerAnt boards at the level of the wire: paced, routed, and as unreliable as asked.
package simulator

import (
	"io"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"iogateway/internal/driver/sim"
)

const (
	byteTime   = 10 * time.Second / 9600
	bufferSize = 49
	// Bases that point at each other would pass a report round for ever.
	mostTransmissions = 64
)

// Spec says which board to be.
type Spec struct {
	ID, Base string
	Mode     string   // SWSE, SESE or SWSW
	Firmware string   // what follows the version: c, adc, cadc, r20
	Via      []string // the boards that it can hear; with none it hears the gateway
}

// Bus is a sim.Board. As on a wireless bus, the gateway hears every hop.
type Bus struct {
	sim.Relays

	mu           sync.Mutex
	boards       []*board
	random       *rand.Rand
	loss, garble float64
	split        bool
	late         time.Duration
	tamper       func(request, reply string) string
}

// New makes a bus with everything off.
func New(specs ...Spec) *Bus {
	bus := &Bus{random: rand.New(rand.NewPCG(1, 1))}
	for i, spec := range specs {
		bus.boards = append(bus.boards, &board{Spec: spec, bus: bus, name: spec.ID, serial: i + 1})
	}
	return bus
}

// Tamper shows change each request with each line that it causes, or with "" when it
// causes none. The gateway hears what change returns. change must not call the bus.
func (bus *Bus) Tamper(change func(request, reply string) string) {
	bus.mu.Lock()
	defer bus.mu.Unlock()
	bus.tamper = change
}

// Serve implements sim.Board.
func (bus *Bus) Serve(wire io.ReadWriteCloser) {
	var line []byte
	for buffer := make([]byte, 256); ; {
		n, err := wire.Read(buffer)
		if err != nil {
			return
		}
		p := pacer{wire: wire, clock: time.Now()}
		for _, c := range buffer[:n] {
			p.clock = p.clock.Add(byteTime)
			switch c {
			case 0x1B, 0x00, 0xFF:
				line = nil
			case '\n':
			case '\r':
				if len(line) < bufferSize && !bus.carry(&p, string(line)) {
					return
				}
				line = nil
			default:
				line = append(line[:min(len(line), bufferSize)], c)
			}
		}
	}
}

// pacer keeps the time of the wire by a clock of its own, so that oversleeping does not add up.
type pacer struct {
	wire  io.Writer
	clock time.Time
}

func (p *pacer) catchUp() { time.Sleep(time.Until(p.clock)) }

func (p *pacer) send(text string, split bool) (ok bool) {
	size := len(text)
	if split {
		size = 1
	}
	for ; text != ""; text = text[size:] {
		p.clock = p.clock.Add(time.Duration(size) * byteTime)
		p.catchUp()
		if _, err := io.WriteString(p.wire, text[:size]); err != nil {
			return false
		}
	}
	return true
}

type transmission struct {
	from *board // nil for the gateway
	text string
}

// carry takes a request from hop to hop, and reports whether the wire is still there.
func (bus *Bus) carry(p *pacer, request string) (ok bool) {
	p.catchUp()
	air := []transmission{{text: request}}
	for hop := range mostTransmissions {
		bus.mu.Lock()
		air = bus.deliver(air)
		var heard string
		if len(air) > 0 || hop == 0 {
			heard = bus.spoil(request, collide(air))
		}
		if heard != "" {
			p.clock, bus.late = p.clock.Add(bus.late), 0
		}
		split := bus.split
		bus.mu.Unlock()
		if !p.send(heard, split) {
			return false
		}
		if len(air) == 0 {
			break
		}
	}
	return true
}

func (bus *Bus) deliver(air []transmission) (caused []transmission) {
	if len(air) != 1 || bus.random.Float64() < bus.loss/2 {
		return nil
	}
	for _, b := range bus.boards {
		if !inRange(air[0].from, b) {
			continue
		}
		if text := b.hear(air[0].text); text != "" {
			caused = append(caused, transmission{b, text})
		}
	}
	return caused
}

func inRange(from, to *board) bool {
	if from == nil {
		return to.Via == nil
	}
	return from != to && (from.Via == nil && to.Via == nil || slices.Contains(to.Via, from.name) || slices.Contains(from.Via, to.name))
}

// collide mixes the bytes of boards that talk at once.
func collide(air []transmission) string {
	switch len(air) {
	case 0:
		return ""
	case 1:
		return air[0].text + "\r"
	}
	var mixed []byte
	for i := range min(len(air[0].text), len(air[1].text)) {
		mixed = append(mixed, air[0].text[i], air[1].text[i])
	}
	return string(mixed) + "\r"
}

// spoil does to a line what the bus has been told to.
func (bus *Bus) spoil(request, line string) string {
	if bus.tamper != nil {
		line = bus.tamper(request, line)
	}
	if line == "" || bus.random.Float64() < bus.loss/2 {
		return ""
	}
	if bus.random.Float64() >= bus.garble {
		return line
	}
	damaged, at := []byte(line), bus.random.IntN(len(line))
	if bus.random.IntN(4) == 0 {
		return string(slices.Delete(damaged, at, at+1))
	}
	damaged[at] ^= 1 << bus.random.IntN(8)
	return string(damaged)
}
