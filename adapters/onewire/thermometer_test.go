package onewire

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"iogateway/internal/hub"
)

func TestTwentyThermometersTakeTheTimeOfOne(t *testing.T) {
	onBench(t, many("28", 20), func(t *testing.T, b *bench) {
		b.server.Latency = 12 * time.Millisecond
		b.run(site(""))
		if d := took(func() { b.Await("bus_28_200000000000/temperature", "21.5") }); d > 1500*time.Millisecond {
			t.Errorf("the last reading came after %v", d)
		}
		equal(t, "conversions in a minute", len(b.during(passing(time.Minute), "/temperature")), 6)
		equal(t, "readings", b.count("latesttemp"), 7*20)
	})
}

func TestNoInventedReadings(t *testing.T) {
	for _, address := range []string{"28.551DDF030000", "22.551DDF030000", "10.551DDF030000"} {
		for _, fault := range []string{"85", "zeros", "empty", "crc", "hang"} {
			t.Run(address[:2]+"/"+fault, func(t *testing.T) {
				onBench(t, []string{"living=" + address}, func(t *testing.T, b *bench) {
					b.start(fmt.Sprintf("chips: {living: {address: %s}}, points: {free: {path: /%[1]s/temperature12, uncached: true}}", address))
					b.act("living/fault " + fault)
					pass(time.Minute)
					b.act("living/fault none", "living/temperature 22")
					pass(time.Minute)
					equal(t, "readings", b.History("living/temperature"), "21.5 None 22")
					equal(t, "readings by path", b.History("bus/free"), "21.5 None 22")
				})
			})
		}
	}
}

func TestTrueReadingsThatLookLikeFaults(t *testing.T) {
	for _, address := range []string{"28.551DDF030000", "10.551DDF030000"} {
		onBench(t, []string{"living=" + address}, func(t *testing.T, b *bench) {
			b.start("chips: {living: {address: " + address + "}}")
			want := strings.Fields("0 -0.0625 -55 125 83.5 85")
			for _, celsius := range want {
				b.act("living/temperature " + celsius)
				pass(30 * time.Second)
			}
			equal(t, address, b.History("living/temperature"), "21.5 "+strings.Join(want, " "))
			b.act("living/temperature 127.9375")
			b.Await("living/temperature", "None")
		})
	}
}

func TestADS18B20IsBelievedAt85AtOnce(t *testing.T) {
	onBench(t, []string{living}, func(t *testing.T, b *bench) {
		b.act("living/temperature 85")
		b.start("")
		equal(t, "readings", b.History("bus_28_551ddf030000/temperature"), "85")
	})
}

func TestAResetDuringTheConversionIsMadeGoodAlone(t *testing.T) {
	onBench(t, []string{living}, func(t *testing.T, b *bench) {
		b.start("chips: {living: {address: 28.551DDF030000}}")
		b.act("living/temperature 23")
		b.before(1, "latesttemp", "living/power cycle")
		pass(12 * time.Second)
		equal(t, "readings", b.History("living/temperature"), "21.5 23")
	})
}

func TestLimits(t *testing.T) {
	onBench(t, []string{living}, func(t *testing.T, b *bench) {
		const keys = "chips: {living: {address: 28.551DDF030000, low: 10, high: 26, hysteresis: 0.5, points: {temperature: {offset: 1}}}}"
		b.start(keys)
		for _, step := range []string{"25 OFF", "25.5 ON", "30 ON", "24.75 ON", "25.5 ON", "24.5 OFF", "9 OFF", "8 ON", "40 ON"} {
			celsius, problem, _ := strings.Cut(step, " ")
			b.act("living/temperature " + celsius)
			pass(10 * time.Second)
			equal(t, "the problem at "+celsius, b.Value("living/problem"), problem)
		}
		b.act("living/fault crc")
		b.Await("living/problem", "None")
		b.act("living/fault none")
		b.cable.Unplug()
		b.AwaitOffline("living")
		b.cable.Plug()
		b.Reload(site("retries: 2, " + keys))
		b.Await("living/problem", "ON")

		var events []string
		for _, e := range b.Events("living") {
			equal(t, "event", e.Type == hub.LimitEvent && e.Point == "temperature", true)
			events = append(events, e.Value.String()+" "+e.Note)
		}
		equal(t, "events", strings.Join(events, "; "), "26.5 above the high limit of 26; 9 below the low limit of 10; 41 above the high limit of 26")
		equal(t, "log lines", b.Log.Count("Temperature limit crossed"), 3)
	})
}

func TestProgramsReadThermometersByRole(t *testing.T) {
	onBench(t, []string{living, relays}, func(t *testing.T, b *bench) {
		yaml := site(`chips: {living: {address: 28.551DDF030000, role: Inside, low: 10, points: {temperature: {offset: -0.5}}},
     relays: {address: 29.066418000000, points: {pio0: {direction: output}}}}`) + `ido:
  heat: {program: "prog(usr.T = tm.Inside.Temp, usr.C = tm.Inside.Change, pump = tm.Inside.Temp < tm.Inside.Low)", variables: {pump: relays/pio0}}
  state: {program: "usr.S = tm.Inside.State"}
  high: {program: "usr.H = tm.Inside.High"}
`
		b.run(yaml)
		b.Await("heat/usr_t", "21")
		b.Await("state/usr_s", "1")
		first := b.Value("heat/usr_c")
		equal(t, "Change is about now", time.Now().Unix()-int64(b.Hub.Value(hub.Ref{Device: "heat", Point: "usr_c"}).Float()) <= 1, true)
		pass(time.Minute)
		equal(t, "Change with no change", b.Value("heat/usr_c"), first)
		equal(t, "High with none set", b.Value("high/usr_h"), "None")

		b.act("living/temperature 5")
		b.Await("relays/pio0", "ON")
		equal(t, "Change has moved", b.Value("heat/usr_c") > first, true)
		for _, trouble := range [][2]string{{"living/fault 85", "living/fault none"}, {"living/plugged off", "living/plugged on"}} {
			b.act(trouble[0])
			b.Await("state/usr_s", "0")
			b.Await("heat/usr_t", "None")
			b.act(trouble[1])
			b.Await("state/usr_s", "1")
			b.Await("heat/usr_t", "4.5")
		}
		equal(t, "moves", b.moves.String(), "+relays/pio0")

		b.Reload(strings.Replace(yaml, "low: 10", "low: 2, high: 30", 1))
		b.Await("high/usr_h", "30")
		b.Await("relays/pio0", "OFF")
		b.Reload(strings.Replace(yaml, "role: Inside", "role: outside", 1))
		b.Await("heat/usr_t", "None")
		b.Await("state/usr_s", "None")
	})
}
