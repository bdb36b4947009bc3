// Package onewire drives a 1-Wire bus, through OWFS's owserver or the kernel's w1.
// Each chip is a device of its own, and any other OWFS file can be a point of the bus.
package onewire

import (
	"errors"
	"path/filepath"
	"strings"
	"time"

	"iogateway/adapters/onewire/internal/simulator"
	"iogateway/adapters/onewire/internal/wire"
	"iogateway/internal/config/yamldoc"
	"iogateway/internal/driver"
	"iogateway/internal/driver/link"
)

// Type is the family.
func Type() *driver.Type {
	return &driver.Type{
		Name: "onewire", Summary: "1-Wire thermometers, counters and switches",
		Link:      readLink,
		NewBus:    func(address link.Address) driver.Bus { return &bus{link: address} },
		Simulator: simulator.FromFlags, SimulatorPort: owserverPort,
		Demo: demo, Send: sendCommand, Scan: scanCommand,
	}
}

const kernelBus link.Kind = "w1"

const (
	kernelFolder = "/sys/bus/w1/devices"
	owserverPort = 4304
)

func readLink(s *yamldoc.Section) (link.Address, bool) {
	s.Require("link", "tcp://127.0.0.1:4304")
	dir := "."
	if file, line := s.Place("link"); line > 0 {
		dir = filepath.Dir(file)
	}
	address := yamldoc.Get(s, "link", link.Address{}, func(text string) (link.Address, error) { return parseLink(text, dir) })
	return address, address.Kind != ""
}

// parseLink takes a relative folder from dir.
func parseLink(text, dir string) (link.Address, error) {
	scheme, folder, _ := strings.Cut(text, "://")
	if !strings.EqualFold(scheme, string(kernelBus)) {
		address, err := link.Parse(text, owserverPort)
		if err == nil && address.Kind != link.TCP {
			return link.Address{}, errors.New("write tcp://HOST:4304 for owserver, which also drives serial and USB adapters, or w1://" + kernelFolder + " for the kernel's bus")
		}
		return address, err
	}
	if folder == "" {
		folder = kernelFolder
	} else if !filepath.IsAbs(folder) {
		folder = filepath.Join(dir, folder)
	}
	folder, err := filepath.Abs(folder)
	return link.Address{Kind: kernelBus, Target: folder}, err
}

func openWire(address link.Address, open link.Opener, timeout time.Duration, counts *wire.Counts, observer wire.Observer) wire.Wire {
	if address.Kind == kernelBus {
		return &wire.W1{Dir: address.Target, Timeout: timeout, Counts: counts}
	}
	return &wire.Owserver{Open: open, Address: address, Timeout: timeout, Counts: counts, Observer: observer}
}
