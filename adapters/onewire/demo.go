package onewire

import (
	"fmt"

	"iogateway/adapters/onewire/internal/simulator"
	"iogateway/internal/driver"
	"iogateway/internal/driver/sim"
)

// The simulated bus has more chips than these, and they show up by themselves.
const demoDevices = `bus:
  type: onewire
  link: %s
  name: 1-Wire bus
  chips:
    living: {address: 28.551DDF030000, name: Living room, area: Living room, role: inside, low: 10, high: 26, poll: 3s}
    outside: {address: 10.A7F1D8020800, area: Garden, role: outside, low: -15, poll: 3s}
    relays:
      address: 29.066418000000
      area: Boiler room
      alarm: true
      points:
        pio0: {name: Valve, direction: output}
        pio4: {name: Leak, class: moisture, invert: true}
  points:
    humidity: {path: /26.F9C8A6000000/humidity, type: float, name: Cellar humidity, class: humidity, unit: "%%"}
`

func demo(string) (driver.Demo, error) {
	board, err := simulator.New("living=28.551DDF030000", "outside=10.A7F1D8020800", "cellar=26.F9C8A6000000", "relays=29.066418000000")
	if err != nil {
		return driver.Demo{}, err
	}
	server, err := sim.ListenTCP("127.0.0.1:0", board)
	if err != nil {
		return driver.Demo{}, err
	}
	stopLife := sim.Play(board,
		"outside/temperature -2.5", "living/temperature 21.5", "9s", "living/temperature 21", "9s", "living/temperature 20.25", "9s",
		"outside/temperature -2", "living/temperature 20.75", "9s", "living/temperature 21.25", "9s", "living/temperature 21.75", "9s")
	return driver.Demo{
		Devices: fmt.Sprintf(demoDevices, server.Link()),
		Try:     []driver.Suggestion{{Does: "Open a valve on a 1-Wire switch", Point: "relays/pio0", Payload: "ON"}},
		Stop:    func() { stopLife(); server.Unplug() },
	}, nil
}
