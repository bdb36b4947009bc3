package powerant

import (
	"fmt"
	"path/filepath"

	"iogateway/adapters/powerant/internal/simulator"
	"iogateway/internal/driver"
	"iogateway/internal/driver/sim"
)

const demoDevices = `rack:
  type: powerant
  link: %[1]q
  id: 1
  base: 0
  poll: 50ms
  timeout: 1s
  area: Cellar
  points:
    a: {name: Pump}
    b: {name: Dosing valve}
    i: {name: Leak, class: moisture}
    l: {name: Flow meter}
    k_voltage: {name: Battery}
sockets:
  type: powerant
  link: %[1]q
  id: 2
  base: 0
  route: [1]
  timeout: 1s
  area: Cellar
  rebooter: {timeout: 2m, then: {a: on}}
  points:
    a: {name: Server reset}
`

func demo(dir string) (driver.Demo, error) {
	boards := simulator.New(
		simulator.Spec{ID: "1", Base: "0", Mode: "SWSE", Firmware: "cadc"},
		simulator.Spec{ID: "2", Base: "1", Mode: "SWSW", Firmware: "r20", Via: []string{"1"}},
	)
	port, err := sim.ListenPTY(filepath.Join(dir, "powerant"), boards)
	if err != nil {
		return driver.Demo{}, err
	}
	stopLife := sim.Play(boards, "1/k_voltage 3.7", "3s", "1/l on", "3s", "1/k_voltage 3.65", "1/l off")
	return driver.Demo{
		Devices: fmt.Sprintf(demoDevices, port.Link()),
		Try: []driver.Suggestion{
			{Does: "Switch a PowerAnt that is reached through another", Point: "sockets/b", Payload: "ON"},
			{Does: "Have a PowerAnt count three edges, and then switch", Point: "rack/counter", Payload: `{"count":3,"input":"l","then":{"b":"ON"}}`},
		},
		Stop: func() { stopLife(); port.Unplug() },
	}, nil
}
