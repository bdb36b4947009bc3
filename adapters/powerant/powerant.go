// Package powerant drives PowerAnt boards: lines of text at 9600 baud, on a bus
// where boards can pass them on for each other.
//
// The protocol has no checksum and no sequence numbers. So a value is shown only
// when a second reply bears it out, and a reply counts only when it cannot be
// the late answer to an earlier request.
package powerant

import (
	"strings"

	"iogateway/adapters/powerant/internal/simulator"
	"iogateway/internal/driver"
	"iogateway/internal/driver/link"
	"iogateway/internal/hub"
)

// Type is the family.
func Type() *driver.Type {
	return &driver.Type{
		Name: "powerant", Summary: "PowerAnt SWSE, SESE and SWSW boards",
		Link:      links.ReadLink,
		NewBus:    func(address link.Address) driver.Bus { return &bus{link: address} },
		Simulator: simulator.FromFlags,
		Demo:      demo,
		Send:      sendCommand, Scan: scanCommand, Tools: toolsCommand,
	}
}

const baud = 9600

var links = driver.LinkRules{Example: "/dev/ttyUSB0", Baud: baud}

var (
	counterPoint = hub.Point{
		ID: "counter", Name: "Counter", Kind: hub.Number, Writable: true, Freeform: true, As: hub.AsSensor, Icon: "mdi:counter",
	}
	rebooterPoint = hub.Point{ID: "rebooter", Name: "Rebooter", Kind: hub.Binary, Category: hub.Diagnostic, Class: "running"}
)

func contactPoint(c contacts, isSwitch bool) hub.Point {
	name := "Sensor "
	if isSwitch {
		name = "Switch "
	}
	return hub.Point{ID: c.point(), Name: name + strings.ToUpper(c.point()), Kind: hub.Binary, Writable: isSwitch}
}

func (c channel) point() hub.Point {
	return hub.Point{
		ID: c.contact.point() + "_voltage", Name: "Voltage " + strings.ToUpper(c.contact.point()),
		Kind: hub.Number, Class: "voltage", Unit: "V", Decimals: 3,
	}
}

// possiblePoints lists all that a board may turn out to have.
func (s *settings) possiblePoints() (points []hub.Point) {
	for c := range allContacts.each {
		points = append(points, contactPoint(c, true), contactPoint(c, false))
	}
	for _, c := range s.channels {
		points = append(points, c.point())
	}
	return append(points, counterPoint, rebooterPoint)
}

// describe says what a board with these settings is.
func (s *settings) describe(is identity) hub.Description {
	d := hub.Description{Manufacturer: manufacturer, Model: is.model(), Firmware: is.firmware, Serial: is.serial}
	for c := range allContacts.each {
		d.Points = append(d.Points, contactPoint(c, is.switches()&c != 0))
	}
	if is.hasADC() {
		for _, c := range s.channels {
			d.Points = append(d.Points, c.point())
		}
	}
	if is.hasCounter() {
		d.Points = append(d.Points, counterPoint)
	}
	if is.rebooterUnit() > 0 {
		d.Points, d.Events = append(d.Points, rebooterPoint), []hub.EventType{hub.RebooterEvent}
	}
	return d
}
