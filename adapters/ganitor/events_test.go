package ganitor

import (
	"fmt"
	"io"
	"strconv"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"iogateway/adapters/ganitor/internal/simulator"
	"iogateway/adapters/internal/spinel"
	"iogateway/internal/driver/sim"
	"iogateway/internal/hub"
	"iogateway/internal/testutil/conformance"
)

func TestConformance(t *testing.T) {
	conformance.Run(t, conformance.Subject{
		Type: Type(), Board: func() sim.Board { return newBoard(0) },
		Keys:   func(int) string { return "link: 'tcp://board'" },
		Relays: [2]string{"out1", "out2"}, Input: "in1", Stream: true,
		Unasked: spinel.Frame{Address: 0x31, Signature: 1, Code: 0x0E, Data: []byte{0xFF}}.Bytes(),
		Refuse: func(reply []byte) []byte {
			if reply[6] != spinel.OK {
				return reply
			}
			return spinel.Frame{Address: reply[4], Signature: reply[5], Code: spinel.Failed}.Bytes()
		},
	})
}

// withBacklog is a board that sends stored events at a time of its own choosing.
type withBacklog struct {
	sim.Board
	send func(wire io.Writer)
}

func (b withBacklog) Serve(wire io.ReadWriteCloser) {
	sent := make(chan struct{})
	go func() {
		defer close(sent)
		b.send(wire)
	}()
	b.Board.Serve(wire)
	<-sent
}

func stored(kind, channel byte, on bool, at time.Time) []byte {
	data := []byte{kind, channel, 0, byte(at.Hour()), byte(at.Minute()), byte(at.Second()), byte(at.Day()), byte(at.Month()), byte(at.Year() % 100)}
	if on {
		data[2] = 1
	}
	return spinel.Frame{Address: 0x31, Signature: 1, Code: 0x0D, Data: data}.Bytes()
}

// The board's years start at 2000, as synctest's clock does.
func leaveTheFirstYear() { time.Sleep(800*24*time.Hour + 300*time.Millisecond) }

func clocked(clockError time.Duration) *simulator.Board {
	return simulator.New(simulator.Options{Inputs: 30, Outputs: 3, Address: 0x31, ClockError: clockError})
}

func (b *bench) countEvents() (live, replayed int) {
	for _, event := range b.Events("hall") {
		if event.Replayed {
			replayed++
		} else {
			live++
		}
	}
	return live, replayed
}

var clockErrors = []time.Duration{0, -time.Second, -time.Minute, time.Hour, -400 * 24 * time.Hour}

func TestHistoryMovesNothingHoweverItArrives(t *testing.T) {
	const presses = 20
	for name, c := range map[string]struct{ late, stall, age, apart time.Duration }{
		"late":                {late: 100 * time.Millisecond, age: 24 * time.Hour, apart: time.Minute},
		"very late":           {late: 4 * time.Second, age: 24 * time.Hour, apart: time.Minute},
		"later than expected": {late: 8 * time.Second, age: 24 * time.Hour, apart: time.Minute},
		"stalling":            {stall: 400 * time.Millisecond, age: 24 * time.Hour, apart: time.Minute},
		"with one stamp":      {stall: 400 * time.Millisecond, age: 24 * time.Hour},
		"of a moment ago":     {late: 100 * time.Millisecond, age: 2 * time.Second},
	} {
		for _, clockError := range clockErrors {
			t.Run(fmt.Sprint(name, clockError), func(t *testing.T) {
				synctest.Test(t, func(t *testing.T) {
					leaveTheFirstYear()
					at := time.Now().Add(clockError - c.age)
					b := start(t, withBacklog{clocked(clockError), func(wire io.Writer) {
						time.Sleep(c.late)
						for range presses {
							send(wire, stored(2, 5, true, at))
							time.Sleep(c.stall)
							send(wire, stored(2, 5, false, at))
							send(wire, stored(3, 1, false, at))
							at = at.Add(c.apart)
						}
					}}, ", points: {in5: {count: true}}")
					b.AwaitOnline("hall")
					b.Do("hall/out1", `{"state":"ON","for":"15s"}`)
					pass(30 * time.Second)
					equal(t, "in5", b.History("hall/in5"), "OFF")
					equal(t, "out1", b.History("hall/out1"), "OFF ON OFF")
					equal(t, "moves", b.moves.String(), "+out1 -out1")
					equal(t, "the count", b.Value("hall/in5_count"), strconv.Itoa(presses))
				})
			})
		}
	}
}

