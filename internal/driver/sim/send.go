package sim

import (
	"io"
	"time"
)

// Send writes to a board's wire, and reports whether that worked. A peer that stops reading cannot hang the board.
func Send(wire io.Writer, data []byte) bool {
	if timed, ok := wire.(interface{ SetWriteDeadline(time.Time) error }); ok {
		_ = timed.SetWriteDeadline(time.Now().Add(5 * time.Second)) // Write reports a closed wire
	}
	_, err := wire.Write(data)
	return err == nil
}
