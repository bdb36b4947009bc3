package ammi

import (
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"iogateway/adapters/ammi/internal/simulator"
	"iogateway/internal/driver"
	"iogateway/internal/driver/sim"
	"iogateway/internal/testutil/record"
	"iogateway/internal/testutil/rig"
)

type bench struct {
	*rig.Rig
	*sim.Meddler
	t     *testing.T
	cable *sim.Cable
	moves *record.Moves
	asked record.List[string]
}

const (
	overTCP    = "link: 'tcp://board:2000'"
	overSerial = "link: /dev/board"
)

func startSite(t *testing.T, o simulator.Options, devices string) *bench {
	if o.Addresses == nil {
		o.Addresses = []int{1}
	}
	return startOn(t, simulator.New(o), devices)
}

func startOn(t *testing.T, board sim.Board, devices string) *bench {
	b := &bench{t: t, Meddler: &sim.Meddler{Board: board}, moves: record.MovesOf(board)}
	b.OnRequests(func(request []byte) []byte {
		b.asked.Add(fmt.Sprintf("% X", request))
		return request
	})
	b.cable = sim.NewCable(b.Meddler)
	t.Cleanup(b.cable.Unplug)
	b.Rig = rig.Start(t, rig.Options{YAML: "devices:\n" + devices, Types: []*driver.Type{Type()}, Open: b.cable.Open})
	return b
}

// start runs one board, pumps, until it is online.
func start(t *testing.T, o simulator.Options, keys string) *bench {
	b := startSite(t, o, "  pumps: {type: ammi, "+keys+"}")
	b.AwaitOnline("pumps")
	return b
}

func (b *bench) act(lines ...string) {
	for _, line := range lines {
		if err := sim.Do(b.Board, line); err != nil {
			b.t.Fatal(err)
		}
	}
}

func (b *bench) expectSent(frames ...string) {
	b.t.Helper()
	for _, f := range frames {
		if !slices.Contains(b.asked.All(), f) {
			b.t.Errorf("%s was not sent, only %q", f, b.asked.All())
		}
	}
}

func (b *bench) reason(id string) string {
	d, _ := b.Hub.Device(id)
	return d.Status.Reason
}

func expect(t *testing.T, what, got, want string) {
	t.Helper()
	if got != want {
		t.Errorf("%s: got %q, want %q", what, got, want)
	}
}

func TestEveryKindOfFirmware(t *testing.T) {
	for name, c := range map[string]struct {
		simulator.Options
		keys, on5 string
	}{
		"plain":               {simulator.Options{}, "", "03 01 C1 05"},
		"echo":                {simulator.Options{Echo: true}, "", "03 01 C1 05"},
		"module byte":         {simulator.Options{Module: 1, Echo: true}, ", iope: 1", "04 01 01 C1 05"},
		"hanging up":          {simulator.Options{HangUp: true}, "", "03 01 C1 05"},
		"hanging up and echo": {simulator.Options{HangUp: true, Echo: true}, "", "03 01 C1 05"},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				b := start(t, c.Options, overTCP+c.keys+", points: {pwm3: {period: 200, as: light}, adc2: {scale: 0.01, offset: -1}, encoder_count: {}, encoder_cycle: {}, encoder_direction: {}}")
				b.Do("pumps/out5", "ON")
				b.expectSent(c.on5)
				b.Do("pumps/pwm3", "127.6")
				expect(t, "the duty", b.Value("pumps/pwm3")+" "+b.Get("pwm3"), "128 128")
				b.Do("pumps/pwm3", "TOGGLE")
				expect(t, "the duty", b.Get("pwm3"), "0")

				b.act("adc2 2", "encoder_count 1284", "encoder_cycle 40", "encoder_direction 1", "out15 on")
				b.Await("pumps/adc2", "-0.98")
				b.Await("pumps/out15", "ON")
				b.Do("pumps/encoder_reset", "PRESS")
				time.Sleep(time.Minute)
				expect(t, "the count", b.History("pumps/encoder_count"), "0 1284 0")
				expect(t, "the direction", b.Value("pumps/encoder_direction"), "1")
				expect(t, "the relays", b.moves.String(), "+out5 +out15")
				if d, _ := b.Hub.Device("pumps"); d.Status.Errors+d.Status.Reconnects > 0 {
					t.Errorf("the status is %+v", d.Status)
				}
			})
		})
	}
}

func TestOnlyWhatTheConfigAsksIsSet(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := start(t, simulator.Options{}, overTCP+", encoder: {min_cycle: 5, max_cycle: 300, resolution: 4}, points: {adc1: {}, pwm2: {period: 9}}")
		time.Sleep(time.Minute)
		sent := slices.Compact(slices.Sorted(slices.Values(b.asked.All())))
		expect(t, "sent", strings.Join(sent, ", "), "03 01 A1 01, 03 01 A1 02, 03 01 C3 F0, 03 01 D2 F0, 04 01 60 06 05, 04 01 60 09 04, 05 01 60 07 01 2C")
		b.Do("pumps/pwm2", "255")
		b.expectSent("04 01 D2 02 09", "04 01 D2 03 FF", "03 01 D2 01")
	})
}

