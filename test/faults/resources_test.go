//go:build acceptance && linux

package faults

import (
	"fmt"
	"net/http"
	"os"
	"strconv"
	"strings"

	"iogateway/internal/testutil/record"
)

type resources struct{ goroutines, descriptors, heapKiB int }

func (s *site) metric(name string) float64 {
	page, err := s.request(http.MethodGet, "/metrics", "")
	must(s.t, err)
	_, rest, _ := strings.Cut(page, "\n"+name+" ")
	text, _, _ := strings.Cut(rest, "\n")
	value, err := strconv.ParseFloat(text, 64)
	if err != nil {
		s.t.Fatalf("there is no metric %s", name)
	}
	return value
}

func (s *site) awaitMetric(name string, want float64) {
	s.await(name, func() string {
		if value := s.metric(name); value != want {
			return fmt.Sprint("it is ", value)
		}
		return ""
	})
}

// resources asks until a collection has measured the heap, which the asking brings about.
func (s *site) resources() resources {
	const heap = "go_gc_heap_live_bytes"
	last := s.metric(heap)
	if !record.Poll(func() bool { return s.metric(heap) != last }) {
		s.t.Fatal("the heap is never collected")
	}
	open, err := os.ReadDir(fmt.Sprintf("/proc/%d/fd", s.gateway.PID()))
	must(s.t, err)
	return resources{int(s.metric("go_goroutines")), len(open), int(s.metric(heap)) >> 10}
}

func (s *site) awaitResources(before resources) {
	// The console keeps the latest events, and buffers are pooled.
	const heapSlackKiB = 512
	var now resources
	s.await("the resources to return", func() string {
		if now = s.resources(); now.goroutines > before.goroutines || now.descriptors > before.descriptors || now.heapKiB > before.heapKiB+heapSlackKiB {
			return fmt.Sprintf("%+v became %+v", before, now)
		}
		return ""
	})
	s.t.Logf("%+v became %+v", before, now)
}
