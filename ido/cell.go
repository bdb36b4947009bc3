package ido

import "math"

// Cell holds one variable. The zero Cell is undefined.
type Cell struct {
	value   float64
	defined bool
	guessed guess
	// awaitsInput says that the right side of its := was a guess when it last ran.
	awaitsInput bool
	// While it is guessed, sound is the last value that was not.
	hasSound bool
	sound    float64
}

// guess says on what a value rests that a 0 stood in for. The zero guess is a sound value.
type guess uint8

const (
	ownVariable  guess = 1 << iota // one that the program had yet to assign; := takes that 0, as on the box
	missingInput                   // one that only the host can set
)

// Get returns the value, or 0 and false while the variable is undefined.
func (c *Cell) Get() (value float64, defined bool) { return unsignedZero(c.value), c.defined }

// Guessed reports whether the variable's value rests on the 0 which stood in
// for an undefined variable. Such a value is no measurement.
func (c *Cell) Guessed() bool { return c.guessed != 0 }

// Set defines the variable. An infinity becomes NaN, as it does in a program.
func (c *Cell) Set(value float64) {
	if math.IsInf(value, 0) {
		value = math.NaN()
	}
	*c = Cell{value: value, defined: true}
}

// Unset makes the variable undefined.
func (c *Cell) Unset() { *c = Cell{} }

// lastSound is the latest value that was neither a guess nor NaN.
func (c *Cell) lastSound() (float64, bool) {
	if c.guessed&missingInput != 0 {
		return c.sound, c.hasSound
	}
	return c.value, c.defined && !math.IsNaN(c.value)
}

// guess is = with a value that rests on an undefined variable.
func (c *Cell) guess(value float64, on guess) {
	c.sound, c.hasSound = c.lastSound()
	c.value, c.defined, c.guessed = value, true, on
}

// define is :=, for which a missing input is no value. An average that starts from a reading starts again when
// the reading is back. A total that starts from a constant goes on from its last sound value.
func (c *Cell) define(value float64, on guess) {
	empty, wasMissing := !c.defined || math.IsNaN(c.value), c.guessed&missingInput != 0
	switch {
	case on&missingInput != 0:
		if c.awaitsInput = true; empty {
			c.guess(value, on)
		}
	case wasMissing && c.hasSound && !c.awaitsInput:
		c.Set(c.sound)
	case wasMissing || empty:
		c.Set(value)
		c.guessed = on
	default:
		c.awaitsInput = false
	}
}
