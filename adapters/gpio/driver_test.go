package gpio

import (
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"iogateway/adapters/gpio/internal/simulator"
	"iogateway/internal/driver"
	"iogateway/internal/driver/sim"
	"iogateway/internal/testutil/record"
	"iogateway/internal/testutil/rig"
)

const header = "devices:\n  board:\n    type: gpio\n    chip: tcp://simulator:1\n    points:\n"

func withPoints(points ...string) string {
	return header + "      " + strings.Join(points, "\n      ") + "\n"
}

type bench struct {
	*rig.Rig
	t     *testing.T
	chip  *simulator.Chip
	cable *sim.Cable
	moves *record.Moves
}

// onBench runs a test on the virtual clock, with a chip that no gateway has opened yet.
func onBench(t *testing.T, o simulator.Options, test func(*bench)) {
	synctest.Test(t, func(t *testing.T) {
		b := &bench{t: t, chip: simulator.New(o)}
		b.cable, b.moves = sim.NewCable(b.chip), record.MovesOf(b.chip)
		t.Cleanup(b.cable.Unplug)
		test(b)
	})
}

func (b *bench) start(yaml string) {
	b.Rig = rig.Start(b.t, rig.Options{YAML: yaml, Types: []*driver.Type{Type()}, Open: b.cable.Open})
	synctest.Wait()
}

func (b *bench) wire(lines ...string) {
	b.t.Helper()
	for _, line := range lines {
		if err := sim.Do(b.chip, line); err != nil {
			b.t.Fatal(err)
		}
	}
	synctest.Wait()
}

func (b *bench) expect(what, got, want string) {
	b.t.Helper()
	if got != want {
		b.t.Errorf("%s: got %q, want %q", what, got, want)
	}
}

func (b *bench) expectMoves(want string) {
	b.t.Helper()
	synctest.Wait()
	b.expect("the moves", b.moves.String(), want)
}

func TestInputsShowEveryEdge(t *testing.T) {
	onBench(t, simulator.Options{}, func(b *bench) {
		b.start(withPoints("in1: {line: 17, bias: pull-up, invert: true}", "in2: {line: GPIO22, direction: input, bias: pull-down}"))
		b.wire("in1 low", "in1 open", "in1 low", "in2 high")
		b.expect("in1", b.History("board/in1"), "OFF ON OFF ON")
		b.expect("in2", b.History("board/in2"), "OFF ON")
		b.Refused("board/in1", "ON", "read-only")
	})
}

func TestDebounceIsTheChipsAlone(t *testing.T) {
	onBench(t, simulator.Options{}, func(b *bench) {
		b.start(withPoints("in1: {line: 17, debounce: 50ms}"))
		b.wire("in1 high", "in1 low", "in1 high")
		began := time.Now()
		b.Await("board/in1", "ON")
		b.expect("the delay", time.Since(began).String(), "50ms")
		b.expect("in1", b.History("board/in1"), "OFF ON")
	})
}

func TestOutputsStartOffWithNoGlitch(t *testing.T) {
	onBench(t, simulator.Options{}, func(b *bench) {
		b.wire("out2 high") // the pull-up of an active-low relay board
		b.start(withPoints("out1: {line: 27, direction: output}", "out2: {line: 26, direction: output, invert: true}"))
		b.expect("out1 and out2", b.Value("board/out1")+b.Value("board/out2"), "OFFOFF")
		b.expectMoves("")
		b.Do("board/out1", "ON")
		b.Do("board/out2", "TOGGLE")
		b.expect("out1 and out2", b.Value("board/out1")+b.Value("board/out2"), "ONON")
		b.expectMoves("+out1 -out2")
	})
}

func TestRestartKeepsALevelThatIsStillDriven(t *testing.T) {
	for strict, want := range map[bool]struct{ state, moves string }{false: {"ON", "+out1"}, true: {"OFF", "+out1 -out1"}} {
		onBench(t, simulator.Options{Strict: strict}, func(b *bench) {
			b.start(withPoints("out1: {line: 27, direction: output}"))
			b.Do("board/out1", "ON")
			b.Stop()
			synctest.Wait()
			b.Restart()
			b.Await("board/out1", want.state)
			b.expectMoves(want.moves)
		})
	}
}

