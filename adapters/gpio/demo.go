package gpio

import (
	"fmt"

	"iogateway/adapters/gpio/internal/simulator"
	"iogateway/internal/driver"
	"iogateway/internal/driver/sim"
)

const demoDevices = `board:
  type: gpio
  chip: %s
  name: GPIO board
  area: Boiler room
  points:
    in1: {line: 17, direction: input, bias: pull-down, debounce: 20ms}
    in2: {line: 22, direction: input, bias: pull-down, debounce: 20ms}
    in3: {line: 23, direction: input, bias: pull-down, debounce: 20ms}
    in4: {line: 24, direction: input, bias: pull-down, debounce: 20ms}
    dip1: {line: 5, direction: input, bias: pull-down}
    dip2: {line: 6, direction: input, bias: pull-down}
    out1: {line: 27, direction: output}
    out2: {line: 26, direction: output}
    led: {line: 16, direction: output}
`

func demo(string) (driver.Demo, error) {
	board := simulator.New(simulator.Options{})
	server, err := sim.ListenTCP("127.0.0.1:0", board)
	if err != nil {
		return driver.Demo{}, err
	}
	stopLife := sim.Play(board, "dip1 on", "9s", "in4 on", "5s", "in4 off")
	return driver.Demo{
		Devices: fmt.Sprintf(demoDevices, server.Link()),
		Try:     []driver.Suggestion{{Does: "Drive a GPIO line", Point: "board/out2", Payload: "TOGGLE"}},
		Stop:    func() { stopLife(); server.Unplug() },
	}, nil
}
