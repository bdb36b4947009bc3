//go:build acceptance && linux

package faults

import (
	"io"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"

	"iogateway/internal/driver/sim"
)

// cable is a board whose wires can be made to misbehave.
type cable struct {
	sim.Board
	slow                   *sim.Impaired
	deaf, noisy, splitting atomic.Bool
	open, opened           atomic.Int32 // connections

	mu    sync.Mutex
	noise *rand.Rand
}

func (c *cable) Serve(wire io.ReadWriteCloser) {
	c.opened.Add(1)
	c.open.Add(1)
	defer c.open.Add(-1)
	c.Board.Serve(faultyWire{wire, c})
}

type faultyWire struct {
	io.ReadWriteCloser
	*cable
}

func (w faultyWire) Read(buffer []byte) (int, error) {
	for {
		if n, err := w.ReadWriteCloser.Read(buffer); err != nil || !w.deaf.Load() {
			return n, err
		}
	}
}

func (w faultyWire) Write(data []byte) (int, error) {
	size := len(data)
	if w.deaf.Load() {
		return size, nil
	}
	if w.noisy.Load() {
		data = w.garble(data)
	}
	piece := max(len(data), 1)
	if w.splitting.Load() {
		piece = 1
	}
	for part := range slices.Chunk(data, piece) {
		if _, err := w.ReadWriteCloser.Write(part); err != nil {
			return 0, err
		}
	}
	return size, nil
}

// garble adds a stray byte or loses one. It swaps none, which a protocol with no checksum could not notice.
func (c *cable) garble(data []byte) []byte {
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(data) == 0 {
		return data
	}
	switch at := c.noise.IntN(len(data)); c.noise.IntN(4) {
	case 0:
		return slices.Insert(slices.Clone(data), at, byte(c.noise.IntN(256)))
	case 1:
		return slices.Delete(slices.Clone(data), at, at+1)
	}
	return data
}
