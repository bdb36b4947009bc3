package modbus

import (
	"fmt"

	"iogateway/adapters/modbus/internal/simulator"
	"iogateway/internal/driver"
	"iogateway/internal/driver/sim"
)

const demoDevices = `utility:
  type: modbus
  profile: waveshare-relay-8d
  link: %s
  framing: rtu
  address: 1
  area: Utility room
  points:
    out1: {name: Water heater, max_on: 2h}
    out2: {name: Extractor fan}
    in1: {name: Leak sensor, class: moisture}
mains:
  type: modbus
  profile: sdm120
  link: %[1]s
  framing: rtu
  address: 2
  area: Utility room
`

func demo(string) (driver.Demo, error) {
	line, err := simulator.New(simulator.Options{Profiles: []string{"waveshare-relay-8d", "sdm120"}, Framing: "rtu"})
	if err != nil {
		return driver.Demo{}, err
	}
	server, err := sim.ListenTCP("127.0.0.1:0", line)
	if err != nil {
		return driver.Demo{}, err
	}
	stopLife := sim.Play(line,
		"2/voltage 230.1", "2/current 1.5", "2/power 276", "11s", "2/voltage 229.4", "2/current 1.7", "2/power 312", "7s")
	return driver.Demo{
		Devices: fmt.Sprintf(demoDevices, server.Link()),
		Try: []driver.Suggestion{
			{Does: "Run a fan on a Modbus relay board for five seconds", Point: "utility/out2", Payload: `{"state":"ON","for":"5s"}`},
		},
		Stop: func() { stopLife(); server.Unplug() },
	}, nil
}
