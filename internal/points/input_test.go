package points_test

import (
	"fmt"
	"strings"
	"testing"

	"iogateway/internal/hub"
	"iogateway/internal/testutil/house"
)

func TestDebounce(t *testing.T) {
	house.Run(t, house.Config("in1: {debounce: 50ms}", "", ""), func(h *house.House) {
		h.Play("a/in1 on", "40ms", "a/in1 off", "40ms", "a/in1 on", "49ms")
		h.Expect("while bouncing", h.History("a/in1"), "OFF")
		h.Play("1ms")
		h.Expect("once steady", h.History("a/in1"), "OFF ON")
	})
}

func TestGestures(t *testing.T) {
	const click = "a/in1 on,100ms,a/in1 off,200ms,"
	for steps, want := range map[string]string{
		click + "1s":                     "single",
		click + click + "1s":             "double",
		strings.Repeat(click, 3) + "0s":  "triple",
		click + "1s," + click + "1s":     "single single",
		"a/in1 on,800ms":                 "long",
		"a/in1 on,5s,a/in1 off,1s":       "long release",
		click + "a/in1 on,1s,a/in1 off":  "single long release",
		"a/in1 on,799ms,a/in1 off,400ms": "single",
	} {
		house.Run(t, house.Config("in1: {gestures: true}", "", ""), func(h *house.House) {
			h.Play(strings.Split(steps, ",")...)
			h.Expect(steps, h.Gestures("a/in1"), want)
		})
	}
}

func TestReplayedEdgesAreCountedButMakeNoGestures(t *testing.T) {
	house.Run(t, house.Config("in1: {gestures: true, count: {scale: 0.001, unit: kWh, class: energy}}", "", ""), func(h *house.House) {
		h.Cables["a"].Unplug()
		h.Play("a/in1 on", "a/in1 off", "a/in1 on", "a/in1 off", "a/in1 on")
		h.Cables["a"].Plug()
		h.Play("10s", "a/in1 off", "10s")
		h.Expect("gestures", h.Gestures("a/in1"), "")
		h.ExpectValue("a/in1_count", "0.003")
	})
}

func TestACountIsExactAcrossAStopAndNeverGoesBackAfterACrash(t *testing.T) {
	house.Run(t, house.Config("in1: {count: true}, in1_count: {scale: 0.1}", "", ""), func(h *house.House) {
		pulses := func(n int) {
			for range n {
				h.Play("a/in1 on", "a/in1 off", "1s")
			}
		}
		h.Do("a/in1_count", "1234.5")
		pulses(55)
		h.Stop()
		h.Restart()
		h.Await("a/in1_count", "1240")

		pulses(55)
		shown := h.Hub.Value(hub.Ref{Device: "a", Point: "in1_count"})
		h.Kill()
		h.Restart()
		h.AwaitOnline("a")
		h.ExpectValue("a/in1_count", shown.String())
		if lost := (1245.5 - shown.Float()) / 0.1; lost > 10 {
			t.Errorf("%v seconds of pulses were lost", lost)
		}
		h.Refused("a/in1_count", "-1", "cannot be negative")
	})
}

func TestEventsForAnInputThatHasNone(t *testing.T) {
	withReadings(t, strings.Replace(withMeter("contact: {events: true, invert: true}"), "points: {}", "points: {in1: {events: true}}", 1), func(h *house.House, readings chan<- hub.Value) {
		for _, level := range []hub.Value{hub.On, hub.Off, hub.On} {
			readings <- level
		}
		h.Play("a/in1 on")
		var got string
		for _, e := range append(h.Events("m"), h.Events("a")...) {
			got += fmt.Sprint(e.Seq, " ", e.Point, " ", e.Value, ", ")
		}
		h.Expect("events", got, "1 contact ON, 2 contact OFF, 1 in1 ON, ")
	})
}

func TestScaleOffsetAndDeadband(t *testing.T) {
	withReadings(t, withMeter("volts: {scale: 0.1, offset: -23.4, deadband: 0.2, unit: bar}, level: {scale: 0.4, offset: 10, on_start: 50}"), func(h *house.House, readings chan<- hub.Value) {
		for _, raw := range []float64{235, 236, 237, 238, 234} {
			readings <- hub.Float(raw)
		}
		readings <- hub.Value{}
		h.ExpectValue("m/wire", "100")
		h.Expect("volts", h.History("m/volts"), "None 0.1 0.3 0 None")
		h.Do("m/level", "112")
		h.ExpectValue("m/wire", "255")
		h.Refused("m/level", "9", "takes 10 to 112")
	})
}
