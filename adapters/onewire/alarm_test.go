package onewire

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"iogateway/internal/hub"
)

// files shortens requests to what they do to the DS2408.
func files(requests []string) string {
	return strings.ReplaceAll(strings.Join(requests, ", "), "~/29.066418000000/", "")
}

const manualsExample = `poll: 1h, points: {
     pins: {path: /29.066418000000/sensed.BYTE, type: int, alarm: {latch: latch.BYTE, por: por, set: set_alarm=133333333, reset: latch.BYTE=0}},
     valve: {path: /29.066418000000/PIO.0, type: bool, direction: output, on_start: on}}`

func TestTheAlarmProcedureFollowsTheManual(t *testing.T) {
	onBench(t, []string{relays}, func(t *testing.T, b *bench) {
		b.start(manualsExample)
		b.act("relays/sensed7 off")
		equal(t, "an edge", files(b.during(passing(time.Second), "29.")),
			"read por, read latch.BYTE, read sensed.BYTE, write latch.BYTE 0, read sensed.BYTE")
		equal(t, "pins", b.Value("bus/pins"), "126")

		b.act("relays/power cycle")
		equal(t, "a loss of power", files(b.during(passing(time.Second), "write")),
			"write set_alarm 133333333, write PIO.0 1, write por 0, write latch.BYTE 0")
		equal(t, "moves", b.moves.String(), "+relays/pio0 -relays/pio0 +relays/pio0")
		events := b.Events("bus_29_066418000000")
		equal(t, "power events, with that of the start", len(events) == 2 && events[1].Type == hub.PowerEvent, true)
	})
}

func TestNoEdgeIsLostOrInvented(t *testing.T) {
	for _, chip := range []struct{ address, channel string }{{"29.066418000000", "4"}, {"12.D47E90000000", "_b"}} {
		low, high := "chip/sensed"+chip.channel+" off", "chip/sensed"+chip.channel+" on"
		for name, test := range map[string]struct {
			cue        func(*bench)
			poll, want string
		}{
			"one edge":                  {func(b *bench) { b.act(low) }, "1h", "ON OFF"},
			"a pulse between two looks": {func(b *bench) { b.act(low, high) }, "1h", "ON OFF ON"},
			"back before the reset":     {func(b *bench) { b.act(low); b.before(1, "latch.BYTE 0", high) }, "1h", "ON OFF ON"},
			"back after the reset":      {func(b *bench) { b.act(low); b.before(2, "sensed.BYTE", high) }, "1h", "ON OFF ON"},
			"a poll sees it first":      {func(b *bench) { b.act(low) }, "7ms", "ON OFF"},
			"a pulse after an edge":     {func(b *bench) { b.act(low); pass(time.Second); b.act(high, low) }, "1h", "ON OFF ON OFF"},
			"after a loss of power":     {func(b *bench) { b.act("chip/power cycle"); pass(13 * time.Second); b.act(low, high) }, "1h", "ON OFF ON"},
		} {
			t.Run(chip.address[:2]+"/"+name, func(t *testing.T) {
				onBench(t, []string{"chip=" + chip.address}, func(t *testing.T, b *bench) {
					b.act(low, high) // before the gateway's time
					b.start("chips: {chip: {address: " + chip.address + ", alarm: true, poll: " + test.poll + "}}")
					test.cue(b)
					pass(time.Second)
					equal(t, "states", b.History("chip/pio"+chip.channel), test.want)
				})
			})
		}
	}
}

func TestAlarmsBeforeWritesBeforeReads(t *testing.T) {
	for keys, want := range map[string]string{"": "AAAAAWAAAR", "max_alarms: 2,": "AAWAARAARAAR"} {
		chips := many("29", 8)
		onBench(t, append(chips, "cellar=26.F9C8A6000000", living), func(t *testing.T, b *bench) {
			b.server.Latency = time.Millisecond
			points := "out: {path: /28.551DDF030000/temphigh, direction: output, poll: 1h}, in: {path: /26.F9C8A6000000/humidity, poll: 1ms}"
			for i, address := range chips {
				points += fmt.Sprintf(", in%d: {path: /%s/sensed.0, alarm: true}", i, address)
			}
			b.start(keys + "poll: 1h, alarm_poll: 1s, points: {" + points + "}")
			pass(2 * time.Second)
			for _, address := range chips {
				b.act(address + "/sensed0 off")
			}
			var order []byte
			for _, request := range b.during(func() {
				b.Await("bus/in0", "OFF")
				b.Do("bus/out", "30")
				pass(100 * time.Millisecond)
			}, "latch.BYTE 0", "temphigh 30", "humidity") {
				order = append(order, "AWR"[slices.IndexFunc([]string{"latch", "temphigh", "humidity"}, func(s string) bool { return strings.Contains(request, s) })])
			}
			equal(t, "order", strings.Trim(string(order), "R")+"R", want)
		})
	}
}

func TestOutputsGetTheirOnStartAfterALossOfPower(t *testing.T) {
	for _, alarm := range []string{"true", "false"} {
		onBench(t, []string{relays}, func(t *testing.T, b *bench) {
			b.start(`chips: {relays: {address: 29.066418000000, alarm: ` + alarm + `, points: {
     pio0: {direction: output, on_start: on}, pio1: {direction: output, on_start: restore}, pio2: {direction: output},
     pio3: {direction: output, on_start: restore, interlock: x}, pio4: {direction: output, interlock: x}}}}`)
			for _, point := range []string{"pio1", "pio2", "pio3"} {
				b.Do("relays/"+point, "ON")
			}
			b.Do("relays/pio0", "OFF")
			states := func() (got string) {
				for _, point := range strings.Fields("pio0 pio1 pio2 pio3") {
					equal(t, point, b.Value("relays/"+point), b.server.Get(point))
					got += b.server.Get(point) + " "
				}
				return got
			}
			b.cable.Unplug()
			b.AwaitOffline("relays")
			b.cable.Plug()
			pass(10 * time.Second)
			equal(t, "after a reconnect", states(), "OFF ON ON ON ")

			b.act("relays/power cycle")
			pass(2 * time.Second)
			equal(t, "after a loss of power", states(), "ON ON OFF ON ")

			b.act("relays/power cycle")
			b.Do("relays/pio0", "OFF")
			pass(2 * time.Second)
			equal(t, "with a command before the loss is noticed", states(), "OFF ON OFF ON ")

			b.act("relays/plugged off", "relays/power cycle")
			b.AwaitOffline("relays")
			b.act("relays/plugged on")
			pass(15 * time.Second)
			equal(t, "after being unplugged", states(), "ON ON OFF ON ")
		})
	}
}

func TestOnStartWaitsForAChipThatIsMissingAtFirst(t *testing.T) {
	onBench(t, []string{"door=12.D47E90000000"}, func(t *testing.T, b *bench) {
		b.act("door/plugged off")
		b.start("points: {lock: {path: /12.D47E90000000/PIO.A, direction: output, on_start: on}}")
		b.Refused("bus/lock", "ON", "not on the bus")
		b.act("door/plugged on")
		b.Await("bus/lock", "ON")
		b.Do("bus/lock", "OFF")
		b.act("door/plugged off")
		b.Await("bus/lock", "None")
		b.act("door/plugged on")
		pass(time.Minute)
		equal(t, "moves", b.moves.String(), "+door/pio_a -door/pio_a")
	})
}
