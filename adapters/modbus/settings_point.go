package modbus

import (
	"cmp"
	"errors"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"iogateway/internal/config/yamldoc"
	"iogateway/internal/hub"
	"iogateway/internal/lib/suggest"
)

// pointReader reads where a point is and how it is coded. Its name, unit, scale and timers are read elsewhere.
type pointReader struct {
	*yamldoc.Section
	*point
}

// readPlace reports whether the point has a key that gives its address.
func (r pointReader) readPlace() bool {
	r.span = span{table: inputRegisters, count: 1}
	found := false
	for _, t := range tables {
		address := r.Int(t.String(), 0, 0, lastAddress)
		if !r.Has(t.String()) {
			continue
		}
		if r.Require(t.String(), "0"); found {
			r.Errorf(t.String(), "stands beside `%s`; a point has one address, so keep one of them", r.table)
		} else {
			found, r.table, r.first = true, t, address
		}
	}
	return found
}

// isDerived reports whether the entry only gives options to a point that the gateway derives from another.
func (r pointReader) isDerived(points *yamldoc.Section) bool {
	for _, suffix := range []string{"_count", "_total", "_rate"} {
		if source, ok := strings.CutSuffix(r.id, suffix); ok && points.Has(source) {
			return true
		}
	}
	return false
}

func (r pointReader) reportNoPlace(others []*point) {
	var ids []string
	for _, p := range others {
		ids = append(ids, p.id)
	}
	hint := ""
	if nearest, near := suggest.Nearest(r.id, ids); near {
		hint = "; or did you mean the point " + nearest + "?"
	}
	r.Errorf("", "has no address; write one of coil, discrete, input and holding, as in `holding: 40`%s", hint)
	r.Skip()
}

// takes reports whether key means something on this point, and explains it if not.
func (r pointReader) takes(key, what string, fits bool) bool {
	if !fits && r.Has(key) {
		r.Reject(key, "applies only to %s; remove it", what)
	}
	return fits
}

func (r pointReader) read(devicePoll time.Duration, boardTimer bool) hub.Point {
	direction := "input"
	if r.table == coils {
		direction = "output"
	}
	if r.writable = r.Enum("direction", direction, "input", "output") == "output"; r.writable && !r.table.writable() {
		r.Errorf("direction", "Modbus cannot write to `%s`; only a coil or a holding register can be an output", r.table)
	}
	r.readBinary()
	described := hub.Point{ID: r.id, Name: usualName(r.id), Kind: hub.Binary, Writable: r.writable}
	r.readNumber(&described)
	if r.writable {
		described.Channel = r.channel()
	}
	if boardTimer && r.timerCoil != nil {
		described.TimerStep = timerStep
	}
	poll := defaultPoll
	if r.binary() && !r.writable {
		poll = defaultContactPoll
	}
	r.poll = r.Duration("poll", cmp.Or(devicePoll, poll))
	return described
}

func (r pointReader) readBinary() {
	r.format = formatNamed("uint16")
	if r.takes("bit", "a register", !r.table.holdsBits()) {
		if bit := r.Int("bit", -1, 0, 15); bit >= 0 {
			r.mask = 1 << bit
		}
	}
	const relayRegister = "a holding register with `direction: output` and no `bit`"
	fits := r.table == holdingRegisters && r.writable && r.mask == 0
	if on, off := r.takes("on_value", relayRegister, fits), r.takes("off_value", relayRegister, fits); on && off {
		s := switching{on: uint16(r.Int("on_value", 1, 0, math.MaxUint16)), off: uint16(r.Int("off_value", 0, 0, math.MaxUint16))}
		if r.Has("on_value") || r.Has("off_value") {
			r.switching = &s
		}
		if s.on == s.off {
			r.Errorf("off_value", "is the same as on_value; write what the unit's manual gives for each")
		}
	}
	if r.takes("timer_coil", "a coil", r.table == coils) {
		if address := r.Int("timer_coil", -1, 0, lastAddress); address >= 0 {
			r.timerCoil = &address
		}
	}
}

