package ido_test

import (
	"fmt"
	"math"
	"os"
	"strings"
	"testing"
	"time"

	"iogateway/ido"
)

// sun.txt comes from the Python package astral, with 0 where it finds no such event.
func TestTheSunAgreesWithAstral(t *testing.T) {
	table, err := os.ReadFile("testdata/sun.txt")
	if err != nil {
		t.Fatal(err)
	}
	polar := 0
	for line := range strings.Lines(string(table)) {
		var zoneName, date string
		var place ido.Location
		var want [2]float64
		if _, err := fmt.Sscan(line, &zoneName, &place.Latitude, &place.Longitude, &date, &want[0], &want[1]); err != nil {
			t.Fatal(err)
		}
		zone, _ := time.LoadLocation(zoneName)
		midnight, _ := time.ParseInLocation(time.DateOnly, date, zone)
		// astral allows for a little less refraction, which tells more where the sun's path is flat.
		tolerance := 30.0
		if math.Abs(place.Latitude) > 60 {
			tolerance = 240
		}
		for i, source := range []string{"sunrise()", "sunset()"} {
			m := ido.NewMachine(compile(t, source), zone)
			m.SetLocation(place)
			m.SetClock(ido.Clock{Now: midnight})
			got, err := m.Run()
			if math.Abs(got-want[i]) > tolerance || (err != nil) != (want[i] == 0) {
				t.Errorf("%s in %s on %s is off by %.0f s: %v", source, zoneName, date, got-want[i], err)
			}
			if want[i] == 0 {
				polar++
			}
		}
	}
	if polar == 0 {
		t.Error("the table has no polar day")
	}
}
