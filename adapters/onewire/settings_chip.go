package onewire

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"iogateway/adapters/onewire/internal/rom"
	"iogateway/adapters/onewire/internal/wire"
	"iogateway/internal/config/yamldoc"
	"iogateway/internal/hub"
)

// chipChoices is what the config says about a chip's points. With the zero value it is only read.
type chipChoices struct {
	poll   time.Duration
	alarm  bool
	points map[string]pointChoices
}

type pointChoices struct {
	poll   time.Duration
	output bool
}

// readChip reports whether the entry says enough to make a device of it.
func (b *bus) readChip(id string, s *yamldoc.Section) bool {
	s.Require("address", "28.551DDF030000")
	address := yamldoc.Get(s, "address", rom.ID{}, func(text string) (rom.ID, error) { return b.parseAddress(id, text) })
	if address == (rom.ID{}) {
		s.Skip()
		return false
	}
	f := families[address.Family()]
	choices := chipChoices{poll: s.Duration("poll", 0), points: map[string]pointChoices{}}
	if f.alarm.latch != "" {
		choices.alarm = b.readAlarm(s, address)
	} else if s.Has("alarm") {
		s.Reject("alarm", "needs a chip with a latch, such as a DS2408 or DS2406; a %s is polled, so remove it", f.model)
	}
	points := s.Section("points")
	for _, name := range points.Names() {
		id := strings.ToLower(name)
		isChannel := slices.ContainsFunc(f.channels, func(c string) bool { return channelPoint(c) == id })
		if isChannel || slices.ContainsFunc(f.gauges, func(g gauge) bool { return g.ID == id }) {
			p := points.Section(id)
			choices.points[id] = pointChoices{poll: p.Duration("poll", 0), output: isChannel && readIsOutput(p)}
		}
	}
	chip := b.planChip(id, address, choices)
	if f.isKey { // only a search shows it
		b.scan = min(b.scan, cmp.Or(choices.poll, b.pollFor(hub.Binary)))
	}
	if f.hasTemperature() {
		chip.readThermometer(s)
	}
	b.chips = append(b.chips, chip)
	return true
}

func readIsOutput(s *yamldoc.Section) bool {
	return s.Enum("direction", "input", "input", "output") == "output"
}

func (b *bus) parseAddress(name, text string) (rom.ID, error) {
	id, err := rom.Parse(text)
	if err != nil {
		return id, err
	}
	if other := b.named(id); other != nil {
		return id, fmt.Errorf("%s has this address already; list each chip once", other.description.ID)
	}
	if slug, ok := strings.CutPrefix(name, b.id+"_"); ok {
		if other, err := rom.Parse(strings.Replace(slug, "_", ".", 1)); err == nil && other != id {
			return id, fmt.Errorf("the id %s is kept for the chip %s; correct the address, or choose another id", name, other)
		}
	}
	return id, b.checkFamily(id)
}

// checkFamily says why a chip cannot be a device.
func (b *bus) checkFamily(id rom.ID) error {
	switch f, known := families[id.Family()]; {
	case id.Family() == wire.HubFamily:
		return errors.New("a DS2409 is a hub, which needs no entry; name the chips behind it by their own addresses")
	case !known:
		return fmt.Errorf("the family %02X is not a known chip; check the address, or with owserver name its files under the bus's `points`", id.Family())
	case !f.inKernel && b.link.Kind == kernelBus:
		return fmt.Errorf("a %s needs owserver, which can work on the kernel's bus; run `owserver --w1`, and write `link: tcp://127.0.0.1:4304`", f.model)
	}
	return nil
}

// planChip lays out a chip's points and the files that they come from.
func (b *bus) planChip(id string, address rom.ID, choices chipChoices) chipSettings {
	f := families[address.Family()]
	c := chipSettings{rom: address, description: hub.Description{ID: id, Unit: address.String(), Manufacturer: "Analog Devices", Model: f.model, Serial: address.String()}}
	add := func(p hub.Point, file string, from feed) *source {
		c.description.Points = append(c.description.Points, p)
		poll := cmp.Or(choices.points[p.ID].poll, choices.poll, b.pollFor(p.Kind))
		i := slices.IndexFunc(c.sources, func(s source) bool { return s.file == file })
		if i < 0 {
			i, c.sources = len(c.sources), append(c.sources, source{path: wire.Path(address, file), chip: address, file: file, poll: poll})
		}
		s := &c.sources[i]
		s.poll, s.feeds = min(s.poll, poll), append(s.feeds, from)
		return s
	}
	for _, g := range f.gauges {
		if _, listed := choices.points[g.ID]; !g.optional || listed && b.link.Kind != kernelBus {
			add(g.Point, g.file, feed{point: g.ID, format: floatFormat}).converts = f.converts
		}
	}
	for i, channel := range f.channels {
		p := hub.Point{ID: channelPoint(channel), Name: "Channel " + channel, Kind: hub.Binary}
		from := feed{point: p.ID, format: channelFormat, bit: 1 << i}
		if p.Writable = choices.points[p.ID].output; p.Writable {
			add(p, outputFile, from).output = true
		} else {
			add(p, sensedFile, from).alarm = choices.alarm
		}
	}
	if f.isKey {
		c.description.Points = []hub.Point{{ID: presentPoint, Name: "Present", Kind: hub.Binary, Class: "presence"}}
		return c
	}
	c.description.Points = append(c.description.Points, agePoints("", "")...)
	if f.hasTemperature() {
		c.description.Thermometer = &hub.Thermometer{}
	}
	if f.alarm.por != "" {
		c.description.Events = []hub.EventType{hub.PowerEvent}
	}
	return c
}

func (c *chipSettings) readThermometer(s *yamldoc.Section) {
	role := yamldoc.Get(s, "role", "", parseRole)
	c.limits = readLimits(s)
	c.description.Thermometer = &hub.Thermometer{Role: role, Low: c.limits.low, High: c.limits.high}
	if c.limits.any() {
		c.description.Events = append(c.description.Events, hub.LimitEvent)
		c.description.Points = slices.Insert(c.description.Points, 1, hub.Point{ID: problemPoint, Name: "Out of limits", Kind: hub.Binary, Class: "problem"})
	}
}

var roleName = regexp.MustCompile(`^[\pL\pN\pM_]+$`)

func parseRole(text string) (string, error) {
	switch role := strings.ToLower(text); {
	case role == "unassigned":
		return "", nil
	case roleName.MatchString(role) && utf8.RuneCountInString(role) <= 64:
		return role, nil
	}
	return "", errors.New("a role is part of a name in programs, as in tm.Inside.Temp; write one word, such as inside or outside")
}
