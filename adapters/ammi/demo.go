package ammi

import (
	"fmt"

	"iogateway/adapters/ammi/internal/simulator"
	"iogateway/internal/driver"
	"iogateway/internal/driver/sim"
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

func demo(string) (driver.Demo, error) {
	board := simulator.New(simulator.Options{Addresses: []int{1}, Echo: true})
	server, err := sim.ListenTCP("127.0.0.1:0", board)
	if err != nil {
		return driver.Demo{}, err
	}
	stopLife := sim.Play(board, "adc0 312", "encoder_count 14", "7s", "adc0 298", "6s", "adc0 305", "8s")
	return driver.Demo{
		Devices: fmt.Sprintf(demoDevices, server.Link()),
		Try:     []driver.Suggestion{{Does: "Dim a light to half, by an AMMI's PWM", Point: "pumps/pwm15", Payload: "128"}},
		Stop:    func() { stopLife(); server.Unplug() },
	}, nil
}
