package ganitor

import (
	"fmt"

	"iogateway/adapters/ganitor/internal/simulator"
	"iogateway/internal/driver"
	"iogateway/internal/driver/sim"
)

const demoDevices = `hall:
  type: ganitor
  model: 30/3
  link: %s
  area: Hall
  points:
    in1: {name: Front door, class: door}
    in2: {name: Doorbell, gestures: true}
    in3: {name: Water meter, count: {name: Water, scale: 0.001, unit: m³, class: water}}
    out1: {name: Hall light}
    out2: {name: Blind up}
    out3: {name: Blind down}
garage:
  type: ganitor
  model: 2/16
  link: %s
  area: Garage
  points:
    out1: {name: Gate, as: button, pulse: 500ms}
    out2: {name: Fan slow, interlock: fan}
    out3: {name: Fan fast, interlock: fan, max_on: 30m}
    out4: {name: Yard light, as: light}
`

const demoExtra = `interlocks:
  fan: {pause: 200ms}
covers:
  blind: {up: hall/out2, down: hall/out3, up_time: 8s, down_time: 7s, area: Hall}
`

func demo(string) (driver.Demo, error) {
	hallBoard := simulator.New(simulator.Options{Inputs: 30, Outputs: 3, Address: 0x31})
	hall, err := sim.ListenTCP("127.0.0.1:0", hallBoard)
	if err != nil {
		return driver.Demo{}, err
	}
	garage, err := sim.ListenTCP("127.0.0.1:0", simulator.New(simulator.Options{Inputs: 2, Outputs: 16, Address: 0x31}))
	if err != nil {
		hall.Unplug()
		return driver.Demo{}, err
	}
	stopLife := sim.Play(hallBoard,
		"in3 on", "in3 off", "7s", "in2 on", "150ms", "in2 off", "3s", "in1 on", "4s", "in1 off", "6s")
	return driver.Demo{
		Devices: fmt.Sprintf(demoDevices, hall.Link(), garage.Link()),
		Extra:   demoExtra,
		Try: []driver.Suggestion{
			{Does: "Switch a Ganitor's relay", Point: "hall/out1", Payload: "ON"},
			{Does: "Switch one on for five seconds", Point: "garage/out4", Payload: `{"state":"ON","for":"5s"}`},
			{Does: "Open a blind", Point: "blind/state", Payload: "OPEN"},
		},
		Stop: func() { stopLife(); hall.Unplug(); garage.Unplug() },
	}, nil
}
