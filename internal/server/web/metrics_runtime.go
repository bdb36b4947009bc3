package web

import (
	"runtime"
	"runtime/metrics"
)

// exposeRuntime shows what would grow if the gateway leaked.
func exposeRuntime(e *exposition) {
	heap := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(heap)
	e.metric("go_goroutines", "Goroutines.").sample("", float64(runtime.NumGoroutine()))
	e.metric("go_gc_heap_live_bytes", "Heap in use at the last collection.").sample("", float64(heap[0].Value.Uint64()))
}
