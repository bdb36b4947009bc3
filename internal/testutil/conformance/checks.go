package conformance

import (
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"iogateway/internal/driver/sim"
	"iogateway/internal/hub"
)

var slowWire = sim.Impairment{Lag: 20 * time.Millisecond}

func aSwitchOffGoesFirst(t *testing.T, s Subject) {
	s.onBench(t, setUp{wire: slowWire, pulse: "300ms"}, func(b *bench) {
		b.Do(b.relay(0), "ON")
		var answers []<-chan hub.Result
		for i := range 200 {
			answers = append(answers, b.Submit(b.relay(1), hub.Bool(i%2 == 0).String()))
		}
		b.expectPulse(700 * time.Millisecond)
		for i, answer := range answers {
			if len(answer) != 1 {
				b.t.Fatalf("command %d got no answer", i)
			}
		}
	})
}

func lagAndLossShowNothingFalse(t *testing.T, s Subject) {
	s.onBench(t, setUp{wire: slowWire, poll: "500ms"}, func(b *bench) {
		b.wire.Change(sim.Impairment{Lag: 40 * time.Millisecond, Jitter: 40 * time.Millisecond, LostRequests: 0.03, LostAnswers: 0.03})
		confirmed := 0
		for i := range 40 {
			b.AwaitOnline("live")
			want := hub.Bool(i%2 == 0).String()
			if b.Try(b.relay(0), want).Err == nil {
				if confirmed++; b.board.Get(b.simName(b.Relays[0])) != want {
					b.t.Fatalf("command %d was confirmed, but the relay is not %s", i, want)
				}
			}
			pass(time.Second)
		}
		if confirmed < 25 {
			b.t.Errorf("only %d of 40 commands were confirmed", confirmed)
		}
		b.wire.Change(slowWire)
		pass(30 * time.Second)
		if shown, is := b.Value(b.relay(0)), b.board.Get(b.simName(b.Relays[0])); shown != is {
			b.t.Errorf("the relay shows %s, and is %s", shown, is)
		}
		b.expectShown(b.relay(1), "OFF")
	})
}

func silenceIsOfflineAndNothingIsSentLate(t *testing.T, s Subject) {
	s.onBench(t, setUp{wire: slowWire}, func(b *bench) {
		b.wire.Change(sim.Impairment{LostRequests: 1})
		silenced := time.Now()
		b.Refused(b.relay(0), "ON", "")
		if b.AwaitOffline("live"); time.Since(silenced) > 15*time.Second {
			b.t.Errorf("it went offline after %v", time.Since(silenced))
		}
		b.wire.Change(slowWire)
		b.AwaitOnline("live")
		if pass(20 * time.Second); b.moves.String() != "" {
			b.t.Errorf("the relays moved: %s", b.moves)
		}
	})
}

// A serial server keeps the replies to a connection that has ended, and hands them to the next one.
func aLateReplyAnswersNoOtherRequest(t *testing.T, s Subject) {
	for late := range 6 {
		var held atomic.Pointer[[]byte]
		var count atomic.Int32
		remember := func(reply []byte) []byte {
			if int(count.Add(1)) == late+1 {
				held.Store(&reply)
			}
			return reply
		}
		s.onBench(t, setUp{wire: slowWire, poll: "1s", replies: remember}, func(b *bench) {
			pass(15 * time.Second)
			b.Do(b.relay(0), "ON")
			b.cable.Unplug()
			b.AwaitOffline("live")
			count.Store(0)
			b.meddler.OnReplies(func(reply []byte) []byte {
				if old := held.Load(); old != nil && int(count.Add(1)) == late+1 {
					return slices.Concat(*old, reply)
				}
				return reply
			})
			b.cable.Plug()
			pass(30 * time.Second)
			b.Await(b.relay(0), "ON")
			b.expectShown(b.relay(0), "OFF ON")
			b.expectShown("live/"+b.Input, "OFF")
		})
	}
}

func deadBoardsLeaveTheLineToTheLiving(t *testing.T, s Subject) {
	s.onBench(t, setUp{wire: slowWire, dead: 6, poll: "200ms", pulse: "500ms"}, func(b *bench) {
		const presses = 15
		for i := range presses {
			b.setInput("on")
			pass(500 * time.Millisecond)
			b.setInput("off")
			pass(time.Duration(700+37*i) * time.Millisecond)
		}
		if seen := strings.Count(b.History("live/"+b.Input), "ON"); seen < presses-1 {
			b.t.Errorf("%d of %d presses were seen", seen, presses)
		}
		for i := range 12 {
			pass(time.Duration(i) * 130 * time.Millisecond)
			b.Do(b.relay(0), "ON")
			b.expectPulse(900 * time.Millisecond)
		}
	})
}

func strayBytesAndUnaskedFramesAreSkipped(t *testing.T, s Subject) {
	noises := [][]byte{{0x00}, {0xFF}, {0x03}, {0xFE, 0x80, 0x00}}
	if s.Unasked != nil {
		noises = append(noises, s.Unasked)
	}
	for _, noise := range noises {
		t.Run(fmt.Sprintf("%X", noise), func(t *testing.T) {
			noisy := func(reply []byte) []byte { return slices.Concat(noise, reply) }
			s.onBench(t, setUp{wire: slowWire, poll: "1s", pulse: "500ms", replies: noisy}, func(b *bench) {
				b.Do(b.relay(0), "ON")
				b.expectPulse(900 * time.Millisecond)
				b.setInput("on")
				pass(10 * time.Second)
				b.expectShown("live/"+b.Input, "OFF ON")
				b.expectShown(b.relay(1), "OFF")
				if b.Reading != "" {
					b.expectShown("live/"+b.Reading, b.Want)
				}
				if d, _ := b.Hub.Device("live"); !d.Status.Online || d.Status.Reconnects > 0 {
					b.t.Errorf("the status is %+v", d.Status)
				}
			})
		})
	}
}

func oneRefusalChangesNothingLasting(t *testing.T, s Subject) {
	outcome := func(refused int32) (state string, requests int32) {
		var count atomic.Int32
		refuseOne := func(reply []byte) []byte {
			if count.Add(1) == refused {
				return s.Refuse(reply)
			}
			return reply
		}
		s.onBench(t, setUp{wire: slowWire, poll: "1s", replies: refuseOne}, func(b *bench) {
			pass(20 * time.Second)
			b.setInput("on")
			b.Do(b.relay(0), "ON")
			before := count.Load()
			pass(10 * time.Second)
			d, _ := b.Hub.Device("live")
			state, requests = fmt.Sprint(d.Model, d.Points, d.Values), count.Load()-before
		})
		return state, requests
	}
	want, usual := outcome(0)
	for refused := range int32(16) {
		if got, requests := outcome(refused + 1); got != want || requests > usual+usual/2+2 {
			t.Errorf("after reply %d was a refusal, %d requests in 10 s (usually %d), and the device is\n%s\nwant\n%s", refused+1, requests, usual, got, want)
		}
	}
}

func aRestartedBoardIsSetUpAgain(t *testing.T, s Subject) {
	for _, resetsConnection := range []bool{true, false} {
		s.onBench(t, setUp{wire: slowWire, poll: "1s"}, func(b *bench) {
			b.Await("live/"+b.Reading, b.Want)
			if resetsConnection {
				b.cable.Unplug()
				b.cable.Plug()
			}
			s.Restart(b.board)
			if pass(20 * time.Second); b.Value("live/"+b.Reading) != b.Want {
				b.t.Errorf("%s showed %s, and should end at %s", b.Reading, b.History("live/"+b.Reading), b.Want)
			}
		})
	}
}
