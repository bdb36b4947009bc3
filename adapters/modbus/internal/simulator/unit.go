package simulator

import (
	"encoding/binary"
	"slices"
	"time"
)

// The exceptions.
const (
	illegalFunction = 1
	illegalAddress  = 2
	illegalValue    = 3
)

// unit is one device on the line. The line's lock guards it.
type unit struct {
	line    *Line
	address int
	prefix  string // of its points' names
	memory  map[place]uint16
	points  map[string]point
	timers  map[place]*time.Timer

	mostRegisters int
	hasTimers     bool
	reversesCoils bool
	unpowered     bool
}

// answer carries out a request, and gives the reply's function code and data.
func (u *unit) answer(request []byte) []byte {
	function, refusal := request[0], byte(illegalValue)
	var data []byte
	switch known := function >= 1 && function <= 6 || function == 15 || function == 16; {
	case !known:
		refusal = illegalFunction
	case len(request) < 5:
	case function <= inputs:
		data, refusal = u.read(int(function), word(request, 1), word(request, 3))
	default:
		data, refusal = request[1:5], u.write(request)
	}
	if refusal != 0 {
		return []byte{function | 0x80, refusal}
	}
	return append([]byte{function}, data...)
}

func word(data []byte, at int) int { return int(binary.BigEndian.Uint16(data[at:])) }

func (u *unit) has(table, first, count int) bool {
	for address := first; address < first+count; address++ {
		if _, ok := u.memory[place{table, address}]; !ok {
			return false
		}
	}
	return true
}

func (u *unit) read(table, first, count int) (data []byte, refusal byte) {
	bits := table == coils || table == discretes
	switch {
	case count == 0, count > 2000, !bits && count > u.mostRegisters:
		return nil, illegalValue
	case !u.has(table, first, count):
		return nil, illegalAddress
	}
	for i := range count {
		value := u.memory[place{table, first + i}]
		switch {
		case !bits:
			data = binary.BigEndian.AppendUint16(data, value)
		case i%8 == 0:
			data = append(data, byte(value))
		default:
			data[i/8] |= byte(value) << (i % 8)
		}
	}
	if table == coils && u.reversesCoils {
		slices.Reverse(data)
	}
	return append([]byte{byte(len(data))}, data...), 0
}

func (u *unit) write(request []byte) (refusal byte) {
	first, value := word(request, 1), word(request, 3)
	data := request[min(6, len(request)):]
	var values []uint16
	table := holdings
	switch request[0] {
	case 5:
		return u.writeCoil(first, value)
	case 6:
		values = []uint16{uint16(value)}
	case 15:
		for i := 0; i < value && len(data) == (value+7)/8; i++ {
			values = append(values, uint16(data[i/8]>>(i%8)&1))
		}
		table = coils
	case 16:
		for i := 0; i < value && len(data) == 2*value; i++ {
			values = append(values, uint16(word(data, 2*i)))
		}
	}
	switch {
	case len(values) == 0:
		return illegalValue
	case !u.has(table, first, len(values)):
		return illegalAddress
	}
	for i, value := range values {
		at := place{table, first + i}
		// A relay that is a register takes 0100h for on and 0200h for off, and reads as 1 or 0.
		if _, relay := u.relayAt(at); relay && table == holdings {
			if value != 0x0100 && value != 0x0200 {
				return illegalValue
			}
			value = 2 - value>>8
		}
		u.put(at, value)
	}
	return 0
}

func (u *unit) writeCoil(address, value int) (refusal byte) {
	const firstTimer, timerStep = 0x0200, 100 * time.Millisecond
	timed := u.hasTimers && address >= firstTimer
	if timed {
		address -= firstTimer
	}
	at := place{coils, address}
	switch {
	case !u.has(coils, address, 1):
		return illegalAddress
	case timed && value >= 1 && value <= 0x7FFF:
		u.put(at, 1)
		var timer *time.Timer
		timer = time.AfterFunc(time.Duration(value)*timerStep, func() {
			u.line.mu.Lock()
			defer u.line.mu.Unlock()
			if u.timers[at] == timer {
				u.put(at, 0)
			}
		})
		u.timers[at] = timer
	case !timed && (value == 0xFF00 || value == 0):
		u.put(at, uint16(value>>15))
	default:
		return illegalValue
	}
	return 0
}

// put changes the memory, and ends any timer of a relay there.
func (u *unit) put(at place, value uint16) {
	if timer := u.timers[at]; timer != nil {
		timer.Stop()
		delete(u.timers, at)
	}
	changed := u.memory[at] != value
	u.memory[at] = value
	if name, relay := u.relayAt(at); relay && changed {
		u.line.Moved(u.prefix+name, value != 0)
	}
}

func (u *unit) relayAt(at place) (name string, ok bool) {
	for name, p := range u.points {
		if p.relay && p.place == at {
			return name, true
		}
	}
	return "", false
}
