package points_test

import (
	"fmt"
	"strings"
	"testing"

	"iogateway/adapters/ganitor"
	"iogateway/internal/testutil/rig"
)

func TestAReloadRestartsOnlyWhatChanged(t *testing.T) {
	on(t, site("out1: {pulse: 10s}, in1: {count: true}", "", "timezone: Europe/Prague"), func(b *bench) {
		b.Do("a/out1", "ON")
		b.Do("b/out1", "ON")
		b.play("a/in1 on", "1s")
		edited := site("out1: {pulse: 10s, name: Gate}, in1: {count: true}, in2: {invert: true, count: true}", "", "timezone: Europe/Prague")
		b.Reload("# lines move\n" + strings.Replace(edited, "'tcp://b'", "'tcp://b', poll: 1s", 1))
		b.play("1m")
		b.expectMoves("+a/out1@0s +b/out1@0s -a/out1@10s")
		first, _ := b.Hub.Device("a")
		second, _ := b.Hub.Device("b")
		gate, _ := first.Point("out1")
		b.expect("name and reconnects", fmt.Sprint(gate.Name, first.Status.Reconnects, second.Status.Reconnects), "Gate0 1")
		b.expect("in2, and counts", b.Value("a/in2")+b.Value("a/in1_count")+b.Value("a/in2_count"), "ON10")
	})
}

func TestARemovedDeviceEndsItsTimersAndKeepsItsCounts(t *testing.T) {
	whole := site("", "out1: {max_on: 1h}, in1: {count: true}", "")
	on(t, whole, func(b *bench) {
		b.Do("b/out1", "ON")
		b.Do("b/out2", "ON")
		b.play("b/in1 on")
		b.Reload(strings.Split(whole, "  b:")[0])
		b.expectMoves("+b/out1@0s +b/out2@0s -b/out1@0s")
		b.Refused("b/out1", "ON", "there is no device")
		b.Reload(whole)
		b.Await("b/in1_count", "1")
		b.Do("b/out1", "ON")
	})
}

func TestMistakes(t *testing.T) {
	cover := func(keys string) string { return "covers: {c: {up_time: 9s, " + keys + "}}" }
	for yaml, want := range map[string]string{
		site("in1: {pulse: 1s}", "", ""):                                                     "in1.pulse: applies only to a relay",
		site("out1: {gestures: true}", "", ""):                                               "applies only to a binary input",
		site("in3: {}", "", ""):                                                              `a has no point "in3"`,
		site("out1: {pulse: 500}", "", ""):                                                   "needs a unit",
		site("in1: {class: dor}", "", ""):                                                    "did you mean door?",
		site("in1: {icon: gate}", "", ""):                                                    "mdi:gate",
		site("in1: {count: true, scale: 2}", "", ""):                                         "write `count: {scale",
		site("in1: {count: {class: energy}}", "", ""):                                        "needs `unit`",
		site("out1: {interlock: fan}", "out1: {interlock: fna}", ""):                         "no other output belongs to",
		site("", "", "interlocks: {fan: {pause: 1s}}"):                                       "no output belongs to it",
		site("out1: {max_on: 1s, on_stop: on}", "", ""):                                      "nothing left to switch it off",
		site("out1: {on_start: toggle}", "", ""):                                             "write on, off or keep or restore",
		site("out1: {interlock: g, on_start: on}", "out1: {interlock: g, on_start: on}", ""): "goes on at the same moment",
		withMeter("blind: {interlock: g}, driven: {interlock: g, invert: true}"):             "remove `optimistic`",
		withMeter("blind: {interlock: g}, driven: {interlock: g}"):                           "take it out of what the watchdog switches",
		site("", "", cover("up: a/out1, down: a/out1")):                                      "is the same output as up",
		site("", "", cover("up: a/in1, down: a/out1")):                                       "a/in1 is not a relay",
		site("", "", cover("up: x/out1, down: a/out1")):                                      `there is no device "x"`,
		site("out1: {pulse: 1s}", "", cover("up: a/out1, down: a/out2")):                     "would cut a run short",
		site("", "", "covers: {A: {up: b/out1, down: b/out2, up_time: 9s}}"):                 "share one name space",
	} {
		if got := rig.Mistakes(yaml, ganitor.Type(), meterType(nil)); !strings.Contains(got, want) {
			t.Errorf("%s\n got %s\nwant %s", yaml, got, want)
		}
	}
}
