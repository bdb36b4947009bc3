package ammi

import (
	"fmt"

	"iogateway/adapters/ammi/internal/sim"
	"iogateway/internal/adapter"
	"iogateway/internal/simulate"
)

const demoDevices = `pumps:
  type: ammi
  link: %s
  area: Cellar
  points:
    out0: {name: Well pump, max_on: 10m}
    out1: {name: Circulation pump}
    pwm15: {name: Cellar light, as: light}
    adc0: {name: Water pressure, scale: 0.01, unit: bar, class: pressure}
    encoder_count: {name: Valve turns}
`

func demo(string) (adapter.Demo, error) {
	board := sim.New(sim.Options{Addresses: []int{1}, Echo: true})
	server, err := simulate.ListenTCP("127.0.0.1:0", board)
	if err != nil {
		return adapter.Demo{}, err
	}
	stopLife := simulate.Play(board, "adc0 312", "encoder_count 14", "7s", "adc0 298", "6s", "adc0 305", "8s")
	return adapter.Demo{
		Devices: fmt.Sprintf(demoDevices, server.Link()),
		Try:     []adapter.Suggestion{{Does: "Dim a light to half, by an AMMI's PWM", Point: "pumps/pwm15", Payload: "128"}},
		Stop:    func() { stopLife(); server.Unplug() },
	}, nil
}
