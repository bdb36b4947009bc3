package onewire

import (
	"strings"
	"testing"
	"time"

	"iogateway/adapters/onewire/internal/simulator"
)

func TestEveryKnownChipIsADeviceWithNoConfig(t *testing.T) {
	onBench(t, append([]string{"FC.0000000000AA"}, simulator.OneOfEach...), func(t *testing.T, b *bench) {
		b.act("outside/temperature -7.25", "meter/counter_b 4000000000", "relays/sensed7 off", "pair/sensed_b off", "door/sensed_a off", "relays/pio1 on")
		b.start("")
		for point, want := range map[string]string{
			"bus_28_551ddf030000/temperature": "21.5", "bus_10_a7f1d8020800/temperature": "-7.25", "bus_22_4c9b21000000/temperature": "21.5",
			"bus_26_f9c8a6000000/temperature": "18.5", "bus_26_f9c8a6000000/vdd": "4.98", "bus_26_f9c8a6000000/vad": "2.31", "bus_26_f9c8a6000000/vis": "0.0122",
			"bus_1d_3e5a0f000000/counter_a": "0", "bus_1d_3e5a0f000000/counter_b": "4000000000",
			"bus_29_066418000000/pio0": "ON", "bus_29_066418000000/pio7": "OFF",
			"bus_3a_8b2c14000000/pio_a": "ON", "bus_3a_8b2c14000000/pio_b": "OFF",
			"bus_12_d47e90000000/pio_a": "OFF", "bus_12_d47e90000000/pio_b": "ON", "bus/chips": "9",
		} {
			equal(t, point, b.History(point), want)
		}
		b.Refused("bus_29_066418000000/pio0", "ON", "read-only")
		pass(time.Minute)
		equal(t, "writes other than conversions", b.count("write"), b.count("write /simultaneous"))
		equal(t, "devices", len(b.Hub.Devices()), 9)
		equal(t, "lines about the unknown chip", b.Log.Count("left alone"), 1)
	})
}

func TestAChipComesAndGoesAlone(t *testing.T) {
	onBench(t, []string{living, "new=28.000000000001"}, func(t *testing.T, b *bench) {
		b.act("new/plugged off")
		b.start("poll: 1h, chips: {living: {address: 28-000003df1d55}}")
		equal(t, "searches in a minute", len(b.during(passing(time.Minute), "list")), 5)
		b.act("new/plugged on")
		within15s(t, "appearing", func() { b.Await("bus_28_000000000001/temperature", "21.5") })

		b.act("living/plugged off")
		within15s(t, "going offline", func() { b.AwaitOffline("living") })
		equal(t, "the others are online", b.Online("bus") && b.Online("bus_28_000000000001"), true)
		b.act("living/power cycle", "living/temperature 19", "living/plugged on")
		within15s(t, "returning", func() { b.AwaitOnline("living") })
		equal(t, "readings", b.History("living/temperature"), "21.5 19")
	})
}

func TestOneShortSearchTakesNothingOffline(t *testing.T) {
	onBench(t, []string{living}, func(t *testing.T, b *bench) {
		b.start("poll: 1h, chips: {living: {address: 28.551DDF030000}}")
		b.before(1, "list", "living/plugged off")
		b.before(2, "list", "living/plugged on")
		pass(time.Minute)
		d, _ := b.Hub.Device("living")
		equal(t, "online throughout", d.Status.Online && d.Status.Reconnects == 0, true)
	})
}

func TestFoundChipsAreRememberedUntilNamedOrForgotten(t *testing.T) {
	onBench(t, []string{living, relays}, func(t *testing.T, b *bench) {
		b.start("")
		b.Stop()
		b.act("relays/plugged off")
		b.Restart()
		b.AwaitOnline("bus_28_551ddf030000")
		equal(t, "the missing chip is known, and offline", b.has("bus_29_066418000000") && !b.Online("bus_29_066418000000"), true)

		b.Reload(site("chips: {living: {address: 28.551DDF030000}}"))
		b.AwaitOnline("living")
		equal(t, "the named chip's old device is there", b.has("bus_28_551ddf030000"), false)

		b.Do("bus/forget_missing", "PRESS")
		b.Stop()
		b.Restart()
		b.AwaitOnline("living")
		equal(t, "devices", len(b.Hub.Devices()), 2)
		b.act("relays/plugged on")
		b.AwaitOnline("bus_29_066418000000")
	})
}

func TestALostServerIsNoticedAndFoundAgain(t *testing.T) {
	for _, how := range []string{"silent", "gone"} {
		for wait := time.Duration(0); wait < 12*time.Second; wait += 1700 * time.Millisecond {
			onBench(t, []string{living, relays}, func(t *testing.T, b *bench) {
				b.start("poll: 1h, chips: {relays: {address: 29.066418000000, points: {pio0: {direction: output}}}}")
				b.Do("relays/pio0", "ON")
				pass(wait)
				if how == "silent" {
					b.cable.Silence()
				} else {
					b.cable.Unplug()
				}
				within15s(t, how, func() { b.AwaitOffline("relays") })
				b.AwaitOffline("bus_28_551ddf030000")
				b.Refused("relays/pio0", "OFF", "offline")
				pass(time.Minute)
				b.cable.Plug()
				b.AwaitOnline("bus", "relays", "bus_28_551ddf030000")
				equal(t, "reconnects", b.Value("bus/reconnects"), "1")
				equal(t, "moves", b.moves.String(), "+relays/pio0")
			})
		}
	}
}

func TestAServerThatKeepsNoConnections(t *testing.T) {
	onBench(t, []string{living}, func(t *testing.T, b *bench) {
		b.server.OneShot = true
		b.start("")
		pass(time.Minute)
		equal(t, "readings", b.History("bus_28_551ddf030000/temperature"), "21.5")
		equal(t, "reconnects", b.Value("bus/reconnects"), "0")
		equal(t, "warnings", strings.Contains(b.Log.String(), "warn"), false)
	})
}
