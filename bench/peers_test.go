//go:build linux

package bench

import (
	"fmt"
	"os"
	"testing"
	"text/tabwriter"
	"time"

	"iogateway/internal/testutil/testbed"
)

const rounds = 5

// BenchmarkPeers runs each contender in turn, several times over, and prints the medians.
func BenchmarkPeers(b *testing.B) {
	contenders := []contender{{"gateway", gateway}, {"floor", floor}, {"Node-RED", nodeRed}, {"mqtt-io", mqttIo}}
	measures := []string{"start-ms", "idle-MiB", "heap-MiB", "input-ms", "command-ms", "backlog-ms"}
	figures := map[string][]float64{}
	for range rounds {
		for _, c := range contenders {
			b.Run(c.name, func(b *testing.B) {
				for i, figure := range measure(b, c) {
					b.ReportMetric(figure, measures[i])
					figures[c.name+measures[i]] = append(figures[c.name+measures[i]], figure)
				}
			})
		}
	}
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	for _, measure := range measures {
		fmt.Fprint(table, measure)
		for _, c := range contenders {
			if all := figures[c.name+measure]; len(all) > 0 {
				middle := median(all)
				fmt.Fprintf(table, "\t%s %.4g (%.3g to %.3g)", c.name, middle, all[0], all[len(all)-1])
			}
		}
		fmt.Fprintln(table)
	}
	must(b, table.Flush())
}

func measure(b *testing.B, c contender) (figures []float64) {
	b.ReportMetric(0, "ns/op")
	s := newStand(b)
	stateTopic := "bench/hall/in1"
	if c.name == "mqtt-io" {
		stateTopic = "bench/hall/input/in1"
	}
	firstState := s.nth(1, stateTopic, nil)
	cmd := c.prepare(b, s.broker.Port, address(s.server))
	began := time.Now()
	p := testbed.Start(b, cmd)
	figures = append(figures, milliseconds(s.await(firstState).Sub(began)))
	if p.Stdout.Count("Error") > 0 {
		b.Fatal("a contender that is set up wrongly is no yardstick")
	}
	time.Sleep(6 * time.Second)
	figures = append(figures, residentMiB(b, p), heapMiB(b, p))
	if c.name == "mqtt-io" {
		return figures
	}
	return append(figures, s.inputLatency(), s.commandLatency(), s.backlog())
}
