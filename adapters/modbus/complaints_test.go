package modbus

// These are the faults that users of other Modbus software report most often.

import (
	"bytes"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"iogateway/adapters/modbus/internal/crc"
	"iogateway/adapters/modbus/internal/simulator"
	"iogateway/internal/driver/sim"
	"iogateway/internal/hub"
)

const (
	serialLink = "link: /dev/line, "
	rtuOverTCP = "link: 'tcp://server', framing: rtu, "
	modbusTCP  = "link: 'tcp://server', "
	// The replies for these look alike.
	lookalikes = "points: {a: {holding: 0}, b: {holding: 10}, c: {holding: 20}}"
)

func (b *bench) expectLookalikesApart() {
	b.t.Helper()
	pass(time.Minute)
	for point, want := range map[string]string{"u1/a": "111", "u1/b": "222", "u1/c": "333"} {
		b.expectOnly(point, want)
	}
}

func TestALateReplyNeverLandsInAnotherPoint(t *testing.T) {
	for _, link := range []string{serialLink, rtuOverTCP, modbusTCP} {
		for nth := range int32(6) {
			// A unit that stalls answers all that it has been asked, in order.
			for _, stall := range []time.Duration{1100, 1900, 2100, 3500, 9000, 25000} {
				onLine(t, "generic", func(b *bench) {
					b.act("holding0 111", "holding10 222", "holding20 333")
					var count atomic.Int32
					b.OnReplies(func(reply []byte) []byte {
						if count.Add(1) == nth+1 {
							time.Sleep(stall * time.Millisecond)
						}
						return reply
					})
					b.start(link + lookalikes)
					b.expectLookalikesApart()
				})
			}
		}
	}
}

func TestAReplyThatComesOutOfOrderLandsInNoOtherPoint(t *testing.T) {
	for overtakenBy := range 8 {
		onLine(t, "generic", func(b *bench) {
			b.act("holding0 111", "holding10 222", "holding20 333")
			b.start(lookalikes)
			var held []byte
			count := 0
			b.OnReplies(func(reply []byte) []byte {
				switch count++; count {
				case 1:
					held = reply
					return nil
				case 2 + overtakenBy:
					return slices.Concat(held, reply)
				}
				return reply
			})
			b.expectLookalikesApart()
		})
	}
}

// leftovers sends an old reply several times, at the pace of a line, before it serves its first connection.
type leftovers struct {
	sim.Board
	reply []byte
	count int
}

func (l *leftovers) Serve(wire io.ReadWriteCloser) {
	for ; l.count > 0; l.count-- {
		time.Sleep(20 * time.Millisecond)
		sim.Send(wire, l.reply)
	}
	l.Board.Serve(wire)
}

// A serial server may still hold the replies to an earlier run, which asked for one point several times.
func TestRepliesLeftFromAnEarlierRunLandInNoPoint(t *testing.T) {
	for left := 1; left <= 4; left++ {
		onLine(t, "generic", func(b *bench) {
			b.act("holding0 111", "holding10 222", "holding20 333")
			b.cable = sim.NewCable(&leftovers{Board: b.Meddler, reply: crc.Append([]byte{1, 3, 2, 0, 222}), count: left})
			b.t.Cleanup(b.cable.Unplug)
			b.start(rtuOverTCP + lookalikes)
			b.expectLookalikesApart()
		})
	}
}

func TestALateReplyOutlastsAReload(t *testing.T) {
	onLine(t, "generic", func(b *bench) {
		b.act("holding0 111", "holding10 222", "holding20 333")
		b.start(rtuOverTCP + "points: {c: {holding: 20}}")
		var mu sync.Mutex
		var queued [][]byte
		b.OnReplies(func(reply []byte) []byte { // each comes one request late, on whichever connection
			mu.Lock()
			defer mu.Unlock()
			if queued = append(queued, reply); len(queued) == 1 {
				return nil
			}
			reply, queued = queued[0], queued[1:]
			return reply
		})
		pass(1500 * time.Millisecond)
		b.Reload(config(rtuOverTCP + lookalikes))
		pass(10 * time.Second)
		b.OnReplies(nil)
		b.expectLookalikesApart()
	})
}

