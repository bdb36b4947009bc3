package sim

import (
	"bytes"
	"io"
	"sync/atomic"
)

// Meddler is a Board behind a bad wire. A test decides what becomes of the bytes in each direction.
type Meddler struct {
	Board
	requests, replies atomic.Pointer[Meddling]
}

// Meddling returns what arrives in the place of some bytes. It may take its time.
type Meddling func(sent []byte) []byte

// OnRequests meddles with what goes to the board, or with nil stops doing so.
func (m *Meddler) OnRequests(meddle Meddling) { m.requests.Store(&meddle) }

// OnReplies meddles with what the board sends, or with nil stops doing so.
func (m *Meddler) OnReplies(meddle Meddling) { m.replies.Store(&meddle) }

// Serve implements Board.
func (m *Meddler) Serve(wire io.ReadWriteCloser) {
	m.Board.Serve(&meddledWire{ReadWriteCloser: wire, meddler: m})
}

type meddledWire struct {
	io.ReadWriteCloser
	meddler *Meddler
	arrived bytes.Buffer
}

func (w *meddledWire) Read(buffer []byte) (int, error) {
	for w.arrived.Len() == 0 {
		n, err := w.ReadWriteCloser.Read(buffer)
		if err != nil {
			return 0, err
		}
		w.arrived.Write(apply(w.meddler.requests.Load(), buffer[:n]))
	}
	return w.arrived.Read(buffer)
}

func (w *meddledWire) Write(data []byte) (int, error) {
	_, err := w.ReadWriteCloser.Write(apply(w.meddler.replies.Load(), data))
	return len(data), err
}

func apply(meddle *Meddling, sent []byte) []byte {
	if meddle == nil || *meddle == nil {
		return sent
	}
	return (*meddle)(bytes.Clone(sent))
}
