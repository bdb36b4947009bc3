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
}

// Get returns the value, or 0 and false while the variable is undefined.
func (c *Cell) Get() (value float64, defined bool) { return unsignedZero(c.value), c.defined }

// Set defines the variable. An infinity becomes NaN, as it does in a program.
func (c *Cell) Set(value float64) {
	if math.IsInf(value, 0) {
		value = math.NaN()
	}
	*c = Cell{value, true}
}

// Unset makes the variable undefined.
func (c *Cell) Unset() { *c = Cell{} }

// Machine is a program with its variables, which last from run to run. It is
// not safe for concurrent use.
type Machine struct {
	program *Program
	zone    *time.Location
	cells   []Cell
	stack   []float64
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
		stack:   make([]float64, program.stackSize),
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
func (m *Machine) Run() (float64, error) { return m.run(nil) }

// Step is one step of a traced run.
type Step struct {
	Span
	// Text is the number, name or operator as the source spells it.
	Text string
	// Value is what the step gave. For the left side of an assignment it is the value before.
	Value float64
}

// Trace is [Machine.Run] that also returns every step, in order of execution.
func (m *Machine) Trace() ([]Step, float64, error) {
	trace := make([]Step, len(m.program.steps))
	for i, at := range m.program.origins {
		trace[i] = Step{Span: at.Span, Text: at.text}
	}
	result, err := m.run(trace)
	return trace, result, err
}

func (m *Machine) run(trace []Step) (float64, error) {
	stack, cells := m.stack, m.cells
	top, failed := -1, -1
	for i, s := range m.program.steps {
		var v float64
		switch s.op {
		case opNumber:
			top, v = top+1, s.number
		case opRead, opTarget:
			cell := cells[s.index]
			top, v = top+1, cell.value
			if !cell.defined && s.op == opRead {
				failed = i
			}
		case opProg:
			if s.index > 0 {
				v = stack[top]
			}
			top += 1 - int(s.index)
		case opAssign, opDefine:
			top, v = top-1, stack[top]
			if cell := &cells[s.index]; s.op == opAssign || !cell.defined || math.IsNaN(cell.value) {
				*cell = Cell{v, true}
			}
		case opAdd:
			top, v = top-1, stack[top-1]+stack[top]
		case opSubtract:
			top, v = top-1, stack[top-1]-stack[top]
		case opMultiply:
			top, v = top-1, stack[top-1]*stack[top]
		case opDivide:
			top, v = top-1, stack[top-1]/stack[top]
		case opOr:
			top, v = top-1, number(truth(stack[top-1]) || truth(stack[top]))
		case opAnd:
			top, v = top-1, number(truth(stack[top-1]) && truth(stack[top]))
		case opEqual:
			top, v = top-1, number(stack[top-1] == stack[top])
		case opNotEqual:
			top, v = top-1, number(stack[top-1] != stack[top])
		case opLess:
			top, v = top-1, number(stack[top-1] < stack[top])
		case opLessEqual:
			top, v = top-1, number(stack[top-1] <= stack[top])
		case opGreater:
			top, v = top-1, number(stack[top-1] > stack[top])
		case opGreaterEqual:
			top, v = top-1, number(stack[top-1] >= stack[top])
		case opNot:
			v = number(!truth(stack[top]))
		case opIif:
			if top, v = top-2, stack[top]; truth(stack[top]) {
				v = stack[top+1]
			}
		case opRemainder, opQuotient, opPower, opMin, opMax:
			top, v = top-1, arithmetic(s.op, stack[top-1], stack[top])
		case opBitOr, opBitXor, opBitAnd, opShiftLeft, opShiftRight:
			top, v = top-1, bitwise(s.op, stack[top-1], stack[top])
		case opMinute, opHour, opWeekday:
			v = calendar(s.op, stack[top], m.zone)
		default:
			v = unary(s.op, stack[top])
		}
		if finite := math.Abs(v) <= math.MaxFloat64; !finite && s.op.computes() {
			// The blame stays where a NaN arose, not on each operator that it then spoils.
			blamed := failed >= 0 && m.program.steps[failed].op.computes()
			if !blamed || !slices.ContainsFunc(stack[top:top+int(s.index)], math.IsNaN) {
				failed = i
			}
			v = math.NaN()
		}
		stack[top] = v
		if trace != nil {
			trace[i].Value = unsignedZero(v)
		}
	}
	if failed >= 0 {
		return unsignedZero(stack[0]), m.program.runError(failed)
	}
	return unsignedZero(stack[0]), nil
}

func (p *Program) runError(failed int) *Error {
	at := p.origins[failed]
	if p.steps[failed].op == opRead {
		return errorAt(at.Span, undefinedVariable, "%s has no value", at.text)
	}
	return errorAt(at.Span, notANumber, "%q has no defined result here", at.text)
}
