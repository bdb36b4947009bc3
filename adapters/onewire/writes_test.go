package onewire

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"iogateway/adapters/onewire/internal/simulator"
	"iogateway/internal/hub"
)

func TestQuickWritesToOneChipAllHold(t *testing.T) {
	onBench(t, []string{relays}, func(t *testing.T, b *bench) {
		b.server.Latency = 10 * time.Millisecond
		b.act("relays/pio7 on")
		b.start(`chips: {relays: {address: 29.066418000000, points: {pio0: &out {direction: output}, pio1: *out, pio2: *out}}},
    points: {a: {path: /29.066418000000/PIO.3, direction: output}, b: {path: /29-000000186406/PIO.4, type: bool, direction: output}}`)
		var answers []<-chan hub.Result
		for _, point := range strings.Fields("relays/pio0 bus/a relays/pio1 bus/b relays/pio2") {
			answers = append(answers, b.Submit(point, "ON"))
		}
		answers = append(answers, b.Submit("relays/pio1", "OFF"))
		for _, answer := range answers {
			equal(t, "answer", (<-answer).Err, nil)
		}
		for channel, want := range strings.Fields("ON OFF ON ON ON OFF OFF ON") {
			equal(t, fmt.Sprint("channel ", channel), b.server.Get(fmt.Sprint("relays/pio", channel)), want)
		}
		equal(t, "moves", len(b.moves.All()), 7)
		equal(t, "states", b.History("relays/pio1"), "OFF ON OFF")
	})
}

func TestSwitchingADS2413LeavesItsInputFree(t *testing.T) {
	onBench(t, []string{"pair=3A.8B2C14000000"}, func(t *testing.T, b *bench) {
		b.act("pair/sensed_b off")
		b.start("chips: {pair: {address: 3A.8B2C14000000, points: {pio_a: {direction: output}}}}")
		b.Do("pair/pio_a", "ON")
		b.act("pair/sensed_b on")
		b.Await("pair/pio_b", "ON")
		equal(t, "moves", b.moves.String(), "+pair/pio_a")
	})
}

func TestTypedPaths(t *testing.T) {
	onBench(t, simulator.OneOfEach, func(t *testing.T, b *bench) {
		b.start(`points: {
     model: {path: /28.551DDF030000/type, type: text}, volts: {path: 26.F9C8A6000000/VAD}, pins: {path: /29.066418000000/sensed.BYTE, type: int},
     wrong: {path: /28.551DDF030000/type, type: int}, typo: {path: /28.551DDF030000/temprature},
     high: {path: /28.551DDF030000/temphigh, type: float, direction: output, on_start: 40},
     port: {path: /12.D47E90000000/PIO.BYTE, type: int, direction: output}, word: {path: /12.D47E90000000/set_alarm, type: text, direction: output},
     convert: {path: /simultaneous/temperature, type: bool, direction: output, readable: false},
     fixed: {path: /26.F9C8A6000000/VDD, direction: output}}`)
		for point, want := range map[string]string{"model": "DS18B20", "volts": "2.31", "pins": "255", "wrong": "None", "typo": "None", "high": "75 40", "convert": "None"} {
			equal(t, point, b.History("bus/"+point), want)
		}
		for point, values := range map[string][2]string{"high": {"33.7", "33"}, "port": {"2", "2"}, "word": {"311", "311"}, "convert": {"ON", "ON"}} {
			b.Do("bus/"+point, values[0])
			equal(t, point, b.Value("bus/"+point), values[1])
		}
		b.Refused("bus/port", "1.5", "whole numbers")
		b.Refused("bus/fixed", "3", "read-only")
		equal(t, "moves", b.moves.String(), "+door/pio_b")
	})
}

func TestPollPeriodsAndTheCache(t *testing.T) {
	onBench(t, []string{"cellar=26.F9C8A6000000"}, func(t *testing.T, b *bench) {
		b.start(`chips: {cellar: {address: 26.F9C8A6000000, poll: 1m, points: {vdd: {poll: 20s}}}}, points: {
     cached: {path: /26.F9C8A6000000/humidity, poll: 2s}, fresh: {path: /26.F9C8A6000000/humidity, poll: 500ms, uncached: true}}`)
		for request, want := range map[string]int{"/VDD": 3, "/VAD": 1, "read /26.F9C8A6000000/humidity": 30, "read ~/26.F9C8A6000000/humidity": 120} {
			equal(t, request, len(b.during(passing(time.Minute), request)), want)
		}
		b.act("cellar/plugged off")
		within15s(t, "dropping the cached value", func() { b.Await("bus/cached", "None") })
		equal(t, "the bus is online", b.Online("bus"), true)
	})
}

func TestRetries(t *testing.T) {
	for failures, want := range map[int]string{2: "2.31", 3: "2.31 None 2.31"} {
		onBench(t, []string{"cellar=26.F9C8A6000000"}, func(t *testing.T, b *bench) {
			b.start("retries: 2, poll: 1h, points: {volts: {path: /26.F9C8A6000000/VAD, uncached: true, poll: 5s}}")
			b.act("cellar/fault crc")
			b.before(failures+1, "VAD", "cellar/fault none")
			pass(20 * time.Second)
			equal(t, "readings", b.History("bus/volts"), want)
			d, _ := b.Hub.Device("bus")
			equal(t, "errors", int(d.Status.Errors), failures)
		})
	}
}

