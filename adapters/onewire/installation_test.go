package onewire

import (
	"strings"
	"testing"
	"time"

	"iogateway/internal/hub"
	"iogateway/internal/testutil/rig"
)

func TestChipsWithAliasesAndBehindHubs(t *testing.T) {
	chips := []string{living, relays, "near=1F.010000000000", "far=1F.020000000000", "attic=3B.030000000000"}
	onBench(t, chips, func(t *testing.T, b *bench) {
		b.act("far/behind near/aux", "living/behind far/main", "relays/behind near/main", "relays/alias valves", "attic/alias loft")
		b.start(`chips: {living: {address: 28.551DDF030000}, relays: {address: 29.066418000000, alarm: true, poll: 1h, points: {pio0: {direction: output}}}},
    points: {pin: {path: /29.066418000000/sensed.5, uncached: true}}`)
		b.Await("living/temperature", "21.5")
		b.Await("bus_3b_030000000000/temperature", "21.5")
		b.Do("relays/pio0", "ON")
		b.act("relays/sensed4 off", "relays/sensed4 on", "living/temperature 23")
		pass(15 * time.Second)
		equal(t, "the pulse", b.History("relays/pio4"), "ON OFF ON")
		equal(t, "living", b.History("living/temperature"), "21.5 23")
		equal(t, "a path", b.Value("bus/pin"), "ON")
		equal(t, "moves", b.moves.String(), "+relays/pio0")
	})
}

func TestAKeyIsPresentOrNot(t *testing.T) {
	onBench(t, []string{"key=01.0A0000000000"}, func(t *testing.T, b *bench) {
		b.act("key/plugged off")
		b.start("chips: {anna: {address: 01.0A0000000000}}")
		for _, line := range []string{"key/plugged on", "key/plugged off"} {
			b.act(line)
			pass(time.Second)
		}
		equal(t, "present", b.History("anna/present"), "OFF ON OFF")
	})
}

func TestAReadingThatTheChipCannotMakeIsUnknown(t *testing.T) {
	onBench(t, []string{"cellar=26.F9C8A6000000", "adc=20.010000000000", "attic=3B.030000000000"}, func(t *testing.T, b *bench) {
		b.start(`chips: {cellar: {address: 26.F9C8A6000000, points: {humidity: {}}}, adc: {address: 20.010000000000}, attic: {address: 3B.030000000000}},
    points: {damp: {path: /26.F9C8A6000000/humidity, uncached: true}}`)
		b.act("cellar/humidity 310", "adc/volt_a 9", "attic/temperature 127.9375")
		pass(20 * time.Second)
		for point, want := range map[string]string{
			"cellar/humidity": "48.7 None", "bus/damp": "48.7 None", "cellar/vad": "2.31", "adc/volt_a": "1.25 None", "adc/volt_d": "4.9", "attic/temperature": "21.5 None",
		} {
			equal(t, point, b.History(point), want)
		}
	})
}

func TestAPulseOnAWholeByteIsAnEvent(t *testing.T) {
	onBench(t, []string{relays}, func(t *testing.T, b *bench) {
		b.start(`points: {inputs: {path: /29.066418000000/sensed.BYTE, type: byte,
    alarm: {latch: latch.BYTE, por: por, set: set_alarm=133333333, reset: latch.BYTE=0}}}`)
		b.act("relays/sensed4 off", "relays/sensed4 on")
		pass(5 * time.Second)
		events := b.Events("bus")
		if len(events) != 1 {
			t.Fatalf("the events are %+v", events)
		}
		equal(t, "the event", events[0], hub.Event{Type: hub.AlarmEvent, Point: "inputs", Value: hub.Float(255), Note: "latch 16", Time: events[0].Time, Seq: 1})
		equal(t, "the state", b.History("bus/inputs"), "255")
	})
}

func TestANumericOutputKeepsToItsRange(t *testing.T) {
	onBench(t, []string{living, relays}, func(t *testing.T, b *bench) {
		b.start(`points: {all: {path: /29.066418000000/PIO.BYTE, type: int, direction: output},
    high: {path: /28.551DDF030000/temphigh, type: double, direction: output, scale: 0.1, min: -1, max: 6}}`)
		b.Refused("bus/all", "300", "0 to 255")
		b.Refused("bus/high", "6.1", "-1 to 6")
		b.Do("bus/high", "-1")
		equal(t, "moves", b.moves.String(), "")
	})
	for keys, want := range map[string]string{
		"type: byte, direction: output, max: 300": "0 to 255",
		"direction: output, min: 5, max: 1":       "not above",
		"max: 5":                                  "applies only",
		"type: dubble":                            "double",
	} {
		if got := rig.Mistakes(site("points: {x: {path: /a/b, "+keys+"}}"), Type()); !strings.Contains(got, want) {
			t.Errorf("%s gives %q, want %q", keys, got, want)
		}
	}
}