func TestADeadUnitDoesNotStallTheBus(t *testing.T) {
	onLine(t, "waveshare-relay-8d sdm630", func(b *bench) {
		b.start("profile: waveshare-relay-8d", "profile: sdm630, poll: 1s, max_gap: 0, max_registers: 2")
		b.AwaitOnline("u2")
		b.act("2/supply off")
		lost := time.Now()
		if b.AwaitOffline("u2"); time.Since(lost) > 6*time.Second {
			t.Errorf("it went offline after %v", time.Since(lost))
		}
		requests := strings.Join(b.requestsDuring(func() { pass(30 * time.Second) }), "\n")
		if living, dead := strings.Count(requests, "unit 1: read discrete"), strings.Count(requests, "unit 2"); living < 140 || dead > 7 {
			t.Errorf("in 30 s the inputs were read %d times of 150, and the dead meter %d times", living, dead)
		}
		b.act("2/supply on")
		b.Await("u2/voltage_l3", "232.1")
	})
}

func TestItReconnects(t *testing.T) {
	for _, link := range []string{serialLink, rtuOverTCP, modbusTCP} {
		onLine(t, "waveshare-relay-8", func(b *bench) {
			b.start(link + "profile: waveshare-relay-8")
			for _, cut := range []func(){b.cable.Unplug, b.cable.Silence} {
				cut()
				b.AwaitOffline("u1")
				pass(time.Minute)
				b.cable.Plug()
				b.AwaitOnline("u1")
				b.Do("u1/out1", "TOGGLE")
			}
			b.expectMoves("+out1 -out1")
		})
	}
}

func thirtyUnits() (o simulator.Options, units []string) {
	o = simulator.Options{Profiles: []string{"waveshare-relay-8"}, Baud: 9600}
	for address := 1; address <= 30; address++ {
		o.Addresses, units = append(o.Addresses, address), append(units, "profile: waveshare-relay-8, poll: 1ms")
	}
	return o, units
}

// At 9600 Bd, a read of eight coils is 8 + 6 characters, and a gap of 3.5 after each frame.
const oneExchange = 21 * 10 * time.Second / 9600

func TestCommandsDoNotWaitBehindPolls(t *testing.T) {
	o, units := thirtyUnits()
	onLineWith(t, o, func(b *bench) {
		b.start(units...)
		b.AwaitOnline("u30")
		for i := range 30 {
			pass(time.Duration(100+i) * time.Millisecond)
			before, given := len(b.asked.All()), time.Now()
			b.Do(fmt.Sprint("u", i+1, "/out1"), "ON")
			asked := b.asked.All()[before:]
			write := asked[slices.IndexFunc(asked, func(a askedFrame) bool { return a.frame[1] == writeCoil })]
			if waited := write.time.Sub(given); waited > oneExchange {
				t.Errorf("a command waited %v, and an exchange takes %v", waited, oneExchange)
			}
		}
		polls := b.requestsDuring(func() { pass(300 * oneExchange) })
		if last := strings.Count(strings.Join(polls, "\n"), "unit 30:"); len(polls) < 299 || last < 9 {
			t.Errorf("in the time for 300 polls there were %d, %d of them for the last unit", len(polls), last)
		}
	})
}

func TestASwitchShowsOnlyWhatIsReadBack(t *testing.T) {
	onLine(t, "waveshare-relay-8", func(b *bench) {
		b.start("profile: waveshare-relay-8")
		var acknowledgement []byte
		b.meddle(func(request []byte) []byte { // a relay that follows its input
			if request[1] != writeCoil {
				return request
			}
			acknowledgement = request
			return crc.Append([]byte{1, writeCoil, 0, 7, 0, 0})
		})
		b.OnReplies(func(reply []byte) []byte {
			if reply[1] == writeCoil {
				return acknowledgement
			}
			return reply
		})
		b.Refused("u1/out1", "ON", "acknowledged the command but does not show")
		b.Refused("u1/out1", `{"state":"ON","for":"100ms"}`, "acknowledged the command but does not show")
		b.expectHistory("u1/out1", "OFF")
		b.act("out1 on")
		b.Await("u1/out1", "ON")
	})
}

