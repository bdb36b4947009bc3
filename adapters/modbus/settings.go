package modbus

import (
	"slices"
	"strconv"
	"time"

	"iogateway/internal/driver"
	"iogateway/internal/driver/link"
	"iogateway/internal/hub"
)

const (
	defaultTimeout = time.Second
	defaultPoll    = time.Second
	// A contact is seen only while it is closed, so it is read more often.
	defaultContactPoll = 200 * time.Millisecond
)

// bus is the settings of a link.
type bus struct {
	link    link.Address
	framing framing
	units   []*settings
}

// settings is one unit in the config.
type settings struct {
	id      string
	address byte
	timeout time.Duration
	pause   time.Duration // of the line, between another unit's reply and a request to this one
	points  []*point

	limits         readLimits
	reversedCoils  bool
	multipleWrites bool
	boardTimer     bool
}

func (b *bus) Add(e *driver.Entry) {
	profileOK := applyProfile(e.Section)
	b.readFraming(e)
	timing := e.Timing(driver.Timing{Timeout: defaultTimeout})
	s := &settings{
		id: e.ID, address: b.readAddress(e), timeout: timing.Timeout, pause: e.Pause("pause", 0),
		limits: readLimits{
			registers: e.Int("max_registers", maxReadRegisters, 1, maxReadRegisters),
			bits:      e.Int("max_bits", maxReadBits, 1, maxReadBits),
			gap:       e.Int("max_gap", 0, 0, maxReadRegisters),
		},
		reversedCoils:  e.Enum("coil_bytes", "standard", "standard", "reversed") == "reversed",
		multipleWrites: e.Bool("multiple_writes", false),
		boardTimer:     e.Bool("board_timer", true),
	}
	description := hub.Description{ID: e.ID, Unit: strconv.Itoa(int(s.address)), Manufacturer: e.String("manufacturer", ""), Model: e.String("model", "")}
	if profileOK {
		description.Points = s.readPoints(e, timing.Poll)
	} else {
		description.Points = unknownPoints(e)
	}
	b.units = append(b.units, s)
	e.Declare(hub.Plan{Description: description}, e.Section)
}

func (b *bus) readFraming(e *driver.Entry) {
	chosen := framing(e.Enum("framing", string(usualFraming(b.link)), string(rtuFraming), string(tcpFraming)))
	switch {
	case chosen == tcpFraming && b.link.Kind == link.Serial:
		e.Errorf("framing", "a serial port carries only rtu; remove the key")
	case b.framing == "":
		b.framing = chosen
	case b.framing != chosen:
		e.Errorf("framing", "differs from that of %s on the same link; write `framing: %s` on both", b.units[0].id, b.framing)
	}
}

func (b *bus) readAddress(e *driver.Entry) byte {
	address := byte(e.Int("address", 1, 0, 255))
	if i := slices.IndexFunc(b.units, func(other *settings) bool { return other.address == address }); i >= 0 {
		e.Errorf("address", "%d belongs to %s on the same link; give each unit its own, which `gateway scan modbus` finds", address, b.units[i].id)
	}
	if address == 0 && b.framing == rtuFraming {
		e.Errorf("address", "0 is the broadcast, which every unit obeys and none answers; write the unit's own, which `gateway scan modbus` finds")
	}
	return address
}

// readPoints takes a poll of zero as none given.
func (s *settings) readPoints(e *driver.Entry, poll time.Duration) (described []hub.Point) {
	points := e.Section.Section("points")
	ids := points.IDs()
	if len(ids) == 0 {
		e.Errorf("points", "there is nothing to read; write a `profile` such as waveshare-relay-8, or points such as `run: {coil: 0}`")
	}
	var outputs []*point
	for _, id := range ids {
		r := pointReader{Section: points.Section(id), point: &point{id: id}}
		if !r.readPlace() {
			if r.isDerived(points) {
				continue
			}
			r.reportNoPlace(s.points)
		}
		described = append(described, r.read(poll, s.boardTimer))
		p := r.point
		if p.count > s.limits.most(p.table) {
			r.Errorf("type", "takes %d registers, more than max_registers allows in one read; raise that", p.count)
		}
		if p.writable {
			// Through a second name, an output would escape its timer and its interlock.
			if i := slices.IndexFunc(outputs, p.overlaps); i >= 0 {
				r.Errorf(p.table.String(), "%s writes to the same place; keep one of them, or give one `direction: input`", outputs[i].id)
			}
			outputs = append(outputs, p)
		}
		s.points = append(s.points, p)
	}
	return described
}

// unknownPoints stands in for those of a profile that cannot be read, so that their options are not reported as mistakes too.
func unknownPoints(e *driver.Entry) (described []hub.Point) {
	points := e.Section.Section("points")
	for _, id := range points.IDs() {
		points.Section(id).Skip()
		for _, kind := range []hub.Kind{hub.Binary, hub.Number} {
			described = append(described, hub.Point{ID: id, Kind: kind, Writable: true}, hub.Point{ID: id, Kind: kind})
		}
	}
	return described
}
