package hass

import (
	"fmt"
	"slices"
	"strings"

	"iogateway/internal/hub"
)

var (
	plainSigns = strings.NewReplacer(" ", "", "^", "", "³", "3", "²", "2", "°", "", "º", "", "deg", "", "℃", "c", "℉", "f")
	// No other unit differs from one of these only in its letter case or its signs.
	typedLoosely = list("°C, °F, m³, m³/h, m², ft³, L, L/s, L/min, L/h, W, kW, Wh, kWh, VA, kVA, var, kvar, varh, kvarh, V, Hz, hPa, kPa, bar, ppm, lx")
)

// NormalUnit spells a unit as Home Assistant does: m3 is m³, l is L, and C is °C.
func NormalUnit(text string) string {
	plain := func(unit string) string { return plainSigns.Replace(strings.ToLower(unit)) }
	if i := slices.IndexFunc(typedLoosely, func(unit string) bool { return plain(unit) == plain(text) }); i >= 0 {
		return typedLoosely[i]
	}
	if text = strings.TrimSpace(text); text == "ml" { // and not ML, which is a million
		return "mL"
	}
	return strings.NewReplacer("ug/m3", "µg/m³", "ug/", "µg/", "/m3", "/m³", "/m2", "/m²").Replace(text)
}

// ClassHint says which class a meter lacks to be offered in the energy dashboard, or is "".
func ClassHint(p hub.Point) string {
	measures := func(class string) bool { return slices.Contains(quantities[class].units, p.Unit) }
	var classes string
	switch {
	case p.Class != "" || Platform(p) != "sensor":
	case measures("energy"):
		classes = "`class: energy`"
	case measures("water") && p.Total:
		classes = "`class: water` or `class: gas`"
	}
	if classes == "" {
		return ""
	}
	return fmt.Sprintf("Home Assistant's energy dashboard offers a meter in %s only with a class; add %s", p.Unit, classes)
}

// Unit is the point's unit, with the one of the two look-alike signs for micro that its class wants.
func Unit(p hub.Point) string {
	plain := func(unit string) string { return strings.ReplaceAll(unit, "\u03bc", "\u00b5") }
	for _, unit := range quantities[p.Class].units {
		if plain(unit) == plain(p.Unit) {
			return unit
		}
	}
	return p.Unit
}