func TestReloadTouchesOnlyTheLineThatChanged(t *testing.T) {
	onBench(t, simulator.Options{Strict: true}, func(b *bench) {
		const out1, out2 = "out1: {line: 27, direction: output}", "out2: {line: 26, direction: output}"
		b.start(withPoints(out1, out2, "in1: {line: 17}"))
		b.Do("board/out1", "ON")
		b.Do("board/out2", "ON")

		b.Reload(withPoints(out1, out2, "in1: {line: 17, bias: pull-up}", "led: {line: 16, direction: output}", "bad: {line: 4}"))
		b.Await("board/in1", "ON")
		b.Reload(withPoints("pump: {line: 27, direction: output, invert: true}", out2))
		b.Await("board/pump", "OFF")
		b.expectMoves("+out1 +out2")

		b.Reload(withPoints(out1))
		b.Await("board/out1", "ON")
		b.expectMoves("+out1 +out2 -out2")
		b.Reload("devices: {}")
		b.expectMoves("+out1 +out2 -out2 -out1")
	})
}

func TestReloadLosesNoPulse(t *testing.T) {
	onBench(t, simulator.Options{}, func(b *bench) {
		const meter, reloads, pulses = "in1: {line: 17, count: true}", 20, 50
		b.start(withPoints(meter))
		for i := range reloads {
			done := make(chan struct{})
			go func() {
				defer close(done)
				for range pulses {
					_, _ = b.chip.Set("in1", "high"), b.chip.Set("in1", "low")
				}
			}()
			b.Reload(withPoints(meter, []string{"in2: {line: 22}", "in2: {line: 23}"}[i%2]))
			<-done
		}
		b.Await("board/in1_count", "1000")
	})
}

func TestABusyLineNamesItsHolderAndSpoilsNoOther(t *testing.T) {
	onBench(t, simulator.Options{}, func(b *bench) {
		b.wire("out2 busy")
		b.start(withPoints("out1: {line: 27, direction: output}", "out2: {line: 26, direction: output}", "far: {line: 28}"))
		b.Do("board/out1", "ON")
		b.expect("out2", b.Value("board/out2"), "None")
		b.Refused("board/out2", "ON", `line 26 is busy: it is held by "another-program"`)

		time.Sleep(time.Hour)
		if busy, missing := b.Log.Count("a line cannot be used"), b.Log.Count("has no line 28; its lines are 0 to 27"); busy != 2 || missing != 1 {
			t.Errorf("two lasting faults were logged %d times, and the missing line %d times", busy, missing)
		}
		b.wire("out2 free")
		b.Until("out2 is read", func() bool { return b.Value("board/out2") != "None" })
		b.Do("board/out2", "ON")
	})
}

func TestADeviceWithNoLineIsOffline(t *testing.T) {
	onBench(t, simulator.Options{}, func(b *bench) {
		b.start(withPoints("in1: {line: 17}") + "  other: {type: gpio, chip: 'tcp://simulator:1', points: {bus: {line: 4}}}\n")
		b.AwaitOnline("board")
		if d, _ := b.Hub.Device("other"); d.Status.Online || !strings.Contains(d.Status.Reason, `held by "onewire@4"`) {
			t.Errorf("its status is %+v", d.Status)
		}
		b.wire("4 free")
		b.AwaitOnline("other")
	})
}

func TestAShortedOutputIsNotShownAsOn(t *testing.T) {
	onBench(t, simulator.Options{}, func(b *bench) {
		b.start(withPoints("out1: {line: 27, direction: output}"))
		b.wire("out1 short")
		b.Refused("board/out1", "ON", "was set high but reads low")
		b.wire("out1 open")
		b.expect("the line, once the short is gone", b.chip.Get("out1"), "OFF")
		b.expect("out1", b.History("board/out1"), "OFF")
	})
}

func TestAChipThatGoesAwayComesBack(t *testing.T) {
	for _, lose := range []func(*sim.Cable){(*sim.Cable).Unplug, (*sim.Cable).Silence} {
		onBench(t, simulator.Options{}, func(b *bench) {
			b.start(withPoints("in1: {line: 17}", "out1: {line: 27, direction: output}"))
			b.Do("board/out1", "ON")
			lost := time.Now()
			lose(b.cable)
			if b.AwaitOffline("board"); time.Since(lost) > 15*time.Second {
				t.Errorf("it took %v to notice", time.Since(lost))
			}
			b.Refused("board/out1", "OFF", "offline")
			b.wire("in1 high")
			b.cable.Plug()
			b.Await("board/in1", "ON")
			b.Await("board/out1", "ON")
			b.expectMoves("+out1")
		})
	}
}
