package ganitor

import (
	"io"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"iogateway/adapters/ganitor/internal/simulator"
	"iogateway/adapters/internal/spinel"
	"iogateway/internal/driver"
	"iogateway/internal/driver/sim"
	"iogateway/internal/hub"
	"iogateway/internal/testutil/record"
	"iogateway/internal/testutil/rig"
)

type bench struct {
	*rig.Rig
	board sim.Board
	cable *sim.Cable
	moves *record.Moves
}

func start(t *testing.T, board sim.Board, keys string) *bench {
	b := &bench{board: board, cable: sim.NewCable(board), moves: record.MovesOf(board)}
	t.Cleanup(b.cable.Unplug)
	b.Rig = rig.Start(t, rig.Options{
		YAML:  "devices:\n  hall: {type: ganitor, link: 'tcp://board'" + keys + "}",
		Types: []*driver.Type{Type()}, Open: b.cable.Open,
	})
	return b
}

func newBoard(stored int) *simulator.Board {
	return simulator.New(simulator.Options{Inputs: 30, Outputs: 3, Address: 0x31, Stored: stored})
}

func (b *bench) act(t *testing.T, lines ...string) {
	for _, line := range lines {
		if err := sim.Do(b.board, line); err != nil {
			t.Fatal(err)
		}
	}
	synctest.Wait()
}

func pass(d time.Duration) {
	time.Sleep(d)
	synctest.Wait()
}

func equal[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func TestEveryEdgeInOrder(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := start(t, newBoard(0), "")
		b.AwaitOnline("hall")
		b.act(t, "in5 on", "in5 off", "in5 on")
		b.Do("hall/out2", "toggle")
		equal(t, "in5", b.History("hall/in5"), "OFF ON OFF ON")
		equal(t, "out2", b.Value("hall/out2"), "ON")
		events := b.Events("hall")
		equal(t, "events", len(events), 4)
		equal(t, "the last", events[3], hub.Event{Type: hub.OutputEvent, Point: "out2", Value: hub.On, Time: events[3].Time, Seq: 4})
	})
}

func TestSixteenOutputs(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		board := simulator.New(simulator.Options{Inputs: 2, Outputs: 16, Address: 1})
		b := start(t, board, ", model: 2/16, address: 1")
		b.AwaitOnline("hall")
		b.Do("hall/out16", "ON")
		b.Do("hall/out16", "ON") // no event comes, so a reading confirms
		equal(t, "moves", b.moves.String(), "+out16")
		equal(t, "out8", b.Value("hall/out8"), "OFF")
	})
}

func TestALockedBoardAcknowledgesAndIsFoundOut(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := start(t, newBoard(0), "")
		b.AwaitOnline("hall")
		b.Do("hall/lock", "ON")
		b.Refused("hall/out1", "ON", "outputs are locked")
		equal(t, "out1", b.History("hall/out1"), "OFF")
		equal(t, "the last event", b.Events("hall")[1].Type, hub.DeniedEvent)
		b.Do("hall/lock", "OFF")
		b.Do("hall/out1", "ON")
	})
}

// A refusal promises that nothing has moved.
func TestACommandThatWasObeyedAndUndoneIsNoRefusal(t *testing.T) {
	for _, meanwhile := range [][]string{{"out1 off"}, {"out1 off", "lock on"}} {
		synctest.Test(t, func(t *testing.T) {
			b := start(t, sim.Impair(newBoard(0), 1, sim.Impairment{Lag: 20 * time.Millisecond}), ", poll: 1m")
			b.AwaitOnline("hall")
			pass(10 * time.Second)
			answer := b.Submit("hall/out1", "ON")
			pass(15 * time.Millisecond)
			b.act(t, meanwhile...)
			if err := (<-answer).Err; err == nil || hub.IsRefusal(err) || !strings.Contains(err.Error(), "switched it back") {
				t.Errorf("after %q the answer is %v", meanwhile, err)
			}
			equal(t, "moves", b.moves.String(), "+out1 -out1")
		})
	}
}

func TestStoredEventsAreHistory(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := start(t, newBoard(2500), "")
		b.AwaitOnline("hall")
		b.act(t, "in1 on")
		events := b.Events("hall")
		equal(t, "events", len(events), 2001)
		equal(t, "the first live one", slices.IndexFunc(events, func(e hub.Event) bool { return !e.Replayed }), 2000)
		equal(t, "in30", b.History("hall/in30"), "OFF")
	})
}

func TestASilentBoardGoesOfflineAndReturns(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := start(t, newBoard(0), "")
		b.AwaitOnline("hall")
		b.cable.Silence()
		silenced := time.Now()
		b.AwaitOffline("hall")
		if took := time.Since(silenced); took > 15*time.Second {
			t.Errorf("it took %v", took)
		}
		equal(t, "value", b.Value("hall/in1"), "None")
		asked := time.Now()
		b.Refused("hall/out1", "ON", "hall is offline")
		equal(t, "the refusal took", time.Since(asked), 0)

		b.act(t, "in1 on")
		b.cable.Plug()
		b.Await("hall/in1", "ON")
		equal(t, "moves", b.moves.String(), "")
	})
}

