package quido

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"iogateway/adapters/internal/spinel"
	"iogateway/adapters/quido/internal/simulator"
	"iogateway/internal/driver/link"
	"iogateway/internal/driver/sim"
	"iogateway/internal/store"
	"iogateway/internal/testutil/record"
)

func dial(t *testing.T, board sim.Board) *link.Conn {
	cable := sim.NewCable(board)
	t.Cleanup(cable.Unplug)
	conn, err := cable.Open(t.Context(), link.Address{})
	if err != nil {
		t.Fatal(err)
	}
	return conn
}

func TestTheManualsFramesForSettings(t *testing.T) {
	for want, f := range map[string]spinel.Frame{
		"2A 61 00 05 01 02 E4 88 0D":       {Address: 0x01, Code: allowSettings},
		"2A 61 00 07 01 02 E0 02 0A 7E 0D": {Address: 0x01, Code: setAddressAndSpeed, Data: []byte{2, 0x0A}},
		"2A 61 00 06 B1 02 62 0A 4F 0D":    {Address: 0xB1, Code: setDebounce, Data: []byte{10}},
		"2A 61 00 05 B1 02 63 59 0D":       {Address: 0xB1, Code: readDebounce},
		"2A 61 00 06 01 02 E1 12 78 0D":    {Address: 0x01, Code: setStatus, Data: []byte{0x12}},
		"2A 61 00 05 01 02 F1 7B 0D":       {Address: 0x01, Code: readStatus},
	} {
		f.Signature = 2
		equal(t, explain(f), fmt.Sprintf("% X", f.Bytes()), want)
	}
}

func TestADisabledInputIsSilencedUntilItIsEnabledAgain(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := start(t, boardWith(nil), ", points: {in2: {enabled: false}, counter2: {}}")
		equal(t, "the mask", b.Get("mask"), "[1 3 4]")
		b.Reload(strings.Replace(b.YAML, "enabled: false", "", 1))
		pass(3 * time.Minute)
		equal(t, "the mask", b.Get("mask"), "[1 2 3 4]")
		equal(t, "settings written", b.Get("writes"), "3")
	})
}

func TestTheOwnersMaskStandsAndItsInputsArePolled(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		board := boardWith(nil)
		conn := dial(t, board)
		_ = conn.Write(spinel.Frame{Address: 0x31, Code: setAutomatic, Data: []byte{0, 0b1011}}.Bytes())
		<-conn.Received()
		conn.Close()
		b := start(t, board, "")
		equal(t, "the messages", b.Get("automatic")+b.Get("mask"), "ON[1 2 4]")
		b.act("in3 on")
		pass(quickPoll)
		equal(t, "in3", b.Value("shed/in3"), "ON")
	})
}

func TestTheBoardsDebounceIsWrittenOnce(t *testing.T) {
	for _, board := range []func() *simulator.Line{func() *simulator.Line { return lacking() }, func() *simulator.Line { return lacking(0x63) }} {
		synctest.Test(t, func(t *testing.T) {
			b := start(t, board(), ", board_debounce: 50ms, automatic_messages: false")
			pass(5 * time.Minute)
			equal(t, "the debounce, and settings written", b.Get("debounce")+" "+b.Get("writes"), "50 1")
		})
	}
}

func TestAThermometerThatTheIdentityLeavesOut(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := start(t, script{boardWith(nil), map[string]string{
			"F3": fmt.Sprintf("00 % X", "Quido RS 4/4; v0254.03.35; f66 97"), "31": "00 00", "30": "00 00", "51 01": "00 01 FF 9C",
		}}, "")
		b.Await("shed/temperature", "-10")
	})
	synctest.Test(t, func(t *testing.T) {
		b := start(t, boardWith(func(o *simulator.Options) { o.Thermometer = false }), "")
		pass(time.Minute)
		d, _ := b.Hub.Device("shed")
		equal(t, "points and warnings", fmt.Sprint(len(d.Points), b.Log.Count(`"warn"`)), "8 0")
	})
}

func TestAResetWhileTheGatewayIsDownLosesNoPulse(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := start(t, boardWith(nil), ", points: {counter1: {}}")
		b.act("counter1 +100")
		b.Await("shed/counter1", "100")
		b.Stop()
		b.act("power off", "power on", "counter1 +150")
		b.Restart()
		pass(time.Minute)
		equal(t, "the total", b.Value("shed/counter1"), "250")
		b.Stop()
		b.Restart()
		pass(time.Minute)
		equal(t, "the total after one more restart", b.Value("shed/counter1"), "250")
	})
}

func TestAStoredTotalFromBeforeTheMarkIsNotCountedAgain(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := start(t, boardWith(nil), "")
		b.act("counter1 +120")
		store.NewTable[json.RawMessage](b.Store, "quido_counters").Put("shed/counter1", json.RawMessage(`{"Total":5000,"Seen":100}`))
		b.Reload(strings.Replace(b.YAML, "'}", "', points: {counter1: {}}}", 1))
		pass(time.Minute)
		equal(t, "the total", b.Value("shed/counter1"), "5020")
	})
}

func TestASlowBoardBesideAQuickOneComesOnline(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := startSite(t, boardWith(func(o *simulator.Options) { o.Addresses = []int{1, 2} }), `
  quick: {type: quido, link: /dev/bus, address: 1}
  slow: {type: quido, link: /dev/bus, address: 2}`)
		b.OnReplies(func(reply []byte) []byte {
			if reply[4] == 2 {
				time.Sleep(500 * time.Millisecond)
			}
			return reply
		})
		pass(15 * time.Second)
		equal(t, "both online", b.Online("quick") && b.Online("slow"), true)
	})
}

func TestSetAddress(t *testing.T) {
	for name, c := range map[string]struct {
		boards   []int
		from, to byte
		want     string
	}{
		"alone":          {[]int{0x31}, spinel.Universal, 2, "2 <nil>"},
		"among others":   {[]int{0x31, 5}, 0x31, 2, "2 <nil>"},
		"not told which": {[]int{0x31, 5}, spinel.Universal, 2, "49 several boards answer"},
		"twins":          {[]int{0x31, 0x31}, 0x31, 2, "49 several boards answer"},
		"taken":          {[]int{0x31, 5}, 0x31, 5, "49 another board has the address 0x05"},
		"absent":         {[]int{0x31}, 7, 2, "49 the board does not answer"},
	} {
		synctest.Test(t, func(t *testing.T) {
			board := boardWith(func(o *simulator.Options) { o.Addresses = c.boards })
			moves := record.MovesOf(board)
			_, err := setAddress(t.Context(), dial(t, sim.Impair(board, 1, sim.Impairment{Lag: 60 * time.Millisecond})), c.from, c.to)
			if got := fmt.Sprint(board.Get("address"), " ", err); !strings.HasPrefix(got, c.want) || moves.String() != "" {
				t.Errorf("%s: got %q, want %q", name, got, c.want)
			}
		})
	}
}
