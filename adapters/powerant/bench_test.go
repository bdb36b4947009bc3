//go:build unix

package powerant

import (
	"bufio"
	"fmt"
	"os"
	"path/filepath"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"iogateway/adapters/powerant/internal/sim"
	"iogateway/internal/adapter"
	"iogateway/internal/rig"
	"iogateway/internal/simulate"
)

// BenchmarkPolling compares the driver with a bare write-and-read loop, on one paced simulator behind a pty.
// The share of a core includes the simulator's.
func BenchmarkPolling(b *testing.B) {
	bus := sim.New(swse)
	var polls atomic.Int64
	bus.Tamper(func(_, reply string) string { polls.Add(1); return reply })
	port, err := simulate.ListenPTY(filepath.Join(b.TempDir(), "port"), bus)
	if err != nil {
		b.Fatal(err)
	}
	defer port.Unplug()
	measure := func(name string, during func()) (perSecond float64) {
		began, before, used := time.Now(), polls.Load(), cpuTime(b)
		during()
		took := time.Since(began)
		b.ReportMetric(100*float64(cpuTime(b)-used)/float64(took), name+"-%core")
		perSecond = float64(polls.Load()-before) / took.Seconds()
		b.ReportMetric(perSecond, name+"-polls/s")
		return perSecond
	}
	const span = 10 * time.Second
	for b.Loop() {
		bare := measure("bare", func() { pollBarely(b, port.Link(), span) })
		site := rig.Start(b, rig.Options{YAML: fmt.Sprintf("devices: {rack: {type: powerant, link: %q}}", port.Link()), Types: []*adapter.Type{Type()}})
		site.AwaitOnline("rack")
		b.ReportMetric(100*measure("driver", func() { time.Sleep(span) })/bare, "%of-bare")
		site.Stop()
	}
}

func pollBarely(b *testing.B, path string, span time.Duration) {
	wire, err := os.OpenFile(path, os.O_RDWR|syscall.O_NOCTTY, 0)
	if err != nil {
		b.Fatal(err)
	}
	defer wire.Close()
	replies := bufio.NewReader(wire)
	for end := time.Now().Add(span); err == nil && time.Now().Before(end); {
		if _, err = wire.WriteString("?%\r"); err == nil {
			_, err = replies.ReadSlice('\r')
		}
	}
	if err != nil {
		b.Fatal(err)
	}
}

func cpuTime(b *testing.B) time.Duration {
	var usage syscall.Rusage
	if err := syscall.Getrusage(syscall.RUSAGE_SELF, &usage); err != nil {
		b.Fatal(err)
	}
	return time.Duration(usage.Utime.Nano() + usage.Stime.Nano())
}
