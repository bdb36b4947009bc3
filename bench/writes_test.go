//go:build linux

package bench

import (
	"fmt"
	"os/exec"
	"strings"
	"testing"
	"time"

	"iogateway/internal/testutil/testbed"
)

// BenchmarkWrites counts what a minute of activity on a Ganitor costs the disk, with the history's share left out.
// The bytes are those that the kernel books to the gateway, so TMPDIR must be on a real disk.
func BenchmarkWrites(b *testing.B) {
	for _, c := range []struct {
		name, options string
		edges         int
	}{
		{"lone-event", "{}", 4},
		{"event-at-1Hz", "{}", 60},
		{"meter-edge-at-2Hz", "{count: true, events: false}", 120},
	} {
		b.Run(c.name, func(b *testing.B) {
			broker, board := testbed.StartMosquitto(b), testbed.StartSim(b, "ganitor")
			g := testbed.StartGateway(b, fmt.Sprintf("history: false\nmqtt: {url: %q}\ndevices: {hall: {type: ganitor, link: %q, points: {in1: %s}}}",
				broker.URL(), board.Link(), c.options))
			testbed.Listen(b, broker.URL(), "iogateway/#").Await("iogateway/hall/status", "online")
			toggle := func(times int) {
				for i := range times {
					must(b, board.Set("in1", []string{"ON", "OFF"}[i%2]))
					time.Sleep(time.Minute / time.Duration(c.edges))
				}
			}
			toggle(c.edges / 2) // past the first file's creation and any allowance for bursts

			trace := testbed.Start(b, exec.Command(testbed.Need(b, "strace"), "-f", "-e", "trace=fsync,fdatasync", "-p", fmt.Sprint(g.PID())))
			trace.AwaitLog("attached")
			before := procFigure(b, g.Process, "io", "write_bytes")
			toggle(c.edges)
			written, syncs := procFigure(b, g.Process, "io", "write_bytes")-before, float64(strings.Count(trace.Stderr.String(), "sync("))
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(syncs, "syncs/min")
			b.ReportMetric(syncs/float64(c.edges), "syncs/edge")
			b.ReportMetric(written/1024/float64(c.edges), "KiB/edge")
			b.ReportMetric(written*24*60/1e6, "MB/day")
		})
	}
}
