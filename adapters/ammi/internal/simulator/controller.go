package simulator

import (
	"fmt"
	"math/rand/v2"
	"slices"
)

// The kernel's settings that change what goes over the wire.
const (
	silent   = 0
	ascii    = 1
	echo     = 3
	lineEnds = 4
)

// The translator's errors.
const (
	tooShort      = 0xFA
	tooLong       = 0xFB
	badCommand    = 0xFC
	badValue      = 0xFD
	unknownDevice = 0xFE
	notMe         = 0xFF
)

type controller struct {
	address, module byte
	offReadsZero    bool
	moved           func(point string, on bool)

	kernel   [8]bool
	baud     uint16
	sequence [5][]byte // stored, but never run

	outputs uint16
	pwm     [16]struct{ running, period, duty byte }
	adc     [16]struct {
		on    byte
		value uint16
	}
	count, cycle, direction uint16
}

func (c *controller) restart() {
	c.setOutputs(0)
	for n := range 16 {
		c.pwm[n].running, c.adc[n].on = 0, 0
	}
	c.count = 0
}

func (c *controller) number(point string) *uint16 {
	if n, ok := channelOf(point, "adc"); ok {
		return &c.adc[n].value
	}
	return map[string]*uint16{"encoder_count": &c.count, "encoder_cycle": &c.cycle, "encoder_direction": &c.direction}[point]
}

func withBit(bits uint16, n int, on bool) uint16 {
	if on {
		return bits | 1<<n
	}
	return bits &^ (1 << n)
}

func (c *controller) setOutputs(to uint16) {
	changed := c.outputs ^ to
	c.outputs = to
	for n := range 16 {
		if changed>>n&1 == 1 {
			c.moved(fmt.Sprint("out", n), to>>n&1 == 1)
		}
	}
}

// say frames a message as the kernel's settings have it.
func (c *controller) say(body ...byte) []byte {
	message := append([]byte{byte(len(body) + 1), c.address}, body...)
	if c.kernel[silent] || len(body) == 0 {
		return nil
	}
	if c.kernel[ascii] {
		message = fmt.Appendf(nil, "|%X|", message)
	}
	if c.kernel[lineEnds] {
		message = append(message, "\r\n"...)
	}
	return message
}

func (c *controller) answer(frame []byte) []byte {
	body := frame[2:]
	var reply []byte
	switch code := body[0]; {
	case c.module != 0 && code == c.module && len(body) > 2:
		if reply = c.iope(body[1], body[2:]); len(reply) > 1 {
			reply = append([]byte{c.module}, reply...)
		}
	case code < 8, code >= 0x40 && code <= 0x48, code >= 0x90 && code <= 0x98, code == 0xF0, code == 0xF1:
		reply = c.own(code, body[1:])
	case c.module != 0:
		reply = []byte{unknownDevice}
	case len(body) < 2:
		reply = []byte{tooShort}
	default:
		reply = c.iope(code, body[1:])
	}
	if c.kernel[echo] {
		return append(c.say(body...), c.say(reply...)...)
	}
	return c.say(reply...)
}

// own carries out what is meant for the controller itself.
func (c *controller) own(code byte, data []byte) []byte {
	switch {
	case code < 8 && len(data) > 1:
		return []byte{tooLong}
	case code < 8:
		if len(data) == 1 {
			c.kernel[code] = data[0] != 0
		}
		if c.kernel[code] {
			return []byte{code, 1}
		}
		return []byte{code, 0}
	case code == 0x90:
		if len(data) == 2 {
			c.baud = uint16(data[0])<<8 | uint16(data[1])
		}
		return word(code, c.baud)
	case code >= 0x40 && code <= 0x44:
		c.sequence[code-0x40] = slices.Clone(data)
	case code == 0x45:
		stored := slices.Concat(c.sequence[:]...)
		return append([]byte{code}, stored[:min(len(stored), 7)]...)
	case code == 0x46:
		clear(c.sequence[:])
	}
	return nil
}

func word(code byte, n uint16) []byte { return []byte{code, byte(n >> 8), byte(n)} }

func (c *controller) iope(code byte, data []byte) []byte {
	switch {
	case code >= 0xC0 && code <= 0xC2 && data[0] < 16:
		c.setOutputs(withBit(c.outputs, int(data[0]), code == 0xC1 || code == 0xC2 && c.outputs>>data[0]&1 == 0))
		return nil
	case code == 0xC3:
		return c.allOutputs(data)
	case code>>4 == 0xD:
		return c.modulate(code, data)
	case code>>4 == 0xA:
		return c.convert(code, data[0])
	case code == 0x60:
		return c.encoder(data[0])
	case code >= 0xC0 && code <= 0xC2:
		return []byte{badValue}
	}
	return []byte{badCommand}
}

func (c *controller) allOutputs(data []byte) []byte {
	switch {
	case len(data) == 2:
		c.setOutputs(uint16(data[0])<<8 | uint16(data[1]))
	case data[0] <= 3:
		c.setOutputs([]uint16{0, 0xFFFF, ^c.outputs, uint16(rand.Uint32())}[data[0]])
	case data[0] == 0xF0:
		return word(0xC3, c.outputs)
	default:
		return []byte{badValue}
	}
	return nil
}

func (c *controller) modulate(code byte, data []byte) []byte {
	switch p := &c.pwm[code&15]; {
	case data[0] <= 1:
		p.running = data[0]
	case data[0] == 2 && len(data) == 2:
		p.period = data[1]
	case data[0] == 3 && len(data) == 2:
		p.duty = data[1]
	case data[0] == 0xF0:
		return []byte{code, p.running, p.period, p.duty}
	case data[0] != 4:
		return []byte{badValue}
	}
	return nil
}

func (c *controller) convert(code, action byte) []byte {
	switch a := &c.adc[code&15]; {
	case action <= 1:
		a.on = action
		return nil
	case action == 2 && a.on == 1:
		return word(code, a.value)
	case action == 2 && c.offReadsZero:
		return word(code, 0)
	case action == 0xF0:
		return []byte{code, a.on}
	}
	return []byte{badValue}
}

func (c *controller) encoder(action byte) []byte {
	switch action {
	case 2:
		return word(0x60, c.cycle)
	case 4:
		return word(0x60, c.count)
	case 5:
		return []byte{0x60, byte(c.direction)}
	case 8:
		c.count, c.cycle = 0, 0
	case 1, 3, 6, 7, 9:
	default:
		return []byte{badValue}
	}
	return nil
}
