package quido

import (
	"fmt"

	"iogateway/adapters/quido/internal/sim"
	"iogateway/internal/adapter"
	"iogateway/internal/simulate"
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

func demo(string) (adapter.Demo, error) {
	board := sim.New(sim.Options{Kind: "ETH", Inputs: 4, Outputs: 4, Thermometer: true, Addresses: []int{0x31}, CounterBits: 16})
	server, err := simulate.ListenTCP("127.0.0.1:0", board)
	if err != nil {
		return adapter.Demo{}, err
	}
	stopLife := simulate.Play(board,
		"temperature 12.5", "9s", "in2 on", "in2 off", "temperature 12.7", "8s", "in1 on", "temperature 12.3", "5s", "in1 off")
	return adapter.Demo{
		Devices: fmt.Sprintf(demoDevices, server.Link()),
		Try: []adapter.Suggestion{
			{Does: "Water for ten seconds; the Quido's own timer backs that up", Point: "shed/out1", Payload: `{"state":"ON","for":"10s"}`},
		},
		Stop: func() { stopLife(); server.Unplug() },
	}, nil
}
