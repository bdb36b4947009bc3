package thermostat_test

import (
	"strings"
	"testing"

	"iogateway/internal/config"
	"iogateway/internal/driver"
	"iogateway/internal/testutil/rig"
)

func TestMistakesNameTheirCure(t *testing.T) {
	only := func(keys string) string { return boardYAML + "thermostats: {t: {" + keys + "}}" }
	for yaml, want := range map[string]string{
		only("heater: b/out1"):                            "t.sensor: missing",
		only("sensor: air/one"):                           "t.heater: missing",
		only(`sensor: "", heater: b/out1`):                "does not name a point",
		only("sensor: {json: t}, heater: b/out1"):         "sensor.topic: missing",
		only("sensor: b/in1, heater: b/out1"):             "b/in1 is not a temperature",
		only("sensor: t/target, heater: b/out1"):          "the thermostat itself",
		only("sensor: air/one, heater: b/in1"):            "b/in1 is not a relay",
		only("sensor: air/one, cooler: b/out1, frost: 5"): "needs a heater",

		living("cooler: b/out2"):              "one or the other",
		living("boiler: b/out1"):              "already driven",
		living("window: air/two"):             "not a contact",
		living("target: 55"):                  "set the thermostat's `min` and `max`",
		living("min: 40"):                     "greater than min",
		living("step: 0"):                     "t.step",
		living("hysteresis: -1"):              "above 0",
		living("hysteresis: 0.3, cycle: 15m"): "two ways to control",
		living("cycle: 15"):                   "needs a unit",
		living("on_sensor_loss: 10"):          "such as 10%",
		living("on_sensor_loss: NaN%"):        "such as 10%",
		living("frost: 40"):                   "not below max",
		living("boiler_delay: 3m"):            "no effect without `boiler`",
		living("presets: {None: 17}"):         "cannot name a preset",
		living("presets: {eco: 1}"):           "outside 5 to 35",
		living(`schedule: {"5:30": comfort}`): "not under `presets`",
		living(`schedule: {"5:30": 50}`):      "outside 5 to 35",
		living(`schedule: {"Monday": 20}`):    "need a time",
		living(`schedule: {"5:30": off}`):     "never the mode",

		strings.Replace(living(""), "thermostats:", "    points: {out1: {pulse: 1s}}\nthermostats:", 1): "would repeat without end",

		living("") + "ido: {p: {io: b, program: out.1 = 1}}":                  "already driven by the thermostat t",
		living("") + "covers: {c: {up: b/out1, down: b/out2, up_time: 1s}}":   "already driven by the cover c",
		living("") + "  u: {sensor: air/two, heater: b/out1}":                 "already driven by the thermostat t",
		living("") + "  u: {sensor: air/two, heater: b/out2, boiler: b/out1}": "already driven by the thermostat t",
	} {
		if got := rig.Mistakes(yaml, newWiring().deviceType()); !strings.Contains(got, want) {
			t.Errorf("%s\ngives %q, want %q in it", yaml, got, want)
		}
	}
}

func TestADutyTooShortToStartTheBoilerDrawsAWarning(t *testing.T) {
	for keys, want := range map[string]int{
		"on_sensor_loss: 10%": 1, "on_sensor_loss: 10%, min_on: 3m": 1,
		"on_sensor_loss: 10%, min_on: 5m": 0, "on_sensor_loss: 30%": 0, "on_sensor_loss: off": 0,
	} {
		loader := config.Loader{Types: []*driver.Type{newWiring().deviceType()}}
		c, err := loader.Parse("config.yaml", living("boiler: b/out2, boiler_delay: 3m, "+keys))
		if err != nil {
			t.Fatal(err)
		}
		if len(c.Warnings) != want {
			t.Errorf("%s draws %v", keys, c.Warnings)
		}
	}
}