func TestAClockThatRunsAheadStampsHistoryWithThePresent(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		leaveTheFirstYear()
		b := start(t, withBacklog{clocked(time.Minute), func(wire io.Writer) {
			time.Sleep(100 * time.Millisecond)
			for i := -60; i < 60; i++ {
				send(wire, stored(2, 5, i%2 == 0, time.Now().Add(time.Duration(i)*time.Second)))
				time.Sleep(2 * time.Millisecond)
			}
		}}, "")
		pass(10 * time.Second)
		equal(t, "in5", b.History("hall/in5"), "OFF")
	})
}

func TestARightClockIsLiveAtOnceAndAWrongOneWithinFiveSeconds(t *testing.T) {
	for _, clockError := range clockErrors {
		synctest.Test(t, func(t *testing.T) {
			leaveTheFirstYear()
			board := simulator.New(simulator.Options{Inputs: 30, Outputs: 3, Address: 0x31, ClockError: clockError, Stored: 50})
			pass(time.Hour)
			b := start(t, board, "")
			b.AwaitOnline("hall")
			if clockError != 0 {
				b.act(t, "in1 on") // a reading shows what lasts
				pass(holdGap)
				equal(t, "in1", b.Value("hall/in1"), "ON")
				pass(5*time.Second - holdGap)
			}
			b.act(t, "in2 on", "in2 off", "in2 on", "in2 off")
			pass(holdGap)
			equal(t, fmt.Sprint("in2 with a clock off by ", clockError), b.History("hall/in2"), "OFF ON OFF ON OFF")
			_, replayed := b.countEvents()
			equal(t, "replayed", replayed, 50)
		})
	}
}

func TestAnInputThatNeverRestsIsLiveInTimeAndCountedExactly(t *testing.T) {
	for _, clockError := range clockErrors[:3] {
		synctest.Test(t, func(t *testing.T) {
			leaveTheFirstYear()
			b := start(t, sim.Impair(clocked(clockError), 1, sim.Impairment{Lag: 60 * time.Millisecond}), ", points: {in1: {count: true}}")
			b.AwaitOnline("hall")
			const pulses = 700
			pulsed := make(chan struct{})
			go func() {
				defer close(pulsed)
				for i := range 2 * pulses {
					_ = b.board.Set("in1", hub.Bool(i%2 == 0).String())
					time.Sleep(21 * time.Millisecond)
				}
			}()
			pass(5 * time.Second)
			_, early := b.countEvents()
			pass(3 * time.Second)
			_, replayed := b.countEvents()
			equal(t, "replayed after 5 s", replayed-early, 0)
			for range 4 {
				b.Stop()
				pass(1234 * time.Millisecond)
				b.Restart()
				pass(3 * time.Second)
			}
			<-pulsed
			pass(time.Minute)
			equal(t, fmt.Sprint("the count with a clock off by ", clockError), b.Value("hall/in1_count"), strconv.Itoa(pulses))
		})
	}
}

func TestOutputsBeyondTheManualsOneByte(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		board := simulator.New(simulator.Options{Inputs: 2, Outputs: 16, Address: 1, OneByte: true})
		b := start(t, board, ", model: 2/16, points: {out9: {interlock: fan}, out10: {interlock: fan}}")
		b.AwaitOnline("hall")
		equal(t, "out16", b.Value("hall/out16"), "None")
		b.Do("hall/out16", "OFF")
		equal(t, "out16", b.Value("hall/out16"), "OFF")
		b.Do("hall/out9", "ON")
		b.Do("hall/out10", "ON")
		equal(t, "moves", b.moves.String(), "+out9 -out9 +out10")
		b.Do("hall/lock", "ON")
		b.Refused("hall/out15", "ON", "outputs are locked")
	})
}

func TestTheWrongModelIsNamed(t *testing.T) {
	for _, oneByte := range []bool{false, true} {
		synctest.Test(t, func(t *testing.T) {
			b := start(t, simulator.New(simulator.Options{Inputs: 2, Outputs: 16, OneByte: oneByte}), "")
			b.AwaitOnline("hall")
			if oneByte {
				b.act(t, "out12 on")
			}
			pass(time.Minute)
			equal(t, "warnings", strings.Count(b.Log.String(), "lacks; write `model: 2/16`"), 1)
		})
	}
}
