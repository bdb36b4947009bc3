// Package quido drives Papouch's Quido I/O modules: Spinel over TCP or a serial
// line, which several boards may share.
package quido

import (
	"math"
	"slices"
	"strconv"
	"time"

	"iogateway/adapters/internal/spinel"
	"iogateway/adapters/quido/internal/simulator"
	"iogateway/internal/driver"
	"iogateway/internal/driver/link"
	"iogateway/internal/hub"
)

// Type is the family.
func Type() *driver.Type {
	return &driver.Type{
		Name: "quido", Summary: "Quido I/O modules (ETH, USB and RS)",
		Link:      links.ReadLink,
		NewBus:    func(address link.Address) driver.Bus { return &bus{link: address} },
		Simulator: simulator.FromFlags, SimulatorPort: 10001,
		Demo: demo, Send: sendCommand, Scan: scanCommand, Tools: toolsCommand,
	}
}

var links = driver.LinkRules{Example: "tcp://192.168.1.254:10001", DefaultPort: 10001, Baud: 9600, BaudChoice: true}

const (
	maxInputs   = 100
	maxOutputs  = 32
	maxCounters = 60

	defaultTimeout = time.Second
)

// bus is the settings of a link.
type bus struct {
	link   link.Address
	boards []settings
}

// settings is one board in the config.
type settings struct {
	id             string
	address        byte
	driver.Timing  // a Poll of zero is chosen by how the inputs arrive
	automatic      bool
	timers         bool
	debounce       byte // in milliseconds; 0 keeps the board's
	disabledInputs []int
	counters       []counterSettings
}

type counterSettings struct {
	number int
	edges  byte // 0 keeps the board's choice
}

var edgeNames = map[string]byte{"rising": risingEdge, "falling": fallingEdge, "both": bothEdges}

func (b *bus) Add(e *driver.Entry) {
	s := settings{
		id:        e.ID,
		address:   byte(e.Int("address", spinel.Universal, 0, spinel.Universal)),
		Timing:    e.Timing(driver.Timing{Timeout: defaultTimeout}),
		automatic: e.Bool("automatic_messages", true),
		timers:    e.Bool("board_timer", true),
	}
	b.checkAddress(e, s.address)
	if debounce := e.Duration("board_debounce", 0); debounce%time.Millisecond != 0 || debounce > math.MaxUint8*time.Millisecond {
		e.Errorf("board_debounce", "the board takes whole milliseconds from 1ms to 255ms; for a longer time, give the input a `debounce`")
	} else {
		s.debounce = byte(debounce.Milliseconds())
	}
	points := e.Section.Section("points")
	for n := 1; n <= maxInputs; n++ {
		if id := inputPoint(n); points.IsSection(id) && !points.Section(id).Bool("enabled", true) {
			s.disabledInputs = append(s.disabledInputs, n)
		}
	}
	for n := 1; n <= maxCounters; n++ {
		if id := counterPoint(n); points.Has(id) {
			edge := points.Section(id).Enum("edge", "", "rising", "falling", "both")
			s.counters = append(s.counters, counterSettings{number: n, edges: edgeNames[edge]})
		}
	}
	b.boards = append(b.boards, s)
	largest := identity{inputs: maxInputs, outputs: maxOutputs, thermometer: true}
	e.Declare(hub.Plan{Description: s.describe(largest), SelfDescribing: true, AnswersAnyUnit: s.address == spinel.Universal}, e.Section)
}

func (b *bus) checkAddress(e *driver.Entry, address byte) {
	i := slices.IndexFunc(b.boards, func(other settings) bool {
		return other.address == address || other.address == spinel.Universal || address == spinel.Universal
	})
	switch {
	case i < 0:
	case address == spinel.Universal || b.boards[i].address == spinel.Universal:
		e.Errorf("address", "%s shares this link, and every board answers the universal address; give each its own, which `gateway scan quido` finds", b.boards[i].id)
	default:
		e.Errorf("address", "belongs to %s on the same link; give each board its own", b.boards[i].id)
	}
}

func (s settings) describe(is identity) hub.Description {
	d := hub.Description{ID: s.id, Unit: strconv.Itoa(int(s.address)), Manufacturer: "Papouch", Model: is.modelName(), Firmware: is.firmware}
	for n := 1; n <= is.inputs; n++ {
		d.Points = append(d.Points, hub.Point{ID: inputPoint(n), Name: "Input " + strconv.Itoa(n), Kind: hub.Binary})
	}
	var step time.Duration
	if s.timers {
		step = timerStep
	}
	for n := 1; n <= is.outputs; n++ {
		d.Points = append(d.Points, hub.Point{ID: outputPoint(n), Name: "Output " + strconv.Itoa(n), Kind: hub.Binary, Writable: true, TimerStep: step})
	}
	for _, c := range s.counters {
		if c.number <= is.inputs {
			d.Points = append(d.Points, hub.Point{ID: counterPoint(c.number), Name: "Counter " + strconv.Itoa(c.number), Kind: hub.Number, Total: true})
		}
	}
	if is.thermometer {
		d.Points = append(d.Points, hub.Point{ID: hub.Temperature, Name: "Temperature", Kind: hub.Number, Class: "temperature", Unit: "°C", Decimals: 1})
	}
	return d
}

func inputPoint(n int) string   { return "in" + strconv.Itoa(n) }
func outputPoint(n int) string  { return "out" + strconv.Itoa(n) }
func counterPoint(n int) string { return "counter" + strconv.Itoa(n) }
