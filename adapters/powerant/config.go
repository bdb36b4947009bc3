package powerant

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"iogateway/internal/config/yamldoc"
	"iogateway/internal/driver"
	"iogateway/internal/driver/link"
	"iogateway/internal/hub"
)

// bus is the settings of a link.
type bus struct {
	link   link.Address
	boards []*settings
}

// settings is what the config says of one board.
type settings struct {
	device string
	address
	search   [][]string
	channels []channel
	inverted contacts
	// Zero leaves either to the driver.
	driver.Timing

	rebootAfter time.Duration // 0 with no rebooter
	rebootThen  levels
}

func (b *bus) Add(e *driver.Entry) {
	s := &settings{device: e.ID, Timing: e.Timing(driver.Timing{})}
	if s.readAddress(e.Section) {
		for _, other := range b.boards {
			if !s.checkBeside(other, e.Section) {
				break
			}
		}
		b.boards = append(b.boards, s)
	}
	s.readPoints(e.Section.Section("points"))
	s.readRebooter(e.Section)

	plan := hub.Plan{SelfDescribing: true, Description: hub.Description{ID: e.ID, Unit: s.id, Manufacturer: manufacturer, Model: "PowerAnt", Points: s.possiblePoints()}}
	for c := range s.rebootThen.of.each {
		plan.Drives = append(plan.Drives, hub.Drive{Point: c.point(), On: s.rebootThen.isOn(c), By: "the rebooter"})
	}
	e.Declare(plan, e.Section)
}

// readAddress reports whether the id and base are sound enough to compare with those of other boards.
func (s *settings) readAddress(section *yamldoc.Section) (ok bool) {
	ok = true
	read := func(text string) (string, error) {
		id, err := parseID(text)
		ok = ok && err == nil
		return id, err
	}
	s.id, s.base = yamldoc.Get(section, "id", "", read), yamldoc.Get(section, "base", "", read)
	s.route, s.search = section.Strings("route"), section.StringLists("search")
	switch {
	case !ok:
	case s.id == "" && (s.base != "" || s.route != nil || s.search != nil):
		section.Errorf("id", "missing; a board needs one before it can have a base or a route. `gateway powerant set-id` gives it one")
	case s.base == "" && (s.route != nil || s.search != nil):
		section.Errorf("base", "missing; routed replies come back to the gateway's own id, so write for example `base: %s`", strings.Repeat("0", len(s.id)))
	case s.base != "" && len(s.base) != len(s.id):
		section.Errorf("base", "%q is not of the same length as the id %q, which the boards require; write for example %s", s.base, s.id, strings.Repeat("0", len(s.id)))
	case s.base != "" && s.base == s.id:
		section.Errorf("base", "is the board's own id; give the gateway one that no board has")
	default:
		if err := s.checkRoute(s.route); err != nil {
			section.Errorf("route", "%v", err)
		}
		for _, route := range s.search {
			if err := s.checkRoute(route); err != nil {
				section.Errorf("search", "%v", err)
			}
		}
	}
	return ok
}

func (a address) checkRoute(route []string) error {
	for i, hop := range route {
		switch _, err := parseID(hop); {
		case err != nil || hop == "":
			return fmt.Errorf("%q is not a PowerAnt id; list the boards that pass a command on, as in [1, 2]", hop)
		case len(hop) != len(a.id):
			return fmt.Errorf("%q is not of the same length as the id %q; the boards on a route need ids of one length", hop, a.id)
		case hop == a.id || hop == a.base:
			return fmt.Errorf("%s is one of the two ends; list only the boards between the gateway and this one", hop)
		case slices.Contains(route[:i], hop):
			return fmt.Errorf("%s is named twice; list each board once", hop)
		}
	}
	if most := (bufferSize - longestCommand - len(a.id)) / (len(a.id) + 1); len(route) > most {
		return fmt.Errorf("%d hops and a command do not fit a board's buffer of %d bytes; use at most %d, or shorter ids", len(route), bufferSize, most)
	}
	return nil
}

