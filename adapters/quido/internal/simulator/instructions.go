package simulator

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"time"

	"iogateway/adapters/internal/spinel"
)

// obey returns the acknowledgement and data of the reply.
func (b *board) obey(request spinel.Frame) (code byte, reply []byte) {
	o, instruction, data := b.line.options, request.Code, request.Data
	defer func() { b.settingsAllowed = instruction == 0xE4 && code == spinel.OK }()
	switch {
	case slices.Contains(o.Unknown, instruction):
	case instruction == 0xF3:
		text := fmt.Appendf(nil, "Quido %s %d/%d; v0254.04.40; f66 97", o.Kind, o.Inputs, o.Outputs)
		if o.Thermometer {
			text = append(text, "; t1"...)
		}
		return spinel.OK, text
	case instruction >= 0xE0, instruction == 0x62, instruction == 0x63:
		return b.obeySettings(request)
	case instruction>>4 == 2 && o.Outputs > 0:
		return b.obeyOutputs(instruction, data), nil
	case instruction == 0x30 && o.Outputs > 0:
		return spinel.OK, bitmap(b.outputs)
	case instruction == 0x1D && o.Thermometer:
		return spinel.OK, []byte{1, b.unit}
	case instruction == 0x51 && o.Thermometer:
		return b.readThermometer(data)
	case instruction>>4 == 6 && o.Inputs > 0:
		return b.obeyCounters(instruction, data)
	case o.Inputs > 0:
		return b.obeyInputs(instruction, data)
	}
	return spinel.Unknown, nil
}

func (b *board) obeySettings(request spinel.Frame) (code byte, reply []byte) {
	const speed9600 = 0x06
	size, known := map[byte]int{0x62: 1, 0x63: 0, 0xE0: 2, 0xE1: 1, 0xE4: 0, 0xF0: 0, 0xF1: 0}[request.Code]
	switch data := request.Data; {
	case !known:
		return spinel.Unknown, nil
	case len(data) != size, request.Code == 0xE0 && (data[0] >= spinel.Universal || data[1] != speed9600):
		return spinel.BadData, nil
	case request.Code == 0xE0 && !b.settingsAllowed, (request.Code == 0xE0 || request.Code == 0xE4) && request.Address != b.address:
		return spinel.Refused, nil
	case request.Code == 0xE0:
		b.address = data[0]
		b.writes++
	case request.Code == 0x62:
		b.debounce = data[0]
		b.writes++
	case request.Code == 0xE1:
		b.status = data[0]
	}
	return spinel.OK, map[byte][]byte{0x63: {b.debounce}, 0xF0: {b.address, speed9600}, 0xF1: {b.status}}[request.Code]
}

func (b *board) obeyOutputs(instruction byte, switches []byte) byte {
	var length time.Duration
	switch instruction {
	case 0x20:
	case 0x23:
		if len(switches) < 2 || len(switches) > 13 || switches[0] == 0 {
			return spinel.BadData
		}
		length, switches = time.Duration(switches[0])*time.Second/2, switches[1:]
	default:
		return spinel.Unknown
	}
	if len(switches) == 0 || slices.ContainsFunc(switches, func(s byte) bool { return s&0x7F == 0 || int(s&0x7F) >= len(b.outputs) }) {
		return spinel.BadData
	}
	for _, s := range switches {
		b.setOutput(int(s&0x7F), s >= 0x80, length)
	}
	return spinel.OK
}

func (b *board) obeyInputs(instruction byte, data []byte) (code byte, reply []byte) {
	switch instruction {
	case 0x31:
		return spinel.OK, bitmap(b.inputs)
	case 0x11:
		if reply = append([]byte{0}, b.mask...); b.automatic {
			reply[0] = 0x61
		}
		return spinel.OK, reply
	case 0x10:
		if len(data) != 1 && len(data) != 1+len(b.mask) || data[0] > 1 {
			return spinel.BadData, nil
		}
		b.automatic = data[0] == 1
		copy(b.mask, data[1:])
		b.writes++
		return spinel.OK, nil
	}
	return spinel.Unknown, nil
}

func (b *board) readThermometer(data []byte) (code byte, reply []byte) {
	if len(data) != 1 || data[0] > 1 {
		return spinel.BadData, nil
	}
	if !b.temperature.Known() {
		return spinel.Fault, nil
	}
	c := b.temperature.Float()
	degrees := [...]float64{c, c*1.8 + 32, c + 273.15}[b.unit]
	return spinel.OK, binary.BigEndian.AppendUint16([]byte{1}, uint16(int16(math.Round(degrees*10))))
}

func (b *board) obeyCounters(instruction byte, data []byte) (code byte, reply []byte) {
	size := map[byte]int{0x60: 1, 0x61: 3, 0x6A: 1, 0x6B: 1}[instruction]
	if size == 0 {
		return spinel.Unknown, nil
	}
	if len(data) == 0 || len(data)%size != 0 {
		return spinel.BadData, nil
	}
	bits := b.line.options.CounterBits
	if instruction == 0x60 {
		reply = []byte{byte(bits)}
	}
	for item := range slices.Chunk(data, size) {
		first, last := int(item[0]&0x3F), int(item[0]&0x3F)
		if first == 0 {
			first, last = 1, len(b.counters)-1
		}
		if last >= len(b.counters) {
			return spinel.BadData, nil
		}
		for n := first; n <= last; n++ {
			switch instruction {
			case 0x60:
				reply = append(reply, binary.BigEndian.AppendUint32(nil, uint32(b.counters[n]))[4-bits/8:]...)
				if item[0] >= 0x80 {
					b.counters[n] = 0
				}
			case 0x61:
				amount := uint64(binary.BigEndian.Uint16(item[1:]))
				if amount > b.counters[n] {
					return spinel.BadData, nil
				}
				b.counters[n] -= amount
			case 0x6A:
				b.edges[n] = item[0] & 0xC0
				b.writes++
			case 0x6B:
				reply = append(reply, b.edges[n]|byte(n))
			}
		}
	}
	return spinel.OK, reply
}
