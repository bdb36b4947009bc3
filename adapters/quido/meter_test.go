package quido

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"iogateway/adapters/quido/internal/simulator"
)

func TestACounterKeepsTheBoardsEdgesUnlessTold(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := start(t, boardWith(nil), ", points: {counter1: {}, counter2: {edge: both}}")
		b.act("in1 on", "in1 off", "in2 on", "in2 off")
		b.Await("shed/counter1", "1")
		b.Await("shed/counter2", "2")
		writes := b.Get("writes")
		b.Reload(strings.Replace(b.YAML, "edge: both", "", 1))
		b.Await("shed/counter2", "2")
		equal(t, "settings written", b.Get("writes"), writes)
	})
}

func TestNoPulseIsLostOrCountedTwice(t *testing.T) {
	for name, board := range map[string]*simulator.Line{
		"subtracting": boardWith(func(o *simulator.Options) { o.CounterBits = 8 }),
		"wrapping":    boardWith(func(o *simulator.Options) { o.CounterBits, o.Unknown = 8, []byte{0x61} }),
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				b := start(t, board, ", points: {counter1: {}}")
				random, total := rand.New(rand.NewPCG(7, 7)), 0
				for range 120 {
					pulses := random.IntN(25)
					total += pulses
					b.act(fmt.Sprint("counter1 +", pulses))
					switch random.IntN(10) {
					case 0:
						b.Stop()
						b.Restart()
					case 1:
						b.loseReplyTo(0x60)
					case 2, 3, 4:
						b.loseReplyTo(0x61)
					}
					pass(4 * time.Second)
				}
				b.Await("shed/counter1", strconv.Itoa(total))
				var shown []int
				for word := range strings.FieldsSeq(b.History("shed/counter1")) {
					if n, err := strconv.Atoi(word); err == nil {
						shown = append(shown, n)
					}
				}
				equal(t, "it only rose", slices.IsSorted(shown) && shown[len(shown)-1] == total, true)
			})
		})
	}
}

func TestACounterGoesOnAfterThePowerFails(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := start(t, boardWith(nil), ", points: {counter1: {}}")
		b.act("counter1 +500")
		b.Await("shed/counter1", "500")
		b.act("power off", "power on", "counter1 +3")
		b.Await("shed/counter1", "503")
	})
}
