package points_test

import (
	"fmt"
	"strings"
	"testing"

	"iogateway/adapters/ganitor"
	"iogateway/internal/testutil/house"
	"iogateway/internal/testutil/rig"
)

func TestAReloadRestartsOnlyWhatChanged(t *testing.T) {
	house.Run(t, house.Config("out1: {pulse: 10s}, in1: {count: true}", "", "timezone: Europe/Prague"), func(h *house.House) {
		h.Do("a/out1", "ON")
		h.Do("b/out1", "ON")
		h.Play("a/in1 on", "1s")
		edited := house.Config("out1: {pulse: 10s, name: Gate}, in1: {count: true}, in2: {invert: true, count: true}", "", "timezone: Europe/Prague")
		h.Reload("# lines move\n" + strings.Replace(edited, "'tcp://b'", "'tcp://b', poll: 1s", 1))
		h.Play("1m")
		h.ExpectMoves("+a/out1@0s +b/out1@0s -a/out1@10s")
		first, _ := h.Hub.Device("a")
		second, _ := h.Hub.Device("b")
		gate, _ := first.Point("out1")
		h.Expect("name and reconnects", fmt.Sprint(gate.Name, first.Status.Reconnects, second.Status.Reconnects), "Gate0 1")
		h.Expect("in2, and counts", h.Value("a/in2")+h.Value("a/in1_count")+h.Value("a/in2_count"), "ON10")
	})
}

func TestARemovedDeviceEndsItsTimersAndKeepsItsCounts(t *testing.T) {
	whole := house.Config("", "out1: {max_on: 1h}, in1: {count: true}", "")
	house.Run(t, whole, func(h *house.House) {
		h.Do("b/out1", "ON")
		h.Do("b/out2", "ON")
		h.Play("b/in1 on")
		h.Reload(strings.Split(whole, "  b:")[0])
		h.ExpectMoves("+b/out1@0s +b/out2@0s -b/out1@0s")
		h.Refused("b/out1", "ON", "there is no device")
		h.Reload(whole)
		h.Await("b/in1_count", "1")
		h.Do("b/out1", "ON")
	})
}

func TestMistakes(t *testing.T) {
	cover := func(keys string) string { return "covers: {c: {up_time: 9s, " + keys + "}}" }
	for yaml, want := range map[string]string{
		house.Config("in1: {pulse: 1s}", "", ""):                                                     "in1.pulse: applies only to a relay",
		house.Config("out1: {gestures: true}", "", ""):                                               "applies only to a binary input",
		house.Config("in3: {}", "", ""):                                                              `a has no point "in3"`,
		house.Config("out1: {pulse: 500}", "", ""):                                                   "needs a unit",
		house.Config("in1: {class: dor}", "", ""):                                                    "did you mean door?",
		house.Config("in1: {icon: gate}", "", ""):                                                    "mdi:gate",
		house.Config("in1: {count: true, scale: 2}", "", ""):                                         "write `count: {scale",
		house.Config("in1: {count: {class: energy}}", "", ""):                                        "needs `unit`",
		house.Config("out1: {interlock: fan}", "out1: {interlock: fna}", ""):                         "no other output belongs to",
		house.Config("", "", "interlocks: {fan: {pause: 1s}}"):                                       "no output belongs to it",
		house.Config("out1: {max_on: 1s, on_stop: on}", "", ""):                                      "nothing left to switch it off",
		house.Config("out1: {on_start: toggle}", "", ""):                                             "write on, off or keep or restore",
		house.Config("out1: {interlock: g, on_start: on}", "out1: {interlock: g, on_start: on}", ""): "goes on at the same moment",
		withMeter("blind: {interlock: g}, driven: {interlock: g, invert: true}"):                     "remove `optimistic`",
		withMeter("blind: {interlock: g}, driven: {interlock: g}"):                                   "take it out of what the watchdog switches",
		house.Config("", "", cover("up: a/out1, down: a/out1")):                                      "is the same output as up",
		house.Config("", "", cover("up: a/in1, down: a/out1")):                                       "a/in1 is not a relay",
		house.Config("", "", cover("up: x/out1, down: a/out1")):                                      `there is no device "x"`,
		house.Config("out1: {pulse: 1s}", "", cover("up: a/out1, down: a/out2")):                     "would cut a run short",
		house.Config("", "", "covers: {A: {up: b/out1, down: b/out2, up_time: 9s}}"):                 "share one name space",
		house.Config("out1: {on_stop: on}", "", cover("up: a/out1, down: a/out2")):                   "would leave the motor running",
	} {
		if got := rig.Mistakes(yaml, ganitor.Type(), meterType(nil)); !strings.Contains(got, want) {
			t.Errorf("%s\n got %s\nwant %s", yaml, got, want)
		}
	}
}
