package config_test

import (
	"fmt"
	"runtime"
	"strings"
	"testing"
)

func BenchmarkLoad(b *testing.B) {
	for _, devices := range []int{1000, 10_000} {
		b.Run(fmt.Sprint(devices, "devices"), func(b *testing.B) {
			var text strings.Builder
			text.WriteString("devices:\n")
			for i := range devices {
				fmt.Fprintf(&text, "  d%d:\n    type: ganitor\n    link: tcp://h%[1]d\n    points:\n      out1: {name: Lamp, max_on: 5m}\n      in1: {name: Door}\n", i)
			}
			before := liveHeap()
			c, err := loader.Parse("c.yaml", text.String())
			kept := liveHeap() - before
			runtime.KeepAlive(c)
			for b.Loop() && err == nil {
				_, err = loader.Parse("c.yaml", text.String())
			}
			if err != nil {
				b.Fatal(err)
			}
			b.ReportMetric(kept/(1<<20), "MiB-kept")
		})
	}
}

func liveHeap() float64 {
	runtime.GC()
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc)
}
