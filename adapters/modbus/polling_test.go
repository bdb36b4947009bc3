package modbus

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"iogateway/adapters/modbus/internal/crc"
	"iogateway/internal/driver/sim"
)

func TestWhatEachProfileReads(t *testing.T) {
	for name, want := range map[string][]string{
		"waveshare-relay-16": {"coil 0-7", "coil 8-15"},
		"waveshare-relay-32": {"coil 0-31"},
		"sdm630":             {"input 0-35", "input 342-343", "input 52-75"},
		"pzem-016":           {"input 0-9"},
		"r4d3b16":            {"holding 1-16"},
	} {
		onLine(t, name, func(b *bench) {
			b.start("profile: " + name + ", poll: 1s")
			b.expectReads(want...)
		})
	}
}

// The frames are from a capture of a real board with only its twelfth relay on.
func TestTheReversedCoilsOfA32RelayBoard(t *testing.T) {
	onLine(t, "generic", func(b *bench) {
		b.OnReplies(func([]byte) []byte { return hexBytes("01 01 04 00 00 08 00 FC 11") })
		b.start("profile: waveshare-relay-32, points: {out1: {poll: 100ms}}")
		b.expectHistory("u1/out12", "ON")
		b.expectHistory("u1/out20", "OFF")
		pass(time.Second)
		for _, a := range b.asked.All() {
			expectBytes(t, a.frame, "01 01 00 00 00 20 3D D2")
		}
	})
}

func TestPointsHaveTheirOwnPoll(t *testing.T) {
	onLine(t, "generic", func(b *bench) {
		b.start("poll: 2s, points: {a: {input: 0}, b: {input: 1, poll: 250ms}, c: {input: 2, poll: 1m}}")
		requests := strings.Join(b.requestsDuring(func() { pass(20 * time.Second) }), "\n")
		if a, b, c := strings.Count(requests, "input 0"), strings.Count(requests, "input 1"), strings.Count(requests, "input 2"); a != 10 || b < 79 || b > 81 || c != 0 {
			t.Errorf("in 20 s they were read %d, %d and %d times", a, b, c)
		}
	})
}

func TestReadsThatAUnitIgnoresSpoilOnlyTheirPoints(t *testing.T) {
	for _, fromTheStart := range []bool{false, true} {
		onLine(t, "generic", func(b *bench) {
			ignore := func(request []byte) []byte {
				if request[1] == 3 && request[3] < 20 {
					return nil
				}
				return request
			}
			if b.act("holding20 333"); fromTheStart {
				b.meddle(ignore)
			}
			b.start(lookalikes)
			b.meddle(ignore)
			pass(5 * time.Minute)
			b.expectHistory("u1/c", "333")
			requests := strings.Join(b.requestsDuring(func() { pass(5 * time.Minute) }), "\n")
			if b.Value("u1/a") != "None" || b.Value("u1/b") != "None" || strings.Count(requests, "holding 10") > 6 {
				t.Errorf("a is %s and b is %s, after\n%s", b.Value("u1/a"), b.Value("u1/b"), requests)
			}
			b.OnRequests(nil)
			pass(time.Minute + 5*time.Second)
			b.Await("u1/a", "0")
		})
	}
}

func TestAUnitBehindAModbusGatewayGoesOffline(t *testing.T) {
	onLine(t, "xy-md02", func(b *bench) {
		b.start(modbusTCP + "profile: xy-md02")
		b.OnReplies(func(reply []byte) []byte { return append(reply[:5:5], 3, reply[6], reply[7]|0x80, 0x0B) })
		b.AwaitOffline("u1")
		if device, _ := b.Hub.Device("u1"); !strings.Contains(device.Status.Reason, "behind the Modbus gateway is silent") {
			t.Errorf("the reason is %q", device.Status.Reason)
		}
		b.expectHistory("u1/temperature", "21.5")
	})
}