func TestAnEchoConfirmsNothing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := start(t, simulator.Options{Echo: true}, overTCP)
		// The board echoes the command, but acts on another output.
		b.OnRequests(func(f []byte) []byte { return []byte(strings.Replace(string(f), "\xC1\x05", "\xC0\x06", 1)) })
		b.OnReplies(func(f []byte) []byte { return []byte(strings.Replace(string(f), "\xC0\x06", "\xC1\x05", 1)) })
		b.Refused("pumps/out5", "ON", "does not show the new state")
		expect(t, "out5", b.History("pumps/out5"), "OFF")
	})
}

func TestTheBoardsErrorBecomesTheResult(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := start(t, simulator.Options{}, overTCP)
		b.OnRequests(func(f []byte) []byte { return []byte(strings.Replace(string(f), "\xC1\x05", "\xC1\x55", 1)) })
		b.Refused("pumps/out5", "ON", "error FDh: it does not accept the value")
		b.Do("pumps/out6", "ON")
	})
}

// Each value of a stray byte, at each place of each reply of a round, with the bytes arriving one by one.
func TestAStrayByteNeverYieldsAWrongState(t *testing.T) {
	for _, echo := range []bool{false, true} {
		synctest.Test(t, func(t *testing.T) {
			b := start(t, simulator.Options{Echo: echo}, overSerial+", points: {adc0: {}, encoder_count: {}, encoder_cycle: {}}")
			b.act("adc0 770", "encoder_count 1025", "encoder_cycle 9", "out1 on", "out10 on")
			time.Sleep(2 * defaultPoll)
			before := len(b.Changes.All())
			for _, stray := range []byte{0, 1, 2, 3, 4, 9, 10, 0x60, 0xA0, 0xC3, 0xF0, 0xFD, 0xFF, '|'} {
				for place := range 50 {
					var seen atomic.Int64
					b.OnReplies(func(reply []byte) []byte {
						if at := place - int(seen.Add(int64(len(reply)))) + len(reply); at >= 0 && at < len(reply) {
							return slices.Insert(reply, at, stray)
						}
						return reply
					})
					time.Sleep(3 * defaultPoll)
				}
			}
			for _, c := range b.Changes.All()[before:] {
				if c.Point != "" || c.Status != nil && !c.Status.Online {
					t.Fatalf("with echo %v: %s became %v, status %+v", echo, c.Point, c.Value, c.Status)
				}
			}
			if d, _ := b.Hub.Device("pumps"); d.Status.Errors < 300 {
				t.Errorf("only %d exchanges failed", d.Status.Errors)
			}
		})
	}
}

func TestAStallNeverYieldsAWrongState(t *testing.T) {
	for _, link := range []string{overSerial, overTCP} {
		synctest.Test(t, func(t *testing.T) {
			b := start(t, simulator.Options{}, link+", points: {encoder_count: {}, encoder_cycle: {}}")
			b.act("encoder_count 1025", "encoder_cycle 9")
			time.Sleep(2 * defaultPoll)
			for stall := 500 * time.Millisecond; stall < 4*time.Second; stall += 230 * time.Millisecond {
				for nth := range int64(4) {
					var seen atomic.Int64
					b.OnReplies(func(reply []byte) []byte {
						if seen.Add(1) == nth+1 {
							time.Sleep(stall)
						}
						return reply
					})
					time.Sleep(15 * time.Second)
				}
			}
			for point, right := range map[string]string{"encoder_count": "1025", "encoder_cycle": "9"} {
				for _, shown := range strings.Fields(b.History("pumps/" + point))[1:] {
					if shown != right && shown != "None" {
						t.Errorf("%s: %s showed %s", link, point, shown)
					}
				}
				expect(t, point, b.Value("pumps/"+point), right)
			}
		})
	}
}

func TestALostFrameCostsOneExchange(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := start(t, simulator.Options{}, overSerial)
		for i, harm := range []func([]byte) []byte{
			func([]byte) []byte { return nil },
			func(f []byte) []byte { return f[:2] },
			func(f []byte) []byte { return append([]byte{0xEE}, f...) },
		} {
			var done atomic.Bool
			b.OnRequests(func(f []byte) []byte {
				if done.Swap(true) {
					return f
				}
				return harm(f)
			})
			b.Do(fmt.Sprint("pumps/out", i), "ON")
		}
		expect(t, "the relays", b.moves.String(), "+out0 +out1 +out2")
	})
}

