package chip

import (
	"slices"
	"sync"

	"iogateway/internal/lib/wake"
)

// mostWaiting bounds the memory that an oscillating input can take.
const mostWaiting = 8192

// Edge is a change of an input's level.
type Edge struct {
	Offset int
	High   bool
}

// Edges holds a chip's edges, in order, until the driver takes them.
type Edges struct {
	ready chan struct{}

	mu      sync.Mutex
	waiting []Edge
	lost    int
	failure error
}

// NewEdges makes an empty queue.
func NewEdges() *Edges { return &Edges{ready: make(chan struct{}, 1)} }

// Ready signals that Take may have something.
func (e *Edges) Ready() <-chan struct{} { return e.ready }

// Add appends an edge, before which so many were lost. In a full queue the oldest gives way.
func (e *Edges) Add(edge Edge, lost int) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if len(e.waiting) == mostWaiting {
		e.waiting = e.waiting[1:]
		lost++
	}
	e.waiting, e.lost = append(e.waiting, edge), e.lost+lost
	wake.Signal(e.ready)
}

// Fail says that no more edges will come.
func (e *Edges) Fail(err error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.failure = err
	wake.Signal(e.ready)
}

// Take empties the queue.
func (e *Edges) Take() (edges []Edge, lost int, err error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	edges, lost, e.waiting, e.lost = e.waiting, e.lost, nil, 0
	return edges, lost, e.failure
}

// Drop removes one line's edges.
func (e *Edges) Drop(offset int) {
	e.mu.Lock()
	defer e.mu.Unlock()
	e.waiting = slices.DeleteFunc(e.waiting, func(edge Edge) bool { return edge.Offset == offset })
}
