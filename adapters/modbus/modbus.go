// Package modbus drives relay boards, meters and sensors that speak Modbus: RTU on a serial
// port or through a serial server, and Modbus TCP. Several units may share a link.
package modbus

import (
	"iogateway/adapters/modbus/internal/simulator"
	"iogateway/internal/driver"
	"iogateway/internal/driver/link"
)

// Type is the family.
func Type() *driver.Type {
	return &driver.Type{
		Name: "modbus", Summary: "Modbus relay boards, meters and sensors (RTU and TCP)",
		Link:      links.ReadLink,
		NewBus:    func(address link.Address) driver.Bus { return &bus{link: address} },
		Simulator: simulator.FromFlags, SimulatorPort: 5020,
		Demo: demo, Send: sendCommand, Scan: scanCommand,
	}
}

var links = driver.LinkRules{Example: "/dev/ttyUSB0", DefaultPort: 502, Baud: 9600, BaudChoice: true, FormatChoice: true}

// usualFraming is what a link carries unless the user says otherwise.
func usualFraming(address link.Address) framing {
	if address.Kind == link.Serial {
		return rtuFraming
	}
	return tcpFraming
}