func TestACommandIntoSilenceFailsInTimeAndIsNotSentLater(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := start(t, newBoard(0), "")
		b.AwaitOnline("hall")
		b.cable.Silence()
		asked := time.Now()
		queued := b.Submit("hall/out2", "ON")
		b.Refused("hall/out1", "ON", "")
		if (<-queued).Err == nil || time.Since(asked) > 5*time.Second {
			t.Errorf("no failure within 5 s: %v", time.Since(asked))
		}
		b.cable.Plug()
		b.AwaitOnline("hall")
		b.Do("hall/out3", "ON")
		equal(t, "moves", b.moves.String(), "+out3")
	})
}

func TestAWrongAddressNamesTheCure(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := start(t, newBoard(3), ", address: 0x40")
		if !b.Log.Await("at address 40h; check `address`", 1) {
			t.Error("no hint")
		}
		equal(t, "events kept", len(b.Events("hall")), 3)
	})
}

func TestTheLogIsErasedOnlyWhenAsked(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		board := &script{}
		b := start(t, board, "")
		b.AwaitOnline("hall")
		erasures := func() int { return strings.Count(string(board.requests.All()), "\x8A") }
		equal(t, "before", erasures(), 0)
		b.Do("hall/erase_log", "PRESS")
		equal(t, "after", erasures(), 1)
	})
}

// script is a board that acknowledges everything, switches nothing, and lets a test meddle with its replies.
type script struct {
	sim.Board
	requests record.List[byte]
	around   func(wire io.Writer, nth int, reply []byte)
}

func (s *script) Watch(func(string, bool)) {}

func (s *script) Serve(wire io.ReadWriteCloser) {
	spinel.ReadFrames(wire, func(request spinel.Frame) {
		s.requests.Add(request.Code)
		data := map[byte][]byte{0x30: {0, 0}, 0x31: {0, 0, 0, 0, 0, 2}}[request.Code]
		reply := spinel.Frame{Address: 0x31, Signature: request.Signature, Data: data}.Bytes()
		if s.around == nil {
			send(wire, reply)
		} else {
			s.around(wire, len(s.requests.All()), reply)
		}
	})
}

func send(wire io.Writer, data []byte) { _, _ = wire.Write(data) }

var sameEvent = spinel.Frame{Address: 0x31, Signature: 1, Code: 0x0D, Data: []byte{2, 1, 1, 12, 9, 12, 26, 6, 9}}.Bytes()

func TestAnAcknowledgementAloneConfirmsNothing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := start(t, &script{}, "")
		b.AwaitOnline("hall")
		equal(t, "in2, from a bitmap of six bytes", b.Value("hall/in2"), "ON")
		b.Refused("hall/out1", "ON", "does not show the new state")
		equal(t, "out1", b.History("hall/out1"), "OFF")
	})
}

func TestASlowBurstAroundTheFirstAnswerIsAllReplayed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		drip := func(wire io.Writer, count int) {
			for range count {
				send(wire, sameEvent)
				<-time.After(5 * time.Millisecond)
			}
		}
		b := start(t, &script{around: func(wire io.Writer, nth int, reply []byte) {
			switch nth {
			case 1:
				drip(wire, 1500) // far longer than the time-out
				send(wire, reply)
			case 2:
				send(wire, reply)
				drip(wire, 500)
			default:
				send(wire, reply)
			}
		}}, "")
		b.AwaitOnline("hall")
		pass(5 * time.Second)
		events := b.Events("hall")
		equal(t, "events", len(events), 2000)
		equal(t, "any live", slices.ContainsFunc(events, func(e hub.Event) bool { return !e.Replayed }), false)
		equal(t, "in1", b.History("hall/in1"), "OFF")
		d, _ := b.Hub.Device("hall")
		equal(t, "errors", d.Status.Errors, 0)
	})
}

func TestAGarbledReplyCostsOneRetry(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := start(t, &script{around: func(wire io.Writer, nth int, reply []byte) {
			if nth == 3 {
				reply[len(reply)-3] ^= 1
			}
			send(wire, reply)
		}}, "")
		b.AwaitOnline("hall")
		<-time.After(time.Minute)
		d, _ := b.Hub.Device("hall")
		if !d.Status.Online || d.Status.Reconnects != 0 || d.Status.Errors == 0 {
			t.Errorf("%+v", d.Status)
		}
		equal(t, "out1", b.History("hall/out1"), "OFF")
	})
}

func TestTraceLogsEachFrameWithItsMeaning(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := start(t, newBoard(0), ", trace: true")
		b.AwaitOnline("hall")
		equal(t, "lines", b.Log.Count(` 0D","meaning":"read the inputs"`), 1)
	})
}
