package simulator

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"iogateway/adapters/internal/spinel"
	"iogateway/internal/hub"
)

// board is one Quido. Its line's lock guards it. Channels go by number, so index 0 is unused.
type board struct {
	line    *Line
	address byte
	prefix  string // of its points
	dead    bool

	inputs, outputs []bool
	timers          []*time.Timer
	counters        []uint64
	temperature     hub.Value // in °C
	status          byte
	settingsAllowed bool // for the next instruction

	// Settings, which outlast the power.
	automatic bool
	mask      spinel.Bitmap
	edges     []byte
	unit      byte
	debounce  byte // stored, but not applied
	writes    int
}

func newBoard(l *Line, address byte) *board {
	o := l.options
	b := &board{
		line: l, address: address, temperature: hub.Float(21.5), debounce: 10,
		inputs: make([]bool, o.Inputs+1), outputs: make([]bool, o.Outputs+1), timers: make([]*time.Timer, o.Outputs+1),
		counters: make([]uint64, min(o.Inputs, 60)+1), edges: make([]byte, min(o.Inputs, 60)+1),
	}
	b.mask = spinel.NewBitmap(len(bitmap(b.inputs)), func(n int) bool { return n <= o.Inputs })
	return b
}

func bitmap(channels []bool) spinel.Bitmap {
	size := 13
	for _, smaller := range []int{4, 2, 1} {
		if len(channels)-1 <= 8*smaller {
			size = smaller
		}
	}
	return spinel.NewBitmap(size, func(n int) bool { return n < len(channels) && channels[n] })
}

func (b *board) setInput(n int, on bool) {
	if b.inputs[n] == on {
		return
	}
	if b.inputs[n] = on; b.dead {
		return
	}
	if n < len(b.edges) && (on && b.edges[n]&0x80 != 0 || !on && b.edges[n]&0x40 != 0) {
		b.setCounter(n, b.counters[n]+1)
	}
	if watched, _ := b.mask.Channel(n); watched && b.automatic {
		b.line.announce(spinel.Frame{Address: b.address, Signature: 1, Code: spinel.Unsolicited, Data: bitmap(b.inputs)})
	}
}

func (b *board) setCounter(n int, value uint64) {
	b.counters[n] = value % (1 << b.line.options.CounterBits)
}

// setOutput ends the output's timer, and with a length starts one.
func (b *board) setOutput(n int, on bool, length time.Duration) {
	if b.timers[n] != nil {
		b.timers[n].Stop()
		b.timers[n] = nil
	}
	if length > 0 {
		var timer *time.Timer
		timer = time.AfterFunc(length, func() {
			b.line.mu.Lock()
			defer b.line.mu.Unlock()
			if b.timers[n] == timer {
				b.setOutput(n, !on, 0)
			}
		})
		b.timers[n] = timer
	}
	if b.outputs[n] != on {
		b.outputs[n] = on
		b.line.Moved(b.prefix+"out"+strconv.Itoa(n), on)
	}
}

func (b *board) setPower(on bool) {
	if b.dead = !on; b.dead {
		clear(b.counters)
		b.status = 0
		for n := 1; n < len(b.outputs); n++ {
			b.setOutput(n, false, 0)
		}
	}
}

var units = []string{"c", "f", "k"}

func (b *board) set(point, value string) error {
	on, isBool := hub.ParseBool(value)
	input, output, counter := number(point, "in", len(b.inputs)), number(point, "out", len(b.outputs)), number(point, "counter", len(b.counters))
	switch {
	case (input > 0 || output > 0 || point == "power") && !isBool:
		return fmt.Errorf("%q is neither on nor off", value)
	case input > 0:
		b.setInput(input, on)
	case output > 0:
		b.setOutput(output, on, 0)
	case point == "power":
		b.setPower(on)
	case counter > 0:
		digits, adds := strings.CutPrefix(value, "+")
		n, err := strconv.ParseUint(digits, 10, 32)
		if err != nil {
			return fmt.Errorf("%q is no count; type 100 to set the counter, or +100 for so many pulses", value)
		}
		if adds {
			n += b.counters[counter]
		}
		b.setCounter(counter, n)
	case point == "temperature" && strings.EqualFold(value, "none"):
		b.temperature = hub.Value{}
	case point == "temperature":
		degrees, err := strconv.ParseFloat(value, 64)
		if err != nil {
			return fmt.Errorf("%q is no temperature; type 21.5, or none to unplug the sensor", value)
		}
		b.temperature = hub.Float(degrees)
	case point == "unit" && slices.Contains(units, strings.ToLower(value)):
		b.unit = byte(slices.Index(units, strings.ToLower(value)))
	default:
		return fmt.Errorf("cannot set %q; this board has %d inputs (in1…, counter1…), %d outputs (out1…), temperature, unit (c, f or k) and power",
			point, len(b.inputs)-1, len(b.outputs)-1)
	}
	return nil
}

func (b *board) get(point string) string {
	switch input, output, counter := number(point, "in", len(b.inputs)), number(point, "out", len(b.outputs)), number(point, "counter", len(b.counters)); {
	case input > 0:
		return hub.Bool(b.inputs[input]).String()
	case output > 0:
		return hub.Bool(b.outputs[output]).String()
	case counter > 0:
		return strconv.FormatUint(b.counters[counter], 10)
	}
	return map[string]string{
		"temperature": b.temperature.String(), "unit": units[b.unit], "power": hub.Bool(!b.dead).String(),
		"automatic": hub.Bool(b.automatic).String(), "writes": strconv.Itoa(b.writes),
		"mask": fmt.Sprint(b.mask.Active()), "debounce": fmt.Sprint(b.debounce), "address": fmt.Sprint(b.address),
	}[point]
}

// number reads the 5 of in5, or gives 0.
func number(point, prefix string, end int) int {
	digits, ok := strings.CutPrefix(point, prefix)
	if n, err := strconv.Atoi(digits); ok && err == nil && n > 0 && n < end {
		return n
	}
	return 0
}
