package main

import "iogateway/internal/driver"

const demoThermostats = `thermostats:
  heating:
    name: Living room heating
    area: Living room
    sensor: living/temperature
    heater: garage/out15
    frost: 5
    presets: {eco: 17, comfort: 22}
`

// thermostatDemo heats the 1-Wire demo's living room, whose temperature swings round the target.
func thermostatDemo(string) (driver.Demo, error) {
	return driver.Demo{
		Extra: demoThermostats,
		Try:   []driver.Suggestion{{Does: "Turn a thermostat up, which switches garage/out15 on", Point: "heating/target", Payload: "23"}},
	}, nil
}
