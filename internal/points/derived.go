package points

import (
	"cmp"
	"slices"

	"iogateway/internal/hub"
)

const (
	countSuffix = "_count"
	totalSuffix = "_total"
	rateSuffix  = "_rate"
)

func countID(input string) string { return input + countSuffix }
func rateID(source string) string { return source + rateSuffix }

// withDerived adds to a driver's points the counts, totals and rates that the options ask for.
func (d *DeviceSettings) withDerived(own []hub.Point) []hub.Point {
	if !slices.ContainsFunc(own, func(p hub.Point) bool { return d.point(p.ID).Count || d.point(p.ID).Rate }) {
		return own
	}
	var all []hub.Point
	for _, p := range own {
		all = append(all, p)
		switch options := d.point(p.ID); {
		case options.Count && isInput(p):
			count := countPoint(options.shape(p))
			shown := d.point(count.ID).shape(count)
			all = append(all, count)
			// A point of the user's own with that id is older than totals are.
			if total := totalPoint(p.ID, shown); !slices.ContainsFunc(own, func(other hub.Point) bool { return other.ID == total.ID }) {
				all = append(all, total)
			}
			if d.point(count.ID).Rate {
				all = append(all, ratePoint(p.ID, options.shape(p).Name, shown))
			}
		case options.Rate && p.Total:
			all = append(all, ratePoint(p.ID, options.shape(p).Name, options.shape(p)))
		}
	}
	return all
}

func countPoint(input hub.Point) hub.Point {
	return hub.Point{
		ID: countID(input.ID), Name: input.Name + " count", Area: input.Area, From: input.ID,
		Kind: hub.Number, Writable: true, As: hub.AsSensor, Total: true,
	}
}

// totalPoint rises with a count, but does not jump when that is set to a meter's reading.
func totalPoint(input string, count hub.Point) hub.Point {
	return hub.Point{
		ID: input + totalSuffix, Name: count.Name + " total", Area: count.Area, From: input,
		Kind: hub.Number, Total: true, Unit: count.Unit, Class: count.Class, Icon: count.Icon,
	}
}

func ratePoint(source, name string, total hub.Point) hub.Point {
	unit, class, _ := rateOf(total)
	return hub.Point{
		ID: rateID(source), Name: name + " " + map[bool]string{true: "power", false: "rate"}[class == "power"], Area: total.Area, From: source,
		Kind: hub.Number, Unit: unit, Class: class,
	}
}

var (
	wattHours = map[string]float64{"mWh": 1e-3, "Wh": 1, "kWh": 1e3, "MWh": 1e6, "GWh": 1e9}
	litres    = map[string]float64{"mL": 1e-3, "L": 1, "m³": 1e3, "gal": 3.785411784, "ft³": 28.316846592, "CCF": 2831.6846592}
)

// rateOf says how the rate of a total is shown, and by what factor it differs from the total's unit per hour.
func rateOf(total hub.Point) (unit, class string, factor float64) {
	switch isWater := total.Class == "water" || total.Class == "" && total.Unit == "L"; {
	case wattHours[total.Unit] > 0:
		return "W", "power", wattHours[total.Unit]
	case litres[total.Unit] > 0 && isWater:
		return "L/min", "volume_flow_rate", litres[total.Unit] / 60
	case total.Unit == "m³":
		return "m³/h", "volume_flow_rate", 1
	}
	return cmp.Or(total.Unit, "1") + "/h", "", 1
}