func TestABoardThatAnswersOnlyForAllEightCoils(t *testing.T) {
	for _, otherwise := range [][]byte{nil, crc.Append([]byte{1, 1, 0x70, 0, 0, 1})} {
		onLine(t, "waveshare-relay-8", func(b *bench) {
			b.meddle(func(request []byte) []byte {
				if request[1] == 1 && !bytes.Equal(request[2:6], []byte{0, 0, 0, 8}) {
					return otherwise
				}
				return request
			})
			b.start("points: {pump: {coil: 2}}")
			b.Await("u1/pump", "OFF")
			b.Do("u1/pump", "ON")
			b.expectMoves("+out3")
			b.expectReads("coil 0-7")
		})
	}
}

func TestAUnitThatNeedsAPauseAfterAnother(t *testing.T) {
	for keys, wantErrors := range map[string]bool{"": false, ", pause: 0": true} {
		onLine(t, "waveshare-relay-8d sdm120", func(b *bench) {
			var otherReplied time.Time
			b.OnReplies(func(reply []byte) []byte {
				if reply[0] != 2 {
					otherReplied = time.Now()
				}
				return reply
			})
			b.meddle(func(request []byte) []byte {
				if request[0] == 2 && time.Since(otherReplied) < 190*time.Millisecond {
					return nil
				}
				return request
			})
			b.start("profile: waveshare-relay-8d, poll: 100ms", "profile: sdm120"+keys)
			b.Await("u2/energy_total", "1246.75")
			for i := range 60 {
				given := time.Now()
				if b.Do("u1/out1", "TOGGLE"); !wantErrors && time.Since(given) > 200*time.Millisecond {
					t.Errorf("a command took %v", time.Since(given))
				}
				pass(time.Duration(400+7*i) * time.Millisecond)
			}
			if meter, _ := b.Hub.Device("u2"); !meter.Status.Online || meter.Status.Errors > 0 != wantErrors {
				t.Errorf("with %q the meter's status is %+v", keys, meter.Status)
			}
		})
	}
}

func TestATotalNeverDipsToZero(t *testing.T) {
	onLine(t, "pzem-016", func(b *bench) {
		b.act("energy 0")
		b.start("profile: pzem-016")
		for _, step := range []string{"energy 5000", "energy 0", "energy 5001", "energy 7", "energy 5002", "supply off", "energy 0", "supply on"} {
			b.act(step)
			pass(6 * time.Second)
		}
		b.AwaitOnline("u1")
		b.Stop()
		b.Restart()
		b.AwaitOnline("u1")
		pass(time.Minute)
		b.act("energy 5003")
		b.Await("u1/energy", "5003")
		b.act("energy 2") // a new meter
		b.Await("u1/energy", "2")
		shown := slices.DeleteFunc(strings.Fields(b.History("u1/energy")), func(value string) bool { return value == "None" })
		if got := strings.Join(shown, " "); got != "0 5000 5001 5002 5003 2" {
			t.Errorf("the total showed %s", got)
		}
	})
}

func TestWordOrderSignAndAddresses(t *testing.T) {
	onLine(t, "generic", func(b *bench) {
		b.act("input0 0xFFFF", "input1 0xFF33", "input2 0x4366", "input3 0x199A", "input4 0x4366")
		b.start(`points: {a: {input: 1}, b: {input: 1, type: int16, scale: 0.1}, c: {input: 0, type: int32},
			d: {input: 0, type: uint32, word_order: low_first}, e: {input: 2, type: float32}, f: {input: 3, type: float32, word_order: low_first},
			g: {input: 0, no_value: 0xFFFF}, h: {input: 0, type: float32}, manual: {input: 30001}}`)
		for point, want := range map[string]string{
			"a": "65331", "b": "-20.5", "c": "-205", "d": "4281597951", "e": "230.1", "f": "230.1", "g": "None", "h": "None", "manual": "None",
		} {
			b.expectHistory("u1/"+point, want)
		}
		if b.Log.Count("its 30001 is `input: 0`") != 1 {
			t.Error("the log does not explain the address")
		}
	})
}

