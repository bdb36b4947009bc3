package simulator

import (
	"fmt"
	"math"
)

// The tables, by the function that reads them.
const (
	coils     = 1
	discretes = 2
	holdings  = 3
	inputs    = 4
)

// place is an address in a table.
type place struct{ table, address int }

// coding is how a point lies in memory.
type coding uint8

const (
	asBit coding = iota
	asInt16
	asUint32LowFirst
	asFloat32
)

type point struct {
	place
	coding coding
	step   float64 // of an integer
	relay  bool
}

// models lays out each device's memory. They are written apart from the driver's profiles, so that each checks the other.
var models = map[string]func(*unit){
	"waveshare-relay-8":  func(u *unit) { u.waveshare(8) },
	"waveshare-relay-8d": func(u *unit) { u.waveshare(8); u.contacts(8) },
	"waveshare-relay-16": func(u *unit) { u.waveshare(16) },
	"waveshare-relay-32": func(u *unit) { u.waveshare(32) },
	"wb-mr6c": func(u *unit) {
		u.relays(coils, 0, 6)
		u.contacts(6)
		u.add("in0", point{place: place{discretes, 7}}, 0)
	},
	"r4d3b16": func(u *unit) { u.relays(holdings, 1, 16) },
	"sdm120":  func(u *unit) { u.eastron("") },
	"sdm630": func(u *unit) {
		u.eastron("_l1", "_l2", "_l3")
		u.float("power", 0x34, 3*276)
		u.float("apparent_power", 0x38, 3*345)
		u.float("reactive_power", 0x3C, 3*207)
		u.float("power_factor", 0x3E, 0.8)
	},
	"pzem-016": func(u *unit) {
		u.add("voltage", point{place: place{inputs, 0}, coding: asInt16, step: 0.1}, 230.1)
		u.add("current", point{place: place{inputs, 1}, coding: asUint32LowFirst, step: 0.001}, 1.5)
		u.add("power", point{place: place{inputs, 3}, coding: asUint32LowFirst, step: 0.1}, 276)
		u.add("energy", point{place: place{inputs, 5}, coding: asUint32LowFirst, step: 1}, 1234500)
		u.add("frequency", point{place: place{inputs, 7}, coding: asInt16, step: 0.1}, 50)
		u.add("power_factor", point{place: place{inputs, 8}, coding: asInt16, step: 0.01}, 0.8)
		u.add("alarm", point{place: place{inputs, 9}}, 0)
	},
	"xy-md02": func(u *unit) {
		u.add("temperature", point{place: place{inputs, 1}, coding: asInt16, step: 0.1}, 21.5)
		u.add("humidity", point{place: place{inputs, 2}, coding: asInt16, step: 0.1}, 48.2)
	},
	"generic": func(u *unit) {
		const size = 256
		for table := coils; table <= inputs; table++ {
			u.reserve(table, size)
		}
		u.relays(coils, 0, 16)
		u.contacts(16)
	},
}

func (u *unit) reserve(table, count int) {
	for address := range count {
		u.memory[place{table, address}] = 0
	}
}

func (u *unit) add(name string, p point, value float64) {
	u.points[name] = p
	u.store(p, value)
}

func (u *unit) relays(table, first, count int) {
	for n := range count {
		u.add(fmt.Sprint("out", n+1), point{place: place{table, first + n}, relay: true}, 0)
	}
}

func (u *unit) contacts(count int) {
	for n := range count {
		u.add(fmt.Sprint("in", n+1), point{place: place{discretes, n}}, 0)
	}
}

func (u *unit) waveshare(relays int) {
	u.relays(coils, 0, relays)
	u.hasTimers, u.reversesCoils = true, relays > 8
	u.memory[place{holdings, 0x4000}] = uint16(u.address)
	u.memory[place{holdings, 0x8000}] = 200 // the version
}

func (u *unit) float(name string, address int, value float64) {
	u.add(name, point{place: place{inputs, address}, coding: asFloat32}, value)
}

func (u *unit) eastron(phases ...string) {
	u.mostRegisters = 80
	u.reserve(inputs, 0x50)
	for i, phase := range phases {
		u.float("voltage"+phase, 0x00+2*i, 230.1+float64(i))
		u.float("current"+phase, 0x06+2*i, 1.5)
		u.float("power"+phase, 0x0C+2*i, 276)
		u.float("apparent_power"+phase, 0x12+2*i, 345)
		u.float("reactive_power"+phase, 0x18+2*i, 207)
		u.float("power_factor"+phase, 0x1E+2*i, 0.8)
	}
	u.float("frequency", 0x46, 50)
	u.float("energy_import", 0x48, 1234.5)
	u.float("energy_export", 0x4A, 12.25)
	u.float("energy_total", 0x156, 1246.75)
}

func (u *unit) store(p point, value float64) {
	next := place{p.table, p.address + 1}
	switch p.coding {
	case asBit:
		u.memory[p.place] = uint16(value)
	case asInt16:
		u.memory[p.place] = uint16(int64(math.Round(value / p.step)))
	case asUint32LowFirst:
		n := int64(math.Round(value / p.step))
		u.memory[p.place], u.memory[next] = uint16(n), uint16(n>>16)
	case asFloat32:
		bits := math.Float32bits(float32(value))
		u.memory[p.place], u.memory[next] = uint16(bits>>16), uint16(bits)
	}
}

func (u *unit) load(p point) float64 {
	first, second := u.memory[p.place], u.memory[place{p.table, p.address + 1}]
	switch p.coding {
	case asInt16:
		return float64(int16(first)) * p.step
	case asUint32LowFirst:
		return float64(uint32(second)<<16|uint32(first)) * p.step
	case asFloat32:
		return float64(math.Float32frombits(uint32(first)<<16 | uint32(second)))
	}
	return float64(first)
}
