package quido

import (
	"fmt"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"iogateway/adapters/internal/spinel"
	"iogateway/adapters/quido/internal/simulator"
	"iogateway/internal/driver/sim"
	"iogateway/internal/testutil/conformance"
)

func TestConformance(t *testing.T) {
	for _, code := range []byte{spinel.Failed, spinel.Unknown} {
		conformance.Run(t, conformance.Subject{
			Type:   Type(),
			Board:  func() sim.Board { return boardWith(func(o *simulator.Options) { o.Addresses = []int{1} }) },
			Keys:   func(address int) string { return fmt.Sprint("link: /dev/bus, address: ", address) },
			Points: map[string]string{"counter1": ""},
			Relays: [2]string{"out1", "out2"}, Input: "in1", Shared: true, Stream: true,
			Unasked: spinel.Frame{Address: 1, Signature: 1, Code: 0x0E, Data: []byte{0xFF}}.Bytes(),
			Refuse: func(reply []byte) []byte {
				if reply[codeAt] != spinel.OK {
					return reply
				}
				return spinel.Frame{Address: reply[4], Signature: reply[5], Code: code}.Bytes()
			},
		})
	}
}

func TestBoardsThatDieTogetherHoldUpTheLineOnlyOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b, addresses := startLine(t, 7, "")
		for _, address := range addresses[1:] {
			b.act(fmt.Sprint(address, "/power off"))
		}
		pass(5 * time.Second)
		for _, address := range addresses {
			equal(t, fmt.Sprint("board ", address, " is online"), b.Online(fmt.Sprint("b", address)), address == 1)
		}
		const presses = 150
		for i := range presses {
			b.act("in1 on")
			pass(500 * time.Millisecond)
			b.act("in1 off")
			pass(time.Duration(500+i) * time.Millisecond)
		}
		seen := strings.Count(b.History("b1/in1"), "ON")
		if t.Logf("%d of %d presses", seen, presses); seen < presses*14/15 {
			t.Error("too few were seen")
		}
		b.act("7/power on")
		pass(15 * time.Second)
		equal(t, "a board that is back is online", b.Online("b7"), true)
	})
}

func TestASwitchOffOvertakesTheCommandsForOtherBoards(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b, addresses := startLine(t, 20, ", board_timer: false")
		b.Do("b1/out1", `{"state":"ON","for":"100ms"}`)
		for _, address := range addresses[1:] {
			b.Submit(fmt.Sprint("b", address, "/out1"), "ON")
		}
		pass(200 * time.Millisecond)
		equal(t, "the relay", b.Get("out1"), "OFF")
	})
}

// startLine runs the boards b1 and up on one slow line, until all are online.
func startLine(t *testing.T, count int, keys string) (b *bench, addresses []int) {
	var devices string
	for address := 1; address <= count; address++ {
		addresses = append(addresses, address)
		devices += fmt.Sprintf("  b%d: {type: quido, link: /dev/bus, address: %[1]d%s}\n", address, keys)
	}
	line := boardWith(func(o *simulator.Options) { o.Addresses = addresses })
	b = startSite(t, sim.Impair(line, 1, sim.Impairment{Lag: 20 * time.Millisecond}), devices)
	for _, address := range addresses {
		b.AwaitOnline(fmt.Sprint("b", address))
	}
	return b, addresses
}