func TestAMergedReadThatIsRefusedIsSplit(t *testing.T) {
	onLine(t, "generic", func(b *bench) {
		b.act("holding0 1", "holding2 2", "holding3 3", "holding5 5")
		b.start("points: {a: {holding: 0}, long: {holding: 1, type: uint32}, c: {holding: 3}, d: {holding: 4}, e: {holding: 5}, far: {holding: 7}}")
		b.expectReads("holding 0-5", "holding 7")
		b.act("holding4 none")
		b.Await("u1/d", "None")
		b.expectReads("holding 0-3", "holding 4", "holding 5", "holding 7")
		pass(rejoinAfter + time.Minute)
		for point, want := range map[string]string{"u1/a": "1", "u1/long": "2", "u1/c": "3", "u1/d": "0 None", "u1/e": "5"} {
			b.expectHistory(point, want)
		}
		if b.Log.Count("holding 4 for d: exception 02, illegal data address") != 1 {
			t.Error("the log should name the point and the exception once")
		}
		b.act("holding4 4")
		b.Await("u1/d", "4")
		pass(rejoinAfter)
		b.expectReads("holding 0-5", "holding 7")
	})
}

// Users' automations hang on these ids, and their statistics on the units. A profile may gain points, and change none.
func TestUpdatesKeepEachProfilesPoints(t *testing.T) {
	numbered := func(prefix string, count int) (ids string) {
		for n := range count {
			ids += fmt.Sprint(prefix, n+1, " ")
		}
		return ids
	}
	const eastron = "power:W apparent_power:VA reactive_power:var power_factor frequency:Hz energy_import:kWh energy_export:kWh energy_total:kWh "
	phases := ""
	for _, phase := range []string{"l1", "l2", "l3"} {
		phases += strings.ReplaceAll("voltage_#:V current_#:A power_#:W apparent_power_#:VA reactive_power_#:var power_factor_# ", "#", phase)
	}
	released := map[string]string{
		"waveshare-relay-8": numbered("out", 8), "waveshare-relay-8d": numbered("out", 8) + numbered("in", 8),
		"waveshare-relay-16": numbered("out", 16), "waveshare-relay-32": numbered("out", 32),
		"r4d3b16": numbered("out", 16), "wb-mr6c": numbered("out", 6) + numbered("in", 6) + "in0",
		"sdm120": eastron + "voltage:V current:A", "sdm630": eastron + phases,
		"pzem-016": "voltage:V current:A power:W energy:Wh frequency:Hz power_factor alarm", "xy-md02": "temperature:°C humidity:%",
	}
	for _, name := range profileNames() {
		onLine(t, name, func(b *bench) {
			b.start("profile: " + name)
			device, _ := b.Hub.Device("u1")
			if want := strings.Fields(released[name]); len(want) != len(device.Points) {
				t.Errorf("%s has %d points, want %d", name, len(device.Points), len(want))
			}
			for entry := range strings.FieldsSeq(released[name]) {
				id, unit, _ := strings.Cut(entry, ":")
				p, ok := device.Point(id)
				if !ok || p.Unit != unit || p.Total != strings.HasSuffix(unit, "Wh") {
					t.Fatalf("%s has %+v for %s", name, p, entry)
				}
				// Each point changes alone, so one that is at another's address shows.
				value := map[hub.Kind]string{hub.Binary: "ON", hub.Number: "3"}[p.Kind]
				if p.Writable {
					b.Do("u1/"+id, value)
					b.expectInUnit(id, value)
					b.Do("u1/"+id, "OFF")
					continue
				}
				b.act(id + " " + value)
				b.Await("u1/"+id, value)
				b.act(id + " 0")
				b.Until(id+" changes back", func() bool { return b.Value("u1/"+id) != value })
			}
			if device, _ = b.Hub.Device("u1"); device.Status.Errors > 0 {
				t.Errorf("%s had %d errors", name, device.Status.Errors)
			}
		})
	}
}
