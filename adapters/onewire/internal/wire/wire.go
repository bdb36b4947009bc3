// Package wire reaches a 1-Wire bus through owserver or through the kernel.
// Either way a chip is a directory of files, named and spelt as OWFS has them.
package wire

import (
	"context"
	"errors"
	"strings"
	"time"

	"iogateway/adapters/onewire/internal/rom"
)

// Wire is a bus, for one goroutine. After any error but a link.Lost it is still of use.
type Wire interface {
	// Chips searches the bus.
	Chips(context.Context) ([]rom.ID, error)
	// Alarms lists the chips that ask for attention, on the parts of the bus that hold the given ones.
	Alarms(_ context.Context, among []rom.ID) ([]rom.ID, error)
	// Convert makes thermometers measure at once. When done is closed, each has its Converted file ready.
	Convert(_ context.Context, thermometers []rom.ID) (done <-chan struct{}, err error)
	Read(_ context.Context, path string) ([]byte, error)
	// Write sends nothing after giveUp.
	Write(_ context.Context, path, value string, giveUp time.Time) error
	// Ping finds out whether the other end is still there.
	Ping(context.Context) error
	Close()
}

// Files of a thermometer.
const (
	Converted  = "latesttemp"  // the result of the last conversion
	Measured   = "temperature" // reading it starts a conversion, and waits for it
	Scratchpad = "scratchpad"  // the nine bytes that the last result came from
)

// Uncached before a path makes owserver ask the chip.
const Uncached = "/uncached"

// Ways in which one request fails.
var (
	ErrNotFound = errors.New("no such chip or file")
	ErrRefused  = errors.New("the file does not allow it")
	ErrSilent   = errors.New("the chip gives no valid answer; check its cable and the pull-up resistor")
	ErrHung     = errors.New("no answer within `timeout`; check that the link leads to an owserver, whose port is usually 4304, or raise it")
)

// Counts is the work done on a bus, over all its connections.
type Counts struct {
	Transactions, Reconnects uint64

	broken bool // the next connection follows a failure
}

func (c *Counts) connected() {
	if c.broken {
		c.Reconnects++
	}
	c.broken = false
}

// Path names a chip's file, past every cache.
func Path(id rom.ID, file string) string { return Uncached + "/" + id.String() + "/" + file }

// chipsAmong picks the addresses from a listing, which also holds such things as bus masters.
func chipsAmong(entries []string) (ids []rom.ID) {
	for _, entry := range entries {
		entry = strings.TrimRight(entry, "/\x00")
		if id, err := rom.Parse(entry[strings.LastIndex(entry, "/")+1:]); err == nil {
			ids = append(ids, id)
		}
	}
	return ids
}
