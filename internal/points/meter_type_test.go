package points_test

import (
	"context"
	"slices"
	"testing"
	"testing/synctest"

	"iogateway/internal/driver"
	"iogateway/internal/driver/link"
	"iogateway/internal/hub"
	"iogateway/internal/testutil/house"
	"iogateway/internal/testutil/rig"
)

// withReadings runs a test against a site with a meter, m, which shows what the test sends.
func withReadings(t *testing.T, yaml string, test func(h *house.House, readings chan<- hub.Value)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		readings := make(chan hub.Value)
		test(house.New(t).Start(rig.Options{YAML: yaml, Types: []*driver.Type{meterType(readings)}}), readings)
	})
}

// meterType is a device with a reading that the test feeds, a level from 0 to 255, and a contact that logs no events.
func meterType(readings chan hub.Value) *driver.Type {
	return &driver.Type{
		Name: "meter", Link: driver.LinkRules{DefaultPort: 1}.ReadLink,
		NewBus: func(link.Address) driver.Bus { return &meter{readings} },
	}
}

type meter struct{ readings chan hub.Value }

func (m *meter) Add(e *driver.Entry) {
	plan := hub.Plan{Description: hub.Description{ID: e.ID, Points: []hub.Point{
		{ID: "volts", Kind: hub.Number, Unit: "V", Class: "voltage"},
		{ID: "level", Kind: hub.Number, Writable: true, Max: 255, Step: 1},
		{ID: "wire", Kind: hub.Number},
		{ID: "contact", Kind: hub.Binary},
		{ID: "blind", Kind: hub.Binary, Writable: true, Optimistic: true},
		{ID: "driven", Kind: hub.Binary, Writable: true},
	}}, Drives: []hub.Drive{{Point: "driven", On: true, By: "the watchdog"}}}
	e.Declare(plan, e.Section)
}

func (m *meter) Run(ctx context.Context, host *driver.Host) {
	d := host.Devices()[0]
	d.Online()
	for {
		select {
		case <-ctx.Done():
			return
		case value := <-m.readings:
			d.Set(map[bool]string{true: "contact", false: "volts"}[value.Kind() == hub.Binary], value)
		case <-host.Ready():
			_, commands := host.Take()
			for o := range slices.Values(commands) {
				d.Set("wire", o.Value)
				d.Set(o.Point, o.Value)
				o.Finish(nil)
			}
		}
	}
}

func withMeter(points string) string {
	return house.Config("", "", "  m: {type: meter, link: 'tcp://m', points: {"+points+"}}\n")
}