func (s *settings) checkBeside(other *settings, section *yamldoc.Section) (ok bool) {
	const cure = "give each board on a shared link its own, with `gateway powerant set-id`"
	switch {
	case s.id == "":
		section.Errorf("id", "missing, although %s is on the same link; %s", other.device, cure)
	case other.id == "":
		section.Errorf("link", "is shared with %s, which has no id; %s", other.device, cure)
	case s.id == other.id:
		section.Errorf("id", "%s is the id of %s already; %s", s.id, other.device, cure)
	case s.id == other.base:
		section.Errorf("id", "%s is the gateway's own id, as the base of %s; give the board another", s.id, other.device)
	case s.base == other.id:
		section.Errorf("base", "%s is the id of %s; write the gateway's own id here, and the boards between in `route`", s.base, other.device)
	case strings.HasPrefix(s.id, other.id+"R") || strings.HasPrefix(other.id, s.id+"R"):
		section.Errorf("id", "%s and %s (%s) cannot share a link, since R starts a command; give them ids of one length", s.id, other.id, other.device)
	default:
		return true
	}
	return false
}

func (s *settings) readPoints(points *yamldoc.Section) {
	for c := range allContacts.each {
		if points.IsSection(c.point()) && points.Section(c.point()).Bool("invert", false) {
			s.inverted |= c
		}
	}
	for c := range kToN.each {
		if id := (channel{contact: c}).point().ID; points.Has(id) {
			s.channels = append(s.channels, channel{contact: c, narrow: yamldoc.Get(points.Section(id), "range", false, parseRange)})
		}
	}
}

func parseRange(text string) (narrow bool, err error) {
	volts, _ := strconv.ParseFloat(strings.TrimRight(text, " Vv"), 64) // a mistake gives 0
	if volts != wideRange && volts != narrowRange {
		return false, fmt.Errorf("%q is not a range of the board; write 5 or 2.56", text)
	}
	return volts == narrowRange, nil
}

func (s *settings) readRebooter(device *yamldoc.Section) {
	section := device.Section("rebooter")
	if !device.Has("rebooter") {
		return
	}
	section.Require("timeout", "2m")
	s.rebootAfter = section.Duration("timeout", 0)
	if !section.Require("then", "{a: off}") {
		return
	}
	var err error
	if section.IsSection("then") {
		states, then := map[string]string{}, section.Section("then")
		for _, name := range then.Names() {
			states[name] = then.String(name, "")
		}
		s.rebootThen, err = s.switchesByName(states)
	} else {
		s.rebootThen, err = switchesByLetter(section.String("then", ""))
	}
	if err == nil && s.rebootThen.of == 0 {
		err = errors.New("names no switch; write for example {a: off}")
	}
	if err != nil {
		section.Errorf("then", "%v", err)
	}
}

// switchesByName reads what a board is to switch by itself, in the terms of the points' topics.
func (s *settings) switchesByName(states map[string]string) (l levels, err error) {
	for name, state := range states {
		c := contactNamed(name) & aToH
		on, ok := hub.ParseBool(state)
		switch {
		case c == 0:
			return levels{}, fmt.Errorf("%.20q is not a switch that a board can move by itself; name one from a to h", name)
		case !ok:
			return levels{}, fmt.Errorf("%.20q is not a state for %s; write on or off", state, c.point())
		case l.of&c != 0:
			return levels{}, fmt.Errorf("%s is named twice; keep one", c.point())
		}
		l.set(c, s.toWire(c, on))
	}
	return l, nil
}

// switchesByLetter reads the same as the manual writes it: aBC.
func switchesByLetter(letters string) (levels, error) {
	l, err := parseLevels(strings.ReplaceAll(letters, " ", ""))
	if err != nil || l.of&^aToH != 0 {
		return levels{}, fmt.Errorf("%.20q does not name switches from a to h, each once; write them like aB, where a capital means on", letters)
	}
	return l, nil
}

func (s *settings) toWire(c contacts, on bool) bool { return on != (s.inverted&c != 0) }