func TestAChipThatHangsSpoilsNothingElse(t *testing.T) {
	onBench(t, []string{living, relays}, func(t *testing.T, b *bench) {
		b.start("timeout: 2s, chips: {living: {address: 28.551DDF030000}, relays: {address: 29.066418000000, points: {pio0: {direction: output}}}}")
		b.act("living/fault hang")
		for range 100 {
			b.Do("relays/pio0", "TOGGLE")
			pass(700 * time.Millisecond)
		}
		equal(t, "readings", b.History("living/temperature"), "21.5 None")
		d, _ := b.Hub.Device("relays")
		equal(t, "the switch's reconnects", d.Status.Reconnects, 0)
	})
}

func TestAFailedCommandIsNeverSentLater(t *testing.T) {
	const keys = "chips: {relays: {address: 29.066418000000, points: {pio0: {direction: output}}}}"
	for _, cue := range []string{"read /uncached/29.066418000000/PIO", "write"} {
		for _, trouble := range []string{"fault hang", "fault crc", "plugged off"} {
			onBench(t, []string{relays}, func(t *testing.T, b *bench) {
				b.start(keys)
				b.before(1, cue, "relays/"+trouble)
				if d := took(func() { b.Refused("relays/pio0", "ON", "") }); d > hub.DefaultCommandTimeout {
					t.Errorf("%s: the answer took %v", trouble, d)
				}
				b.act("relays/fault none", "relays/plugged on")
				pass(time.Minute)
				equal(t, trouble+": moves", b.moves.String(), "")
				equal(t, trouble+": state", b.Value("relays/pio0"), "OFF")
			})
		}
	}
}

func TestACommandThatDoesNotHoldFails(t *testing.T) {
	onBench(t, []string{relays}, func(t *testing.T, b *bench) {
		b.start("chips: {relays: {address: 29.066418000000, points: {pio0: {direction: output}}}}")
		b.before(2, "read /uncached/29.066418000000/PIO", "relays/pio0 off")
		b.Refused("relays/pio0", "ON", "does not show")
		equal(t, "the state has been on", slices.Contains(strings.Fields(b.History("relays/pio0")), "ON"), false)
	})
}

func TestCommandsComeFirstButStarveNoReading(t *testing.T) {
	onBench(t, []string{living, relays}, func(t *testing.T, b *bench) {
		b.server.Latency = 20 * time.Millisecond
		b.start("poll: 10ms, chips: {relays: {address: 29.066418000000, points: {pio0: {direction: output}}}}")
		for range 20 {
			if d := took(func() { b.Do("relays/pio0", "TOGGLE") }); d > 7*b.server.Latency {
				t.Errorf("on a full bus a command took %v", d)
			}
			pass(330 * time.Millisecond)
		}
		b.act("relays/sensed5 off")
		for began := time.Now(); b.Value("relays/pio5") != "OFF"; pass(50 * time.Millisecond) {
			if b.Submit("relays/pio0", "TOGGLE"); time.Since(began) > 15*time.Second {
				t.Fatal("under a flood of commands the input is never read")
			}
		}
	})
}

func TestDiagnostics(t *testing.T) {
	onBench(t, []string{living, "cellar=26.F9C8A6000000"}, func(t *testing.T, b *bench) {
		b.start("chips: {living: {address: 28.551DDF030000}}, points: {volts: {path: /26.F9C8A6000000/VAD, poll: 1m}}")
		b.act("living/fault crc")
		pass(39 * time.Second)
		equal(t, "a failing chip's age", b.Value("living/age"), "39")
		equal(t, "a slow point's age", b.Value("bus/volts_age"), "40")
		b.act("living/fault none")
		b.cable.Unplug()
		b.cable.Plug()
		pass(31 * time.Second)
		for point, want := range map[string]string{"living/age": "9", "living/max_age": "40", "bus/volts_age": "10", "bus/volts_max_age": "60", "bus/reconnects": "1"} {
			equal(t, point, b.Value(point), want)
		}

		b.Do("bus/reset_diagnostics", "PRESS")
		for point, want := range map[string]string{"living/max_age": "1", "bus/volts_max_age": "12", "bus/reconnects": "0", "bus/transactions": "0"} {
			equal(t, point+" after the reset", b.Value(point), want)
		}
		requests := b.during(passing(8*time.Second), "")
		pass(time.Second)
		equal(t, "transactions", b.Value("bus/transactions"), fmt.Sprint(len(requests)))

		b.cable.Unplug()
		pass(5 * time.Minute)
		b.cable.Plug()
		b.AwaitOnline("living")
		equal(t, "an outage counts as age", b.Hub.Value(hub.Ref{Device: "living", Point: "max_age"}).Float() >= 300, true)
	})
}
