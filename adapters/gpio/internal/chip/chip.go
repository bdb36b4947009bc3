// Package chip is a GPIO chip as the driver sees it, and the kernel's chips in that shape.
package chip

import (
	"errors"
	"fmt"
	"time"
)

// ErrGone says that a Chip is of no more use. After any other error its lines are still held.
var ErrGone = errors.New("the chip is gone")

// Chip is an open chip, for one goroutine at a time. Levels are those on the pin: true is high.
type Chip interface {
	Info() Info
	Line(offset int) (LineInfo, error)
	// Request takes a line. An input reports its edges from then on.
	Request(offset int, r Request) error
	Get(offset int) (high bool, err error)
	Set(offset int, high bool) error
	// Release gives a line back, and drops its edges that still wait.
	Release(offset int)
	Edges() *Edges
	// Close releases every line.
	Close()
}

// Info describes a chip.
type Info struct {
	Name  string // gpiochip0
	Label string // pinctrl-bcm2711
	Lines int
}

func (i Info) String() string { return fmt.Sprintf("%s (%s)", i.Name, i.Label) }

// LineInfo describes a line. Asking for it leaves the line alone.
type LineInfo struct {
	Name   string
	Used   bool
	Holder string // may be empty for a used line
	Output bool
}

// Bias is an input's resistor.
type Bias string

// The biases, as the config spells them.
const (
	AsIs     Bias = "as-is"
	PullUp   Bias = "pull-up"
	PullDown Bias = "pull-down"
	NoBias   Bias = "disabled"
)

// Request says how to take a line.
type Request struct {
	Holder string // the name that other programs see

	Output bool
	// RestsHigh is the first level of an output, unless the line is driven already: it then keeps its level.
	RestsHigh bool

	Bias     Bias
	Debounce time.Duration
}
