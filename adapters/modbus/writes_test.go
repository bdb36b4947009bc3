package modbus

import (
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"iogateway/adapters/modbus/internal/crc"
	"iogateway/adapters/modbus/internal/simulator"
	"iogateway/internal/hub"
)

func (b *bench) expectWrites(point, payload string, want ...string) {
	b.t.Helper()
	var got []string
	for _, words := range b.requestsDuring(func() { b.Do(point, payload) }) {
		if write, ok := strings.CutPrefix(words, "unit 1: write "); ok {
			got = append(got, write)
		}
	}
	if !slices.Equal(got, want) {
		b.t.Errorf("%s for %s wrote %q, want %q", payload, point, got, want)
	}
}

// loseFirstWrite loses one frame of function 5.
func loseFirstWrite() func([]byte) []byte {
	var lost atomic.Bool
	return func(frame []byte) []byte {
		if frame[1] == writeCoil && !lost.Swap(true) {
			return nil
		}
		return frame
	}
}

func TestWritingABitLeavesTheOthers(t *testing.T) {
	onLine(t, "generic", func(b *bench) {
		b.start("poll: 1h, points: {quiet: {holding: 41, bit: 2, direction: output}, eco: {holding: 41, bit: 0, direction: output}}")
		b.act("holding41 0x0110") // since the last poll
		first, second := b.Submit("u1/quiet", "ON"), b.Submit("u1/eco", "ON")
		if a, c := <-first, <-second; a.Err != nil || c.Err != nil {
			t.Fatal(a, c)
		}
		b.expectInUnit("holding41", "277")
		b.expectWrites("u1/quiet", "OFF", "holding 41: 273")
		b.act("holding41 none")
		if err := b.Try("u1/quiet", "ON").Err; !hub.IsRefusal(err) || !strings.Contains(err.Error(), "nothing was written") {
			t.Errorf("with no way to read the register, the command gave %v", err)
		}
	})
}

func TestAnEchoConfirmsNothing(t *testing.T) {
	onLineWith(t, simulator.Options{Profiles: []string{"waveshare-relay-8"}, Baud: 9600, Echo: true}, func(b *bench) {
		b.start("profile: waveshare-relay-8")
		b.expectWrites("u1/out1", "ON", "coil 0: on")
		if device, _ := b.Hub.Device("u1"); device.Status.Errors > 0 {
			t.Errorf("the echo caused %d errors", device.Status.Errors)
		}
		b.act("supply off")
		b.Refused("u1/out2", "ON", "did not confirm")
		b.AwaitOffline("u1")
		b.expectHistory("u1/out2", "OFF")
	})
}

func TestNumbersAreWrittenInTheUsersTerms(t *testing.T) {
	onLine(t, "generic", func(b *bench) {
		b.start(`points: {limit: {holding: 40, type: int16, scale: 0.1, direction: output, min: -5, max: 60}, plain: {holding: 41, direction: output},
			gain: {holding: 50, type: float32, word_order: low_first, direction: output}, big: {holding: 60, type: int64, direction: output}}`)
		b.expectWrites("u1/limit", "21.7", "holding 40: 217")
		b.expectWrites("u1/limit", "-5", "holding 40: 65486")
		b.expectWrites("u1/limit", "60", "holding 40: 600")
		b.expectWrites("u1/gain", "230.1", "holding 50-51: 6554 17254")
		b.expectWrites("u1/big", "-2", "holding 60-63: 65535 65535 65535 65534")
		b.expectHistory("u1/limit", "0 21.7 -5 60")
		b.expectHistory("u1/gain", "0 230.1")
		b.Refused("u1/limit", "60.1", "takes -5 to 60")
		b.Refused("u1/plain", "65536", "takes 0 to 65535")
		b.act("holding41 none")
		b.Refused("u1/plain", "1", "exception 02, illegal data address")
	})
}

func TestAUnitWithoutFunctions5And6(t *testing.T) {
	const points = "points: {out1: {coil: 0}, limit: {holding: 4, direction: output}}"
	onLine(t, "generic", func(b *bench) {
		b.OnReplies(func(reply []byte) []byte {
			if reply[1] == writeCoil || reply[1] == writeRegister {
				return crc.Append([]byte{1, reply[1] | 0x80, 1})
			}
			return reply
		})
		b.start(points)
		b.expectWrites("u1/out1", "ON", "coil 0: on", "coil 0: 1")
		b.expectWrites("u1/limit", "7", "holding 4: 7", "holding 4: 7")
		b.Reload(config("multiple_writes: true, " + points))
		pass(time.Second)
		b.expectWrites("u1/out1", "OFF", "coil 0: 0")
		b.expectMoves("+out1 -out1")
	})
}

func TestTheBoardsTimerEndsAPulseWithNoGateway(t *testing.T) {
	onLine(t, "waveshare-relay-8", func(b *bench) {
		b.start("profile: waveshare-relay-8, points: {out1: {pulse: 650ms}, out3: {invert: true, pulse: 1s}, out4: {max_on: 1h}}")
		b.expectWrites("u1/out4", "ON", "coil 3: on")
		b.expectWrites("u1/out3", "ON", "coil 2: off")
		b.expectWrites("u1/out2", `{"state":"ON","for":"5s"}`, "coil 513: 50")
		b.expectWrites("u1/out1", "ON", "coil 512: 7")
		b.Kill()
		pass(time.Minute)
		b.expectMoves("+out4 +out2 +out1 -out1 -out2")
	})
}

func TestABoardThatRefusesItsTimerIsTimedByTheGateway(t *testing.T) {
	onLine(t, "wb-mr6c", func(b *bench) {
		b.start("points: {out1: {coil: 0, timer_coil: 0x200, pulse: 1s}}")
		b.expectWrites("u1/out1", "ON", "coil 512: 10", "coil 0: on")
		pass(2 * time.Second)
		b.expectMoves("+out1 -out1")
	})
}

func TestALostFrameNeverMakesASecondPulse(t *testing.T) {
	onLine(t, "waveshare-relay-8", func(b *bench) {
		b.start("profile: waveshare-relay-8, points: {out1: {pulse: 300ms}}")
		b.OnReplies(loseFirstWrite())
		b.Refused("u1/out1", "ON", "did not acknowledge")
		pass(5 * time.Second)
		b.OnReplies(loseFirstWrite())
		b.expectWrites("u1/out2", "ON", "coil 1: on")
		b.meddle(loseFirstWrite())
		b.expectWrites("u1/out3", "ON", "coil 2: on", "coil 2: on")
		b.expectMoves("+out1 -out1 +out2 +out3")
	})
}

func TestAnUnansweredWriteEndsItsTCPConnection(t *testing.T) {
	onLine(t, "waveshare-relay-8 waveshare-relay-8", func(b *bench) {
		b.start(modbusTCP+"profile: waveshare-relay-8", modbusTCP+"profile: waveshare-relay-8")
		b.AwaitOnline("u2")
		opened := b.connections.Load()
		b.act("supply off")
		b.Refused("u1/out1", "ON", "did not confirm")
		if again := b.connections.Load() - opened; again != 1 || !b.Online("u2") {
			t.Errorf("it connected %d more times, and u2 is online: %t", again, b.Online("u2"))
		}
	})
}
