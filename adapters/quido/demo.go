package quido

import (
	"fmt"

	"iogateway/adapters/quido/internal/simulator"
	"iogateway/internal/driver"
	"iogateway/internal/driver/sim"
)

const demoDevices = `shed:
  type: quido
  link: %s
  area: Garden
  points:
    in1: {name: Shed door, class: door}
    in2: {name: Rain gauge contact, enabled: false}
    counter2: {name: Rain, scale: 0.2, unit: mm}
    out1: {name: Sprinkler, max_on: 2m}
    out2: {name: Shed light, as: light}
`

func demo(string) (driver.Demo, error) {
	board := simulator.New(simulator.Options{Kind: "ETH", Inputs: 4, Outputs: 4, Thermometer: true, Addresses: []int{0x31}, CounterBits: 16})
	server, err := sim.ListenTCP("127.0.0.1:0", board)
	if err != nil {
		return driver.Demo{}, err
	}
	stopLife := sim.Play(board,
		"temperature 12.5", "9s", "in2 on", "in2 off", "temperature 12.7", "8s", "in1 on", "temperature 12.3", "5s", "in1 off")
	return driver.Demo{
		Devices: fmt.Sprintf(demoDevices, server.Link()),
		Try: []driver.Suggestion{
			{Does: "Water for ten seconds; the Quido's own timer backs that up", Point: "shed/out1", Payload: `{"state":"ON","for":"10s"}`},
		},
		Stop: func() { stopLife(); server.Unplug() },
	}, nil
}
