//go:build linux

package bench

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"os"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"iogateway/internal/driver/sim"
	"iogateway/internal/testutil/testbed"
)

// countedBus counts the replies of a simulated PowerAnt bus.
type countedBus struct {
	sim.Board
	replies *atomic.Int64
}

type countedWire struct {
	io.ReadWriteCloser
	replies *atomic.Int64
}

func (c countedBus) Serve(wire io.ReadWriteCloser) { c.Board.Serve(countedWire{wire, c.replies}) }

func (c countedWire) Write(text []byte) (int, error) {
	c.replies.Add(int64(bytes.Count(text, []byte("\r"))))
	return c.ReadWriteCloser.Write(text)
}

// BenchmarkPowerAnt has the gateway and a bare write-and-read loop take turns on one paced simulator behind a pty.
func BenchmarkPowerAnt(b *testing.B) {
	const span = 4 * time.Second
	var replies atomic.Int64
	bus := testbed.StartWrappedSim(b, "powerant", func(board sim.Board) sim.Board { return countedBus{board, &replies} })
	broker := testbed.StartMosquitto(b)
	perSecond := func(during func()) float64 {
		began, before := time.Now(), replies.Load()
		during()
		return float64(replies.Load()-before) / time.Since(began).Seconds()
	}
	var bare, polled, busy []float64
	for range rounds {
		bare = append(bare, perSecond(func() { pollBarely(b, bus.Link(), span) }))

		g := testbed.StartGateway(b, fmt.Sprintf("mqtt: {url: %q}\ndevices: {rack: {type: powerant, link: %q}}", broker.URL(), bus.Link()))
		g.AwaitLog("online device=rack")
		before := processorTime(b, g.Process)
		polled = append(polled, perSecond(func() { time.Sleep(span) }))
		busy = append(busy, 100*float64(processorTime(b, g.Process)-before)/float64(span))
		g.Stop()
		time.Sleep(100 * time.Millisecond) // for the reply that the stop cut short
	}
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(median(bare), "bare-polls/s")
	b.ReportMetric(median(polled), "polls/s")
	b.ReportMetric(median(busy), "%-of-a-core")
}

func pollBarely(b *testing.B, path string, span time.Duration) {
	wire, err := os.OpenFile(path, os.O_RDWR|syscall.O_NOCTTY, 0)
	must(b, err)
	defer wire.Close()
	replies := bufio.NewReader(wire)
	for end := time.Now().Add(span); time.Now().Before(end); {
		_, err = wire.WriteString("?%\r")
		must(b, err)
		_, err = replies.ReadSlice('\r')
		must(b, err)
	}
}
