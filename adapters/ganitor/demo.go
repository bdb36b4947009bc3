package ganitor

import (
	"fmt"

	"iogateway/adapters/ganitor/internal/sim"
	"iogateway/internal/adapter"
	"iogateway/internal/simulate"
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

func demo(string) (adapter.Demo, error) {
	hallBoard := sim.New(sim.Options{Inputs: 30, Outputs: 3, Address: 0x31})
	hall, err := simulate.ListenTCP("127.0.0.1:0", hallBoard)
	if err != nil {
		return adapter.Demo{}, err
	}
	garage, err := simulate.ListenTCP("127.0.0.1:0", sim.New(sim.Options{Inputs: 2, Outputs: 16, Address: 0x31}))
	if err != nil {
		hall.Unplug()
		return adapter.Demo{}, err
	}
	stopLife := simulate.Play(hallBoard,
		"in3 on", "in3 off", "7s", "in2 on", "150ms", "in2 off", "3s", "in1 on", "4s", "in1 off", "6s")
	return adapter.Demo{
		Devices: fmt.Sprintf(demoDevices, hall.Link(), garage.Link()),
		Extra:   demoExtra,
		Try: []adapter.Suggestion{
			{Does: "Switch a Ganitor's relay", Point: "hall/out1", Payload: "ON"},
			{Does: "Switch one on for five seconds", Point: "garage/out4", Payload: `{"state":"ON","for":"5s"}`},
			{Does: "Open a blind", Point: "blind/state", Payload: "OPEN"},
		},
		Stop: func() { stopLife(); hall.Unplug(); garage.Unplug() },
	}, nil
}
