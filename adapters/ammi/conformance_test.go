package ammi

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"iogateway/adapters/ammi/internal/simulator"
	"iogateway/internal/driver/sim"
	"iogateway/internal/testutil/conformance"
)

func TestConformance(t *testing.T) {
	for name, c := range map[string]struct {
		link string
		simulator.Options
	}{
		"serial":           {overSerial, simulator.Options{}},
		"TCP with an echo": {overTCP, simulator.Options{Echo: true, OffReadsZero: true}},
	} {
		c.Addresses = []int{1}
		t.Run(name, func(t *testing.T) {
			conformance.Run(t, conformance.Subject{
				Type: Type(), Board: func() sim.Board { return simulator.New(c.Options) },
				Keys:   func(address int) string { return fmt.Sprint(c.link, ", address: ", address) },
				Points: map[string]string{"adc0": ""},
				Relays: [2]string{"out0", "out1"}, Input: "out9", Shared: true, Stream: true,
				Unasked: []byte{0x04, 0x01, 0x47, 0x02, 0x01},
				Refuse:  func([]byte) []byte { return []byte{0x02, 0x01, 0xFD} },
				Prepare: func(board sim.Board) { _ = board.Set("adc0", "512") },
				Restart: func(board sim.Board) { _ = board.Set("power", "cycle") },
				Reading: "adc0", Want: "512",
			})
		})
	}
}

func TestAValueThatEqualsItsQueryIsNoEcho(t *testing.T) {
	for _, echo := range []bool{false, true} {
		synctest.Test(t, func(t *testing.T) {
			b := start(t, simulator.Options{Echo: echo}, overSerial+", points: {encoder_count: {}, encoder_cycle: {}, encoder_direction: {}}")
			b.OnReplies(func(reply []byte) []byte { // firmware that gives the count in one byte
				if start := len(reply) - 5; start >= 0 && slices.Equal(reply[start:start+4], []byte{4, 1, 0x60, 0}) {
					return append(reply[:start:start], 3, 1, 0x60, reply[start+4])
				}
				return reply
			})
			b.act("encoder_count 4", "encoder_cycle 4", "encoder_direction 5")
			time.Sleep(time.Minute)
			expect(t, "the values", b.History("pumps/encoder_count")+", "+b.History("pumps/encoder_cycle")+", "+b.History("pumps/encoder_direction"), "0 4, 0 4, 0 5")
		})
	}
}

// chatty sends a background message every 100 ms.
type chatty struct {
	sim.Board
	message []byte
}

func (c chatty) Serve(wire io.ReadWriteCloser) {
	ended, talked := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(talked)
		for {
			select {
			case <-ended:
				return
			case <-time.After(100 * time.Millisecond):
				sim.Send(wire, c.message)
			}
		}
	}()
	c.Board.Serve(wire)
	close(ended)
	<-talked
}

func TestBackgroundMessagesStretchNoPulse(t *testing.T) {
	for _, message := range [][]byte{{3, 1, 0x47, 1}, {2, 1, 0xF8}, {4, 1, 0xA1, 1, 0}, {4, 1, 0x60, 0, 9}} {
		synctest.Test(t, func(t *testing.T) {
			board := simulator.New(simulator.Options{Addresses: []int{1}})
			_ = board.Set("encoder_count", "77")
			b := startOn(t, sim.Impair(chatty{board, message}, 1, sim.Impairment{Lag: 30 * time.Millisecond}),
				"  pumps: {type: ammi, "+overSerial+", points: {out0: {pulse: 500ms}, encoder_count: {}}}")
			b.AwaitOnline("pumps")
			for range 20 {
				b.Do("pumps/out0", "ON")
				time.Sleep(1730 * time.Millisecond)
			}
			for pulse := range slices.Chunk(b.moves.All(), 2) {
				if took := pulse[1].Time.Sub(pulse[0].Time); took > 900*time.Millisecond {
					t.Errorf("with % X, a pulse lasted %v", message, took)
				}
			}
			expect(t, fmt.Sprintf("the count, with % X", message), strings.Join(slices.Compact(strings.Fields(strings.ReplaceAll(b.History("pumps/encoder_count"), "None", ""))), " "), "77")
		})
	}
}

func TestTheEncoderIsSetUpAgainAfterAQuickReset(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := start(t, simulator.Options{}, overTCP+", encoder: {resolution: 4}")
		time.Sleep(time.Minute + defaultPoll/2)
		b.cable.Unplug()
		b.cable.Plug()
		time.Sleep(time.Minute)
		expect(t, "times set", fmt.Sprint(strings.Count(strings.Join(b.asked.All(), ","), "04 01 60 09 04")), "2")
	})
}
