package quido

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"iogateway/adapters/internal/spinel"
	"iogateway/adapters/quido/internal/simulator"
	"iogateway/internal/driver"
	"iogateway/internal/driver/sim"
	"iogateway/internal/testutil/record"
	"iogateway/internal/testutil/rig"
)

const codeAt = 6 // where a frame has its instruction

type bench struct {
	*rig.Rig
	*sim.Meddler
	t     *testing.T
	cable *sim.Cable
	moves *record.Moves
	asked record.List[string] // instructions with their data, in hex
}

func boardWith(change func(*simulator.Options)) *simulator.Line {
	o := simulator.Options{Kind: "ETH", Inputs: 4, Outputs: 4, Thermometer: true, Addresses: []int{0x31}, CounterBits: 16}
	if change != nil {
		change(&o)
	}
	return simulator.New(o)
}

func lacking(instructions ...byte) *simulator.Line {
	return boardWith(func(o *simulator.Options) { o.Unknown = instructions })
}

func startSite(t *testing.T, board sim.Board, devices string) *bench {
	b := &bench{t: t, Meddler: &sim.Meddler{Board: board}, moves: record.MovesOf(board)}
	b.OnRequests(func(request []byte) []byte {
		b.asked.Add(fmt.Sprintf("% X", request[codeAt:len(request)-2]))
		return request
	})
	b.cable = sim.NewCable(b.Meddler)
	t.Cleanup(b.cable.Unplug)
	b.Rig = rig.Start(t, rig.Options{YAML: "devices:\n" + devices, Types: []*driver.Type{Type()}, Open: b.cable.Open})
	return b
}

// start runs one board, shed, until it is online.
func start(t *testing.T, board sim.Board, keys string) *bench {
	b := startSite(t, board, "  shed: {type: quido, link: 'tcp://board'"+keys+"}")
	b.AwaitOnline("shed")
	return b
}

func (b *bench) act(lines ...string) {
	for _, line := range lines {
		if err := sim.Do(b.Board, line); err != nil {
			b.t.Fatal(err)
		}
	}
	synctest.Wait()
}

func (b *bench) wasAsked(request string) bool { return slices.Contains(b.asked.All(), request) }

// loseReplyTo loses the reply to the next request with that instruction.
func (b *bench) loseReplyTo(instruction byte) {
	var state atomic.Int32
	b.OnRequests(func(request []byte) []byte {
		if request[codeAt] == instruction {
			state.CompareAndSwap(0, 1)
		}
		return request
	})
	b.OnReplies(func(reply []byte) []byte {
		if state.CompareAndSwap(1, 2) {
			return nil
		}
		return reply
	})
}

func pass(d time.Duration) {
	time.Sleep(d)
	synctest.Wait()
}

// script is a board that shares no code with the simulator: a table from requests to replies.
type script struct {
	sim.Board
	replies map[string]string
}

func (s script) Serve(w io.ReadWriteCloser) {
	spinel.ReadFrames(w, func(request spinel.Frame) {
		reply := wire("02")
		if text, ok := s.replies[strings.TrimSpace(fmt.Sprintf("%02X % X", request.Code, request.Data))]; ok {
			reply = wire(text)
		}
		sim.Send(w, spinel.Frame{Address: 0x31, Signature: request.Signature, Code: reply[0], Data: reply[1:]}.Bytes())
	})
}