func TestRepliesThatAreDamagedOrNotOursAreNoReadings(t *testing.T) {
	for name, damage := range map[string]func([]byte) []byte{
		"a flipped bit":    func(reply []byte) []byte { reply[4] ^= 1; return reply },
		"a cut end":        func(reply []byte) []byte { return reply[:len(reply)-1] },
		"another unit":     func([]byte) []byte { return crc.Append([]byte{2, 4, 4, 0, 1, 0, 1}) },
		"another function": func([]byte) []byte { return crc.Append([]byte{1, 3, 4, 0, 1, 0, 1}) },
		"another length":   func([]byte) []byte { return crc.Append([]byte{1, 4, 2, 0, 1}) },
	} {
		t.Run(name, func(t *testing.T) {
			onLine(t, "xy-md02", func(b *bench) {
				b.start("profile: xy-md02")
				b.OnReplies(damage)
				b.AwaitOffline("u1")
				b.OnReplies(nil)
				b.AwaitOnline("u1")
				b.expectOnly("u1/temperature", "21.5")
			})
		})
	}
}

func TestManyUnitsThatFallSilentTogetherAreOfflineInTime(t *testing.T) {
	for _, step := range []int{1, 3} {
		o, units := thirtyUnits()
		onLineWith(t, o, func(b *bench) {
			b.start(slices.Repeat([]string{"profile: waveshare-relay-8"}, len(units))...)
			b.AwaitOnline("u30")
			for address := step; address <= 30; address += step {
				b.act(fmt.Sprint(address, "/supply off"))
			}
			pass(15 * time.Second)
			for address := 1; address <= 30; address++ {
				if online := b.Online(fmt.Sprint("u", address)); online != (address%step != 0) {
					t.Errorf("15 s after 1 in %d units lost power, unit %d is online: %t", step, address, online)
				}
			}
		})
	}
}

func TestAUnitIsBackSoonAfterAnOutageOfAnyLength(t *testing.T) {
	for outage := 2 * time.Second; outage < 50*time.Second; outage += 3 * time.Second {
		onLine(t, "generic", func(b *bench) {
			b.act("holding0 111", "holding10 222", "holding20 333")
			b.start(lookalikes)
			b.act("supply off")
			pass(outage)
			b.act("supply on")
			if pass(15 * time.Second); b.Value("u1/a")+b.Value("u1/b")+b.Value("u1/c") != "111222333" {
				t.Errorf("15 s after an outage of %v, it shows %s %s %s", outage, b.Value("u1/a"), b.Value("u1/b"), b.Value("u1/c"))
			}
		})
	}
}

// A sleeping inverter refuses everything, and its exceptions all look alike.
func TestOneLostExceptionCostsOneTimeout(t *testing.T) {
	onLine(t, "xy-md02", func(b *bench) {
		b.start("points: {a: {holding: 0}, b: {holding: 10, type: int32}, c: {holding: 20, type: int64}}")
		var lost atomic.Bool
		b.OnReplies(func(reply []byte) []byte {
			if !lost.Swap(true) {
				return nil
			}
			return reply
		})
		pass(5 * time.Second)
		if requests := b.requestsDuring(func() { pass(time.Minute) }); len(requests) < 175 || b.Log.Count("no answer") > 1 {
			t.Errorf("%d of 180 reads were made", len(requests))
		}
	})
}

// hangingUp is a server that closes each connection right after its first reply, or with a time, when it is that old.
type hangingUp struct {
	sim.Board
	after time.Duration
}

type hangingUpWire struct{ io.ReadWriteCloser }

func (h hangingUp) Serve(wire io.ReadWriteCloser) {
	if h.after == 0 {
		wire = hangingUpWire{wire}
	} else {
		defer time.AfterFunc(h.after, func() { wire.Close() }).Stop()
	}
	h.Board.Serve(wire)
}

func (w hangingUpWire) Write(reply []byte) (int, error) {
	defer w.Close()
	return w.ReadWriteCloser.Write(reply)
}

func TestAServerThatHangsUpBetweenRequestsStaysOnline(t *testing.T) {
	for _, link := range []string{modbusTCP, rtuOverTCP} {
		for _, after := range []time.Duration{0, 3 * time.Second} {
			onLine(t, "waveshare-relay-8d", func(b *bench) {
				b.Board = hangingUp{b.Board, after}
				b.start(link + "profile: waveshare-relay-8d, poll: 10s")
				pass(time.Minute)
				b.Do("u1/out1", "ON")
				pass(time.Minute)
				b.expectHistory("u1/out1", "OFF ON")
				if connections := b.connections.Load(); connections > 60 {
					t.Errorf("it connected %d times", connections)
				}
			})
		}
	}
}
