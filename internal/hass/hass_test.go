package hass

import (
	"strings"
	"testing"

	"iogateway/internal/hub"
)

func TestUnitsAreTakenAsPeopleTypeThem(t *testing.T) {
	for typed, want := range map[string]string{
		"m3": "m³", "M^3": "m³", "m3/h": "m³/h", "l": "L", "l/min": "L/min", "ml": "mL", "C": "°C", "° c": "°C", "ºC": "°C", "degC": "°C", "℃": "°C",
		"KWH": "kWh", "ug/m3": "µg/m³", "W/m2": "W/m²", " pulses ": "pulses", "": "", "°": "°", "MPa": "MPa", "ML": "ML", "mS": "mS",
	} {
		if got := NormalUnit(typed); got != want {
			t.Errorf("%q gives %q, want %q", typed, got, want)
		}
	}
	for class, q := range quantities {
		for _, unit := range q.units {
			if got := NormalUnit(unit); got != unit {
				t.Errorf("%s of %s turns into %s", unit, class, got)
			}
		}
	}
}

func TestTheNewestClassesAndUnitsAreTaken(t *testing.T) {
	for class, unit := range map[string]string{"gas": "L", "volume_flow_rate": "L/h", "apparent_power": "kVA", "reactive_energy": "kvarh", "temperature_delta": "K"} {
		if err := CheckClass(hub.Point{Kind: hub.Number, Class: class, Unit: unit}); err != nil {
			t.Error(err)
		}
	}
}

func TestOnlyAMeterWithNoClassGetsAHint(t *testing.T) {
	for want, p := range map[string]hub.Point{"class: energy": {Unit: "kWh"}, "class: water": {Unit: "m³", Total: true}} {
		if p.Kind = hub.Number; !strings.Contains(ClassHint(p), want) {
			t.Errorf("%s gets %q", p.Unit, ClassHint(p))
		}
	}
	for _, p := range []hub.Point{{Unit: "kWh", Class: "energy_storage"}, {Unit: "kWh", Writable: true}, {Unit: "L"}, {Total: true}} {
		if p.Kind = hub.Number; ClassHint(p) != "" {
			t.Errorf("%+v gets %q", p, ClassHint(p))
		}
	}
}
