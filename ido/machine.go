package ido

import (
	"math"
	"slices"
	"strings"
	"time"
)

// Cell holds one variable. The zero Cell is undefined.
type Cell struct {
	value   float64
	defined bool
	guessed bool
}

// Get returns the value, or 0 and false while the variable is undefined.
func (c *Cell) Get() (value float64, defined bool) { return unsignedZero(c.value), c.defined }

// Guessed reports whether = last gave the variable a value that rests on the 0
// which stood in for an undefined variable. Such a value is no measurement.
func (c *Cell) Guessed() bool { return c.guessed }

// Set defines the variable. An infinity becomes NaN, as it does in a program.
func (c *Cell) Set(value float64) {
	if math.IsInf(value, 0) {
		value = math.NaN()
	}
	*c = Cell{value: value, defined: true}
}

// Unset makes the variable undefined.
func (c *Cell) Unset() { *c = Cell{} }

// Machine is a program with its variables, which last from run to run. It is
// not safe for concurrent use.
type Machine struct {
	program *Program
	zone    *time.Location
	cells   []Cell
	values  []float64 // what each step gave in the last run
	guessed []bool    // by step; all false between runs
}

// NewMachine returns a machine whose variables are all undefined. minute, hour
// and wday work in zone; nil means UTC, as on the box.
func NewMachine(program *Program, zone *time.Location) *Machine {
	if zone == nil {
		zone = time.UTC
	}
	return &Machine{
		program: program,
		zone:    zone,
		cells:   make([]Cell, len(program.variables)),
		values:  slices.Clone(program.numbers),
		guessed: make([]bool, len(program.numbers)),
	}
}

// Cell returns the variable with this name in any letter case. Keep it, to
// spare the look-up. A name that the program never mentions gets a new Cell,
// which no run looks at.
func (m *Machine) Cell(name string) *Cell {
	if slot, known := m.program.slots[strings.ToLower(name)]; known {
		return &m.cells[slot]
	}
	return new(Cell)
}

// Run evaluates the program once and returns its value. A run always reaches
// the end, and its assignments always hold. The error, if any, is the run's last
// *[Error]. A run without one allocates nothing.
func (m *Machine) Run() (float64, error) {
	values, cells := m.values, m.cells
	var failed *step
	for i := range m.program.code {
		s := &m.program.code[i]
		a, b := values[s.a], values[s.b]
		var v float64
		switch s.op {
		case opRead:
			if v = cells[s.slot].value; !cells[s.slot].defined {
				failed, m.guessed[s.at] = s, true
			}
		case opAssign, opDefine:
			cell := &cells[s.slot]
			values[s.a], v = cell.value, b
			if s.op == opAssign || !cell.defined || math.IsNaN(cell.value) {
				*cell = Cell{value: v, defined: true}
			}
		case opProg:
			v = b
		case opIif:
			if v = b; truth(a) {
				v = values[s.middle]
			}
		case opOr:
			v = number(truth(a) || truth(b))
		case opAnd:
			v = number(truth(a) && truth(b))
		case opNot:
			v = number(!truth(a))
		case opEqual:
			v = number(a == b)
		case opNotEqual:
			v = number(a != b)
		case opLess:
			v = number(a < b)
		case opLessEqual:
			v = number(a <= b)
		case opGreater:
			v = number(a > b)
		case opGreaterEqual:
			v = number(a >= b)
		default:
			if v = calculate(s.op, a, b, m.zone); math.IsNaN(v) || math.IsInf(v, 0) {
				// The blame stays where a NaN arose, not on each operator that it then spoils.
				if spoilt := math.IsNaN(a) || math.IsNaN(b); !spoilt || failed == nil || failed.op == opRead {
					failed = s
				}
				v = math.NaN()
			}
		}
		values[s.at] = v
	}
	result := unsignedZero(values[len(values)-1])
	if failed != nil {
		m.markGuesses()
		return result, m.program.runError(failed)
	}
	return result, nil
}

// markGuesses follows each undefined read of a failed run to the variables that it reached.
func (m *Machine) markGuesses() {
	guessed := m.guessed
	for _, s := range m.program.code {
		switch {
		case s.op == opRead:
			guessed[s.at] = guessed[s.at] || m.cells[s.slot].guessed
		case s.op == opIif && truth(m.values[s.a]):
			guessed[s.at] = guessed[s.a] || guessed[s.middle]
		case s.op == opProg:
			guessed[s.at] = guessed[s.b]
		default:
			guessed[s.at] = guessed[s.a] || guessed[s.b]
		}
		if s.op == opAssign {
			m.cells[s.slot].guessed = guessed[s.at]
		}
	}
	clear(guessed)
}

// Step is one step of a run.
type Step struct {
	Span
	// Text is the number, name or operator as the source spells it.
	Text string
	// Value is what the step gave. For the left side of an assignment it is the value before.
	Value float64
}

// Trace returns every step of the last run, in order of execution.
func (m *Machine) Trace() []Step {
	trace := make([]Step, len(m.values))
	for i, at := range m.program.origins {
		trace[i] = Step{Span: at.Span, Text: at.text, Value: unsignedZero(m.values[i])}
	}
	return trace
}

func (p *Program) runError(failed *step) *Error {
	at := p.origins[failed.at]
	if failed.op == opRead {
		return errorAt(at.Span, undefinedVariable, "%s has no value", at.text)
	}
	return errorAt(at.Span, notANumber, "%q has no defined result here", at.text)
}