func TestLiteralReplies(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := start(t, script{boardWith(nil), map[string]string{
			"F3": fmt.Sprintf("00 % X", "Quido RS 30/3; v0254.03.35; f66 97; t1"),
			"31": "00 20 00 01 02", "30": "00 04", "51 01": "00 01 FF 9C", "1D": "00 01 00",
			"60 02 09": "00 10 00 0A 01 14", "20 83": "00", "20 81": "04",
		}}, ", points: {counter2: {}, counter9: {}}")
		for point, want := range map[string]string{
			"in1": "OFF", "in2": "ON", "in9": "ON", "in30": "ON", "out1": "OFF", "out3": "ON", "temperature": "-10", "counter2": "10", "counter9": "276",
		} {
			b.Await("shed/"+point, want)
		}
		b.Do("shed/out3", "ON")
		b.Refused("shed/out1", "ON", "it refuses (04h)")
		b.Refused("shed/out4", "ON", "no point")
		d, _ := b.Hub.Device("shed")
		equal(t, "model", d.Model+" "+d.Firmware, "Quido RS 30/3 0254.03.35")
	})
}

func TestALoneBoardReportsEveryEdge(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := start(t, boardWith(func(o *simulator.Options) { o.Inputs = 100 }), "")
		b.act("in100 on", "in100 off", "in100 on")
		equal(t, "in100", b.History("shed/in100"), "OFF ON OFF ON")
		b.Stop()
		b.Restart()
		pass(3 * time.Minute)
		equal(t, "settings written", b.Get("writes"), "1")
		equal(t, "moves", b.moves.String(), "")
	})
}

func TestBoardsOnOneLineArePolled(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := startSite(t, boardWith(func(o *simulator.Options) { o.Addresses = []int{1, 2} }), `
  one: {type: quido, link: /dev/bus, address: 1}
  two: {type: quido, link: /dev/bus, address: 2}
  absent: {type: quido, link: /dev/bus, address: 3}`)
		b.AwaitOnline("one", "two")
		b.act("2/in3 on")
		b.Await("two/in3", "ON")
		b.Do("two/out4", "ON")
		equal(t, "automatic messages", b.Get("automatic")+b.Get("2/automatic"), "OFFOFF")

		b.act("2/power off")
		pass(15 * time.Second)
		b.Refused("two/out1", "ON", "check its power")
		b.Do("one/out1", "ON")
		b.act("2/power on")
		b.Await("two/out4", "OFF")
		equal(t, "moves", b.moves.String(), "+2/out4 -2/out4 +out1")
		equal(t, "the neighbour", b.History("one/in3"), "OFF")
	})
}

func TestTheBoardsTimerEndsAPulseWithNoGateway(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := start(t, boardWith(nil), ", points: {out1: {pulse: 10s}, out2: {max_on: 1m}, out4: {invert: true, pulse: 20s}}")
		b.Await("shed/out4", "OFF") // it was found on
		b.Do("shed/out1", "ON")
		b.Do("shed/out2", "ON")
		b.Do("shed/out3", `{"state":"ON","for":"1h"}`)
		b.Do("shed/out4", "ON")
		equal(t, "23h", b.wasAsked("23 14 81") && b.wasAsked("23 78 82") && b.wasAsked("20 83") && b.wasAsked("23 28 04"), true)
		b.Kill()
		pass(time.Minute)
		equal(t, "moves", b.moves.String(), "+out4 +out1 +out2 +out3 -out4 -out1 +out4 -out2")
	})
}

func TestAPulseWithoutTheBoardsTimer(t *testing.T) {
	for keys, board := range map[string]*simulator.Line{"": lacking(0x23), ", board_timer: false": lacking()} {
		synctest.Test(t, func(t *testing.T) {
			b := start(t, board, keys)
			b.Do("shed/out1", `{"state":"ON","for":"2s"}`)
			pass(2 * time.Second)
			equal(t, "moves", b.moves.String(), "+out1 -out1")
			equal(t, "20h", b.wasAsked("20 81"), true)
		})
	}
}

func TestALostReplyMakesNoSecondPulse(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := start(t, boardWith(nil), ", points: {out1: {pulse: 500ms}}")
		b.loseReplyTo(0x23)
		b.Refused("shed/out1", "ON", "did not acknowledge")
		pass(time.Minute)
		equal(t, "moves", b.moves.String(), "+out1 -out1")

		b.loseReplyTo(0x20)
		b.Do("shed/out2", "ON")
		equal(t, "out2", b.History("shed/out2"), "OFF ON")
	})
}

