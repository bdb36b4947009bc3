package points_test

import (
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"
	"testing"
	"time"

	"iogateway/internal/store"
	"iogateway/internal/testutil/house"
	"iogateway/internal/testutil/rig"
)

const energy = "count: {scale: 0.001, unit: kWh, class: energy, rate: true}"

func pulses(h *house.House, input string, count int, gap time.Duration) {
	for range count {
		h.Play(input+" on", "20ms", input+" off", (gap - 20*time.Millisecond).String())
	}
}

func TestTheTotalDoesNotJumpWhenTheCountIsSet(t *testing.T) {
	house.Run(t, house.Config("in1: {"+energy+"}", "", ""), func(h *house.House) {
		pulses(h, "a/in1", 2, time.Second)
		h.Do("a/in1_count", "12345")
		pulses(h, "a/in1", 1, time.Second)
		h.Stop()
		h.Restart()
		h.Await("a/in1_count", "12345.001")
		h.Expect("total", h.History("a/in1_total"), "0 0.001 0.002 0.003 0.003")
	})
}

func TestACountIsExactAcrossAStopUnderLoad(t *testing.T) {
	house.Run(t, house.Config("in1: {count: true}, out1: {on_stop: off}", "", ""), func(h *house.House) {
		const made = 300
		h.Do("a/out1", "ON")
		h.Lag(lag)
		done := make(chan struct{})
		go func() {
			defer close(done)
			for range made {
				h.Must(errors.Join(h.Boards["a"].Set("in1", "on"), h.Boards["a"].Set("in1", "off")))
				<-time.After(7 * time.Millisecond)
			}
		}()
		<-time.After(time.Second)
		h.Stop()
		<-done
		h.Restart()
		h.Play("1m")
		h.ExpectValue("a/in1_count", fmt.Sprint(made))
	})
}

func TestAnUnreadableCountIsUnknownUntilItIsSet(t *testing.T) {
	house.Run(t, house.Config("in1: {count: true}", "", ""), func(h *house.House) {
		store.NewTable[string](h.Store, "counts").Put("a/in1_count", "not a tally")
		for range 2 {
			h.Stop()
			h.Restart()
			h.AwaitOnline("a")
			pulses(h, "a/in1", 2, time.Minute)
			h.ExpectValue("a/in1_count", "None")
		}
		h.Do("a/in1_count", "7")
		pulses(h, "a/in1", 1, time.Minute)
		h.ExpectValue("a/in1_count", "8")
	})
}

func TestEventsFalseKeepsAMetersPulsesOutOfTheLog(t *testing.T) {
	house.Run(t, house.Config("in1: {count: true, events: false}", "", ""), func(h *house.House) {
		pulses(h, "a/in1", 3, time.Second)
		h.Play("a/in2 on")
		h.Expect("events and count", fmt.Sprint(len(h.Events("a")), " ", h.Value("a/in1_count")), "1 3")
	})
}

func TestReplayedPulsesAreDebounced(t *testing.T) {
	house.Run(t, house.Config("in1: {count: true, debounce: 2s}", "", ""), func(h *house.House) {
		h.Cables["a"].Unplug()
		pulses(h, "a/in1", 3, 5*time.Second)
		h.Play("a/in1 on", "5s", "a/in1 off", "10ms", "a/in1 on", "5s", "a/in1 off", "1m")
		h.Cables["a"].Plug()
		h.Play("1m")
		h.ExpectValue("a/in1_count", "1")
	})
}

func TestARateFollowsThePulsesFallsAndIgnoresAReplay(t *testing.T) {
	house.Run(t, house.Config("in1: {"+energy+"}", "", ""), func(h *house.House) {
		h.ExpectValue("a/in1_rate", "None")
		pulses(h, "a/in1", 10, time.Second)
		h.ExpectValue("a/in1_rate", "3600")
		pulses(h, "a/in1", 3, 36*time.Second)
		h.ExpectValue("a/in1_rate", "100")
		h.Play("324s")
		if got := h.Hub.Value(rig.Ref("a/in1_rate")).Float(); got < 10 || got > 12.5 {
			t.Errorf("six minutes after a pulse, it is %v W", got)
		}
		h.Play("10m")
		h.ExpectValue("a/in1_rate", "0")

		h.Cables["a"].Unplug()
		pulses(h, "a/in1", 50, time.Second)
		h.Cables["a"].Plug()
		h.Await("a/in1_count", "0.063")
		h.ExpectValue("a/in1_rate", "None")
	})
}

func TestTheRateOfAPolledCounterIsSmooth(t *testing.T) {
	quido := "  q: {type: quido, link: 'tcp://q:1', poll: 2s, points: {counter1: {edge: rising, scale: 0.001, unit: kWh, rate: true}}}"
	for _, watts := range []float64{100, 500, 2500} {
		house.Run(t, house.Config("", "", quido), func(h *house.House) {
			gap := time.Duration(3600 / watts * float64(time.Second))
			pulses(h, "q/in1", int(3*time.Minute/gap), gap)
			settled := len(h.History("q/counter1_rate"))
			pulses(h, "q/in1", int(10*time.Minute/gap), gap)
			for _, text := range append(strings.Fields(h.History("q/counter1_rate")[settled:]), h.Value("q/counter1_rate")) {
				if got, _ := strconv.ParseFloat(text, 64); math.Abs(got-watts) > watts*0.06 {
					t.Errorf("%v W is shown as %s", watts, text)
				}
			}
			h.Play("16m")
			h.ExpectValue("q/counter1_rate", "0")
		})
	}
}

func TestTheUnitsOfRates(t *testing.T) {
	for count, want := range map[string]string{
		"unit: Wh":                             "1800 W power",
		"unit: m³, scale: 0.001, class: water": "30 L/min volume_flow_rate",
		"unit: L":                              "30 L/min volume_flow_rate",
		"unit: m³, scale: 0.01, class: gas":    "18 m³/h volume_flow_rate",
		"unit: cars":                           "1800 cars/h ",
	} {
		house.Run(t, house.Config("in1_rate: {name: Flow}, in1: {count: {rate: true, "+count+"}}", "", ""), func(h *house.House) {
			pulses(h, "a/in1", 5, 2*time.Second)
			a, _ := h.Hub.Device("a")
			rate, _ := a.Point("in1_rate")
			h.Expect(count, rate.Name+" "+h.Value("a/in1_rate")+" "+rate.Unit+" "+rate.Class, "Flow "+want)
		})
	}
}

func TestWhatStartsHidden(t *testing.T) {
	house.Run(t, house.Config("in1: {count: true}, in2: {}, out1: {name: Up}, out3: {}", "", "covers: {c: {up: a/out1, down: b/out1, up_time: 9s}}"), func(h *house.House) {
		var shown []string
		for _, d := range h.Hub.Devices() {
			for _, p := range d.Points {
				if !p.Hidden && (d.ID == "a" || p.ID == "out1" || p.ID == "out2") {
					shown = append(shown, d.ID+"/"+p.ID)
				}
			}
		}
		h.Expect("shown", strings.Join(shown, " "), "a/in1_count a/in1_total a/in2 a/out3 a/lock a/erase_log b/out2")
	})
}
