package points_test

import (
	"fmt"
	"strings"
	"testing"

	"iogateway/internal/hub"
)

func TestDebounce(t *testing.T) {
	on(t, site("in1: {debounce: 50ms}", "", ""), func(b *bench) {
		b.play("a/in1 on", "40ms", "a/in1 off", "40ms", "a/in1 on", "49ms")
		b.expect("while bouncing", b.History("a/in1"), "OFF")
		b.play("1ms")
		b.expect("once steady", b.History("a/in1"), "OFF ON")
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
		on(t, site("in1: {gestures: true}", "", ""), func(b *bench) {
			b.play(strings.Split(steps, ",")...)
			b.expect(steps, b.Gestures("a/in1"), want)
		})
	}
}

func TestReplayedEdgesAreCountedButMakeNoGestures(t *testing.T) {
	on(t, site("in1: {gestures: true, count: {scale: 0.001, unit: kWh, class: energy}}", "", ""), func(b *bench) {
		b.cables["a"].Unplug()
		b.play("a/in1 on", "a/in1 off", "a/in1 on", "a/in1 off", "a/in1 on")
		b.cables["a"].Plug()
		b.play("10s", "a/in1 off", "10s")
		b.expect("gestures", b.Gestures("a/in1"), "")
		b.expectValue("a/in1_count", "0.003")
	})
}

func TestACountIsExactAcrossAStopAndNeverGoesBackAfterACrash(t *testing.T) {
	on(t, site("in1: {count: true}, in1_count: {scale: 0.1}", "", ""), func(b *bench) {
		pulses := func(n int) {
			for range n {
				b.play("a/in1 on", "a/in1 off", "1s")
			}
		}
		b.Do("a/in1_count", "1234.5")
		pulses(55)
		b.Stop()
		b.Restart()
		b.Await("a/in1_count", "1240")

		pulses(55)
		shown := b.Hub.Value(hub.Ref{Device: "a", Point: "in1_count"})
		b.Kill()
		b.Restart()
		b.AwaitOnline("a")
		b.expectValue("a/in1_count", shown.String())
		if lost := (1245.5 - shown.Float()) / 0.1; lost > 10 {
			t.Errorf("%v seconds of pulses were lost", lost)
		}
		b.Refused("a/in1_count", "-1", "cannot be negative")
	})
}

func TestEventsForAnInputThatHasNone(t *testing.T) {
	on(t, strings.Replace(withMeter("contact: {events: true, invert: true}"), "points: {}", "points: {in1: {events: true}}", 1), func(b *bench) {
		for _, level := range []hub.Value{hub.On, hub.Off, hub.On} {
			b.meter <- level
		}
		b.play("a/in1 on")
		var got string
		for _, e := range append(b.Events("m"), b.Events("a")...) {
			got += fmt.Sprint(e.Seq, " ", e.Point, " ", e.Value, ", ")
		}
		b.expect("events", got, "1 contact ON, 2 contact OFF, 1 in1 ON, ")
	})
}

func TestScaleOffsetAndDeadband(t *testing.T) {
	on(t, withMeter("volts: {scale: 0.1, offset: -23.4, deadband: 0.2, unit: bar}, level: {scale: 0.4, offset: 10, on_start: 50}"), func(b *bench) {
		for _, raw := range []float64{235, 236, 237, 238, 234} {
			b.meter <- hub.Float(raw)
		}
		b.meter <- hub.Value{}
		b.expectValue("m/wire", "100")
		b.expect("volts", b.History("m/volts"), "None 0.1 0.3 0 None")
		b.Do("m/level", "112")
		b.expectValue("m/wire", "255")
		b.Refused("m/level", "9", "takes 10 to 112")
	})
}