var meteredClasses = []string{"energy", "gas", "water", "volume"}

func (r pointReader) readNumber(described *hub.Point) {
	const number = "a number in registers, not to a single bit or a relay"
	if r.takes("type", number, !r.binary()) {
		r.format = formatNamed(r.Enum("type", "uint16", typeNames...))
		if described.Kind, r.count = hub.Number, r.format.registers; r.end() > lastAddress+1 {
			r.Errorf("type", "runs past the last address, %d; check the address", lastAddress)
		}
	}
	if r.takes("word_order", number, !r.binary()) {
		r.format.lowFirst = r.Enum("word_order", "high_first", "high_first", "low_first") == "low_first"
	}
	if r.takes("no_value", number, !r.binary()) {
		r.noValue = yamldoc.Get(r.Section, "no_value", nil, r.format.parseBits)
	}
	if r.takes("total", "a number that is only read", !r.binary() && !r.writable) {
		metered := slices.Contains(meteredClasses, strings.ToLower(r.String("class", "")))
		r.total = r.Bool("total", metered && r.Float("scale", 1) > 0)
		described.Total = r.total
	}
	const output = "a number with `direction: output`"
	fits := !r.binary() && r.writable
	if low, high := r.takes("min", output, fits), r.takes("max", output, fits); low && high {
		r.readRange(described)
	}
}

// readRange turns min and max, which are in the user's terms, into the unit's.
func (r pointReader) readRange(described *hub.Point) {
	scale, offset := cmp.Or(r.Float("scale", 1), 1), r.Float("offset", 0)
	lowest, highest := r.format.bounds()
	low, high := r.Float("min", math.Inf(-1)), r.Float("max", math.Inf(1))
	if low >= high {
		r.Errorf("max", "is not above min; swap them")
		return
	}
	if r.format.kind == floating {
		// The limits of a float are no use on a slider, nor safe from overflow when scaled.
		const wide = 1e9
		lowest, highest = max(lowest, -wide), min(highest, wide)
	}
	described.Min, described.Max = lowest, highest
	for key, limit := range map[string]float64{"min": low, "max": high} {
		if math.IsInf(limit, 0) {
			continue
		}
		raw, _ := strconv.ParseFloat(strconv.FormatFloat((limit-offset)/scale, 'g', 15, 64), 64)
		if typeLow, typeHigh := r.format.bounds(); raw < typeLow || raw > typeHigh {
			r.Errorf(key, "is beyond what the register holds, %s to %s; check `type` (int16 has a sign) and `scale`",
				hub.Float(typeLow*scale+offset), hub.Float(typeHigh*scale+offset))
		}
		if (key == "min") == (scale > 0) {
			described.Min = raw
		} else {
			described.Max = raw
		}
	}
	if r.format.kind != floating {
		described.Min, described.Max, described.Step = math.Ceil(described.Min), math.Floor(described.Max), 1
	}
	if described.Min >= described.Max {
		r.Errorf("", "min and max leave no two values that the register can hold; widen them, or check `scale`")
	}
}

// parseBits reads the bits in hex, or the number that they stand for.
func (f numberFormat) parseBits(text string) (*uint64, error) {
	if hex, ok := strings.CutPrefix(strings.ToLower(text), "0x"); ok {
		if bits, err := strconv.ParseUint(hex, 16, 16*f.registers); err == nil {
			return &bits, nil
		}
	}
	low, high := f.bounds()
	if n, err := strconv.ParseFloat(text, 64); err == nil && n >= low && n <= high {
		return new(f.encode(n)), nil
	}
	return nil, errors.New("does not fit the point's type; write the number before scaling, or its bits in hex, such as 0xFFFF")
}

var numbered = regexp.MustCompile(`^(in|out)(\d+)$`)

// usualName spells out the ids of a relay board. Others get their names elsewhere.
func usualName(id string) string {
	if parts := numbered.FindStringSubmatch(id); parts != nil {
		return map[string]string{"in": "Input ", "out": "Output "}[parts[1]] + parts[2]
	}
	return ""
}
