//go:build linux

package bench

import (
	"fmt"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"iogateway/internal/hub"
	"iogateway/internal/mqtt"
	"iogateway/internal/store"
	"iogateway/internal/testutil/testbed"
)

// startSite runs the gateway with so many Ganitors, the stand's among them, and times until all are online.
func (s *stand) startSite(dir string, size int) (*testbed.Process, time.Duration) {
	boards := []string{address(s.server)}
	for range size - 1 {
		boards = append(boards, address(testbed.StartSim(s.b, "ganitor")))
	}
	online := s.nth(size, "bench/+/status", func(m mqtt.Message) bool { return string(m.Payload) == "online" })
	cmd := gatewayCommand(s.b, dir, s.broker.Port, boards)
	began := time.Now()
	p := testbed.Start(s.b, cmd)
	return p, s.await(online).Sub(began)
}

func BenchmarkSize(b *testing.B) {
	for _, size := range []int{30, 300, 1000} {
		b.Run(fmt.Sprint(size), func(b *testing.B) {
			s, dir := newStand(b), b.TempDir()
			p, took := s.startSite(dir, size)
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(milliseconds(took), "start-ms")
			time.Sleep(6 * time.Second)
			b.ReportMetric(residentMiB(b, p), "MiB")
			b.ReportMetric(s.inputLatency(), "input-ms")
			b.ReportMetric(s.commandLatency(), "command-ms")

			path := filepath.Join(dir, "config.yaml")
			renamed := s.nth(1, "bench/info", nil)
			testbed.WriteFile(b, path, strings.Replace(read(b, path), "hall: {", "hall: {name: Renamed, ", 1))
			began := time.Now()
			p.Signal(syscall.SIGHUP)
			b.ReportMetric(milliseconds(s.await(renamed).Sub(began)), "reload-ms")
		})
	}
}

func BenchmarkIdleWithTenBoards(b *testing.B) {
	const span = time.Minute
	p, _ := newStand(b).startSite(b.TempDir(), 10)
	time.Sleep(5 * time.Second)
	busy, written := processorTime(b, p), procFigure(b, p, "io", "write_bytes")
	time.Sleep(span)
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(100*float64(processorTime(b, p)-busy)/float64(span), "%-of-a-core")
	b.ReportMetric(procFigure(b, p, "io", "write_bytes")-written, "bytes-written")
}

// BenchmarkFrames streams input changes, and counts all the processor time of the gateway, the kernel's share included.
// A Quido's become states. A Ganitor's also become events, which are stored, delivered and acknowledged.
func BenchmarkFrames(b *testing.B) {
	const frames = 50_000
	for family, lastTopic := range map[string]string{"quido": "bench/hall/in1", "ganitor": "bench/hall/event"} {
		b.Run(family, func(b *testing.B) {
			s, board := newStand(b), testbed.StartSim(b, family)
			online := s.nth(1, "bench/hall/status", func(m mqtt.Message) bool { return string(m.Payload) == "online" })
			g := testbed.StartGateway(b, fmt.Sprintf("name: bench\nmqtt: {url: %q}\ndevices: {hall: {type: %s, link: %q}}", s.broker.URL(), family, board.Link()))
			s.await(online)
			last := s.nth(frames, lastTopic, nil)
			before := processorTime(b, g.Process)
			for i := range frames {
				must(b, board.Set("in1", []string{"ON", "OFF"}[i%2]))
			}
			s.await(last)
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(float64((processorTime(b, g.Process)-before).Microseconds())/frames, "µs/frame")
		})
	}
}

func processorTime(b *testing.B, p *testbed.Process) (total time.Duration) {
	threads, err := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/schedstat", p.PID()))
	must(b, err)
	for _, thread := range threads {
		nanoseconds, err := strconv.ParseInt(strings.Fields(read(b, thread))[0], 10, 64)
		must(b, err)
		total += time.Duration(nanoseconds)
	}
	return total
}

// fillOutbox leaves as many waiting events in dir's store as it may hold.
func fillOutbox(b *testing.B, dir string) {
	waiting, err := store.Open(filepath.Join(dir, "data"), zerolog.Nop())
	must(b, err)
	for i := range store.MaxEvents {
		waiting.Append("old", func(seq uint64) []byte {
			return hub.Event{Type: hub.InputEvent, Point: "in1", Value: hub.On, Time: time.Now(), Seq: seq}.JSON()
		})
		if i%10_000 == 0 {
			must(b, waiting.Sync(b.Context()))
		}
	}
	must(b, waiting.Close())
}

func BenchmarkDrainingAMillionEvents(b *testing.B) {
	dir := b.TempDir()
	fillOutbox(b, dir)
	s := newStand(b)
	s.rest = 5 * time.Millisecond
	// The events of the latency samples queue behind the million.
	drained := s.nth(1, "bench/hall/event", nil)
	began := time.Now()
	p, took := s.startSite(dir, 1)
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(milliseconds(took), "start-ms")
	b.ReportMetric(s.inputLatency(), "input-ms")
	b.ReportMetric(s.commandLatency(), "command-ms")
	if len(drained) > 0 {
		b.Fatal("the samples outlasted the draining")
	}
	most := heapMiB(b, p)
	b.ReportMetric(most, "early-heap-MiB")
	for ; len(drained) == 0; time.Sleep(100 * time.Millisecond) {
		most = max(most, heapMiB(b, p))
	}
	b.ReportMetric(most, "peak-heap-MiB")
	b.ReportMetric((<-drained).Sub(began).Seconds(), "drain-s")
}