func TestTemperatureWhateverTheUnit(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := start(t, boardWith(nil), "")
		for _, line := range []string{"unit f", "temperature -5", "temperature none", "temperature 20.05", "unit k"} {
			b.act(line)
			pass(calmPoll)
		}
		equal(t, "temperature", b.History("shed/temperature"), "21.5 -5 None 20.06 20.05")
	})
}

func TestARefusedInstructionTakesOnlyItsFeature(t *testing.T) {
	for instruction, lost := range map[byte]string{
		0x10: "", 0x11: "", 0x1D: "", 0x23: "", 0x30: "", 0x61: "", 0x6B: "", 0xF3: "",
		0x31: "in1", 0x51: "temperature", 0x60: "counter1", 0x6A: "counter1",
	} {
		synctest.Test(t, func(t *testing.T) {
			b := start(t, lacking(instruction), ", points: {counter1: {}}")
			b.act("in1 on")
			b.Do("shed/out2", `{"state":"ON","for":"1m"}`)
			pass(20 * time.Second)
			for point, want := range map[string]string{"in1": "ON", "out2": "ON", "temperature": "21.5", "counter1": "1"} {
				if got := b.Value("shed/" + point); (got == want) == (point == lost) {
					t.Errorf("without %02Xh, %s is %s", instruction, point, got)
				}
			}
			equal(t, "times offline", b.Log.Count(`"offline"`), 0)
		})
	}
}

func TestOtherFramesAndNoiseDoNoHarm(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := start(t, boardWith(nil), "")
		b.OnReplies(func(reply []byte) []byte {
			return slices.Concat(
				wire("2A 61 00 FF 0D"),
				spinel.Frame{Address: 0x31, Signature: reply[5], Code: 0x0E, Data: wire("FF")}.Bytes(),
				spinel.Frame{Address: 0x31, Signature: reply[5], Code: 0x0F, Data: wire("FF")}.Bytes(),
				spinel.Frame{Address: 0x32, Signature: 1, Code: 0x0D, Data: wire("FF")}.Bytes(),
				wire("2A 61 00 0E 31 01 0D 01 00 01 0C 09 0C 1A 06 09 DB 0D"), // a Ganitor's event
				reply)
		})
		b.Do("shed/out1", "ON")
		pass(20 * time.Second)
		equal(t, "in1", b.History("shed/in1"), "OFF")
		equal(t, "out2", b.History("shed/out2"), "OFF")
	})
}

func TestASilentBoardGoesOfflineAndReturns(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := start(t, boardWith(nil), "")
		b.cable.Silence()
		b.Refused("shed/out1", "ON", "does not answer")
		b.cable.Plug()
		b.AwaitOnline("shed")

		b.cable.Silence()
		pass(5 * time.Second)
		equal(t, "online", b.Online("shed"), false)
		b.act("in2 on")
		b.cable.Plug()
		b.Await("shed/in2", "ON")
		equal(t, "moves", b.moves.String(), "")
	})
}

func TestMistakes(t *testing.T) {
	for devices, want := range map[string]string{
		"a: {type: quido, link: /dev/x}, b: {type: quido, link: /dev/x, address: 1}":             "every board answers the universal address",
		"a: {type: quido, link: /dev/x, address: 1}, b: {type: quido, link: /dev/x, address: 1}": "belongs to a",
		"a: {type: quido, link: 'udp://x:1'}":                                                    "has no UDP",
		"a: {type: quido, link: /dev/x, points: {counter61: {}}}":                                "has no point",
		"a: {type: quido, link: /dev/x, points: {counter1: {edge: up}}}":                         "rising",
	} {
		if got := rig.Mistakes("devices: {"+devices+"}", Type()); !strings.Contains(got, want) {
			t.Errorf("%s: got %q", devices, got)
		}
	}
}
