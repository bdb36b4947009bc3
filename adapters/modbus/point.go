package modbus

import (
	"fmt"
	"time"

	"iogateway/internal/hub"
)

// point is a value in a unit's memory.
type point struct {
	id string
	span
	poll     time.Duration
	writable bool

	format  numberFormat
	noValue *uint64 // the bits by which the unit says that it has no reading
	total   bool

	mask      uint16     // of a single bit of a register
	switching *switching // of a relay that is a whole register
	timerCoil *int
}

// switching is what to write to switch a relay that is a register.
type switching struct{ on, off uint16 }

func (p *point) binary() bool { return p.table.holdsBits() || p.mask != 0 || p.switching != nil }

// channel names the physical output.
func (p *point) channel() string {
	if p.mask != 0 {
		return fmt.Sprintf("%s mask %04X", p.span, p.mask)
	}
	return p.String()
}

// overlaps reports whether writing one point would change the other.
func (p *point) overlaps(other *point) bool {
	return p.table == other.table && p.first < other.end() && other.first < p.end() &&
		(p.mask == 0 || other.mask == 0 || p.mask == other.mask)
}

// reading is the data of a reply, and where it is from.
type reading struct {
	span
	data []byte
}

// bits gives the content of a point's registers.
func (r reading) bits(p *point) uint64 { return p.format.join(r.data[2*(p.first-r.first):]) }

func (r reading) value(p *point) hub.Value {
	if p.table.holdsBits() {
		return hub.Bool(bitAt(r.data, p.first-r.first))
	}
	switch bits := r.bits(p); {
	case p.mask != 0:
		return hub.Bool(uint16(bits)&p.mask != 0)
	case p.switching != nil:
		return hub.Bool(bits != 0 && uint16(bits) != p.switching.off || uint16(bits) == p.switching.on)
	case p.noValue != nil && bits == *p.noValue:
		return hub.Value{}
	default:
		return hub.Float(p.format.decode(bits))
	}
}
