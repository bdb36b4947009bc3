//go:build acceptance && unix

package homeassistant

import (
	"testing"

	"iogateway/internal/testutil/testbed"
)

func TestOneWireChipsAreDevices(t *testing.T) {
	h := join(t)
	bus := testbed.StartSim(t, "onewire")
	const config = `devices:
  ow:
    type: onewire
    link: %q
    area: Cellar
    poll: 200ms
    scan: 200ms
    chips:
      lounge: {address: 28.551DDF030000, area: Lounge, role: inside, low: 10, high: 26}
      valves: {address: 29.066418000000, alarm: true, points: {pio0: {name: Valve, direction: output}}}
      %s
    points:
      model: {path: /28.551DDF030000/type, type: text}
      threshold: {path: /28.551DDF030000/temphigh, type: int, direction: output}
      word: {path: /12.D47E90000000/set_alarm, type: text, direction: output}
`
	h.Run(config, bus.Link(), "")
	h.Await("sensor.lounge_temperature", "21.5")
	h.Await("sensor.ow_model", "DS18B20")
	h.Await("sensor.ow_10_a7f1d8020800_temperature", "21.5")
	h.Expect("sensor.lounge_temperature", look{Name: "Temperature", Class: "temperature", Unit: "°C", StateClass: "measurement"})
	h.Expect("binary_sensor.lounge_problem", look{Name: "Out of limits", Class: "problem"})
	h.Expect("sensor.lounge_age", look{Name: "Age", Class: "duration", Unit: "s", StateClass: "measurement", Category: "diagnostic", Disabled: true})
	h.Expect("sensor.ow_26_f9c8a6000000_vdd", look{Name: "Supply voltage", Class: "voltage", Unit: "V", StateClass: "measurement"})
	h.Expect("sensor.ow_1d_3e5a0f000000_counter_a", look{Name: "Counter A", StateClass: "total_increasing"})
	if got := h.Entity("sensor.lounge_temperature").Device; got != (device{Name: "Lounge", Manufacturer: "Analog Devices", Model: "DS18B20", Area: "Lounge", Via: h.Name}) {
		t.Errorf("the thermometer's device is %+v", got)
	}

	h.Await("switch.valves_pio0", "off")
	h.Call("switch.turn_on", "switch.valves_pio0")
	h.Await("switch.valves_pio0", "on")
	bus.Do("relays/sensed4 off")
	h.Await("binary_sensor.valves_pio4", "off")
	h.Call("number.set_value", "number.ow_threshold", "value", 40)
	h.Await("number.ow_threshold", "40")
	h.Call("text.set_value", "text.ow_word", "value", "311")
	h.Await("text.ow_word", "311")

	h.Await("event.lounge_event", "unknown")
	bus.Do("living/temperature 27")
	h.Await("binary_sensor.lounge_problem", "on")
	h.AwaitFired("event.lounge_event", "limit")
	bus.Do("living/fault crc")
	h.Await("sensor.lounge_temperature", "unknown")
	bus.Do("living/plugged off", "boiler/plugged off")
	h.Await("sensor.lounge_temperature", "unavailable")
	h.Await("sensor.ow_22_4c9b21000000_temperature", "unavailable")
	h.allowRemovalOf("ow_")
	h.Call("button.press", "button.ow_forget_missing")
	h.AwaitGone("sensor.ow_22_4c9b21000000_temperature")

	h.Save(config, bus.Link(), "garden: {address: 10.A7F1D8020800}")
	h.Await("sensor.garden_temperature", "21.5")
	h.AwaitGone("sensor.ow_10_a7f1d8020800_temperature")
	if got := bus.Moves.String(); got != "+relays/pio0" {
		t.Errorf("the relays did %q", got)
	}
}