func TestSilenceIsOfflineAndNothingIsSentLate(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := start(t, simulator.Options{}, overTCP+", points: {adc0: {}, adc1: {}, adc2: {}}")
		b.cable.Silence()
		began := time.Now()
		if b.Try("pumps/out1", "ON").Err == nil {
			t.Error("the command succeeded")
		}
		if b.AwaitOffline("pumps"); time.Since(began) > 15*time.Second {
			t.Errorf("offline after %s", time.Since(began))
		}
		b.cable.Plug()
		b.AwaitOnline("pumps")
		expect(t, "the relays", b.moves.String(), "")
	})
}

func TestAGaugeThatFailsTakesNothingElseAway(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := start(t, simulator.Options{}, overTCP+", points: {adc0: {}, adc1: {}}")
		b.act("adc0 7", "power cycle") // which switches the channels off
		b.Await("pumps/adc0", "7")
		expect(t, "adc0", b.History("pumps/adc0"), "0 None 7")

		b.OnRequests(func(f []byte) []byte { return []byte(strings.Replace(string(f), "\x03\x01\xA1\x02", "", 1)) })
		b.act("adc0 8")
		time.Sleep(time.Minute)
		expect(t, "the channels", b.History("pumps/adc0")+", "+b.Value("pumps/adc1"), "0 None 7 8, None")
	})
}

func TestTheReasonForOfflineNamesTheCure(t *testing.T) {
	for want, o := range map[string]simulator.Options{
		"left in ASCII mode; end that with `gateway send ammi tcp://board:2000 --address 1 ascii off`": {ASCII: true, Echo: true},
		"there is a board at address 7": {Addresses: []int{7}},
		"check `iope`":                  {Module: 2},
		"`optimistic: true`":            {Silent: true},
	} {
		synctest.Test(t, func(t *testing.T) {
			b := startSite(t, o, "  pumps: {type: ammi, "+overTCP+"}")
			time.Sleep(10 * time.Second)
			if b.Online("pumps") || !strings.Contains(b.reason("pumps"), want) {
				t.Errorf("the reason is %q, want %q", b.reason("pumps"), want)
			}
		})
	}
}

func TestBoardsShareALink(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var devices string
		for _, address := range []int{1, 2, 3} {
			devices += fmt.Sprintf("  b%d: {type: ammi, %s, address: %[1]d}\n", address, overSerial)
		}
		b := startSite(t, simulator.Options{Addresses: []int{1, 3}}, devices)
		b.AwaitOnline("b1", "b3")
		time.Sleep(time.Minute)
		b.Do("b3/out4", "ON")
		b.Refused("b2/out4", "ON", "offline")
		expect(t, "the relays", b.moves.String()+" "+b.History("b1/out4"), "+3/out4 OFF")
	})
}

func TestOptimistic(t *testing.T) {
	for _, hangUp := range []bool{false, true} {
		synctest.Test(t, func(t *testing.T) {
			b := start(t, simulator.Options{Silent: true, HangUp: hangUp}, overTCP+", optimistic: true, points: {pwm1: {}, out2: {pulse: 3s}}")
			b.Do("pumps/out2", "ON")
			b.Do("pumps/pwm1", "40")
			time.Sleep(time.Minute)
			expect(t, "the board", b.moves.String()+" "+b.Get("pwm1"), "+out2 -out2 40")
			expect(t, "the states", b.History("pumps/out2")+", "+b.Value("pumps/out3"), "None ON OFF, None")

			synctest.Wait()
			b.cable.Silence()
			b.Refused("pumps/out3", "ON", "unplugged")
			b.AwaitOffline("pumps")
		})
	}
}

// The kernel would deliver them all when the cable returns.
func TestAStreamOfOptimisticCommandsKeepsNoDeadConnection(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := start(t, simulator.Options{Silent: true}, overTCP+", optimistic: true")
		b.Do("pumps/out1", "ON")
		b.cable.Silence()
		for began := time.Now(); b.Try("pumps/out1", "ON").Err == nil; time.Sleep(100 * time.Millisecond) {
			if time.Since(began) > 2*defaultTimeout {
				t.Fatal("the connection is still in use")
			}
		}
	})
}

func TestConfigMistakes(t *testing.T) {
	const pumps = "devices:\n  pumps: {type: ammi, link: 'udp://board:2000'"
	for yaml, want := range map[string]string{
		"devices: {pumps: {type: ammi, link: 'tcp://board'}}":           "has no port",
		pumps + "}\n  more: {type: ammi, link: 'udp://board:2000'}":     "belongs to pumps",
		pumps + ", optimistic: true, points: {adc0: {}}}":               "answers nothing",
		pumps + ", optimistic: true, points: {out0: {interlock: fan}}}": "remove `optimistic`",
		pumps + ", points: {out0: {interlock: fan}, pwm0: {}}}":         "pwm0",
		pumps + ", encoder: {min_cycle: 9, max_cycle: 3}}":              "below min_cycle",
		pumps + ", points: {pwm16: {}}}":                                "no point",
	} {
		if got := rig.Mistakes(yaml, Type()); !strings.Contains(got, want) {
			t.Errorf("%s\ngives %q, want %q", yaml, got, want)
		}
	}
}
