package ido

import (
	"math"
	"slices"
	"strings"
	"time"
)

// Machine is a program with its variables and the states of its calls, which
// last from run to run. It is not safe for concurrent use.
type Machine struct {
	program *Program
	zone    *time.Location
	clock   Clock
	sun     sun
	cells   []Cell
	outputs []int     // slots
	values  []float64 // what each step gave in the last run

	// A run reads states and writes next. Only a good run swaps them.
	states, next []callState
	shown        [][]Cell // by call: the variables of a message, as they stood at the call
	good         bool     // the last run was
	unsaved      Changes
	saved        []Cell // the kept variables, as the last Memory had them

	// These serve one run.
	failure  failure
	guessing bool    // it has met an undefined or guessed value
	guessed  []guess // by step; all zero between runs
	before   []Cell
	noEvents bool
}

// NewMachine returns a machine whose variables are all undefined. Times of day
// are those of zone; nil means UTC, as on the box.
func NewMachine(program *Program, zone *time.Location) *Machine {
	if zone == nil {
		zone = time.UTC
	}
	m := &Machine{
		program: program,
		zone:    zone,
		cells:   make([]Cell, len(program.variables)),
		values:  slices.Clone(program.numbers),
		states:  make([]callState, len(program.calls)),
		next:    make([]callState, len(program.calls)),
		shown:   make([][]Cell, len(program.calls)),
		saved:   make([]Cell, len(program.kept)),
		guessed: make([]guess, len(program.numbers)),
	}
	for i, c := range program.calls {
		m.shown[i] = make([]Cell, len(c.message))
	}
	if program.hasEvents {
		m.before = make([]Cell, len(m.cells))
	}
	return m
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

// DeclareOutput makes a run fail if it leaves NaN in the variable, even one that an earlier run made.
func (m *Machine) DeclareOutput(name string) {
	if slot, known := m.program.slots[strings.ToLower(name)]; known {
		m.outputs = append(m.outputs, slot)
	}
}

// Run evaluates the program once and returns its value. A run always reaches
// the end, and its assignments always hold. The error, if any, is the run's last
// *[Error]. A run without one allocates nothing, and only such a run advances the
// states of the calls.
func (m *Machine) Run() (float64, error) {
	copy(m.before, m.cells)
	m.evaluate()
	fault := m.fault()
	if m.good = fault == nil; m.good {
		m.commit()
	} else if m.raisedEvent() {
		// The next good run will see the event, so this one must not count it too.
		copy(m.cells, m.before)
		m.noEvents = true
		m.evaluate()
		m.noEvents = false
	}
	result := unsignedZero(m.values[len(m.values)-1])
	if fault != nil {
		return result, fault
	}
	return result, nil
}

func (m *Machine) evaluate() {
	values, cells, code := m.values, m.cells, m.program.code
	m.failure, m.guessing = failure{}, false
	for i := range code {
		s := &code[i]
		a, b := values[s.a], values[s.b]
		var v float64
		switch s.op {
		case opRead:
			cell := &cells[s.slot]
			if v = cell.value; !cell.defined {
				if m.lack(s, noValue); m.isOwn(s.slot) {
					m.guessed[s.at] = ownVariable
				}
			} else if cell.guessed != 0 {
				m.guessing, m.guessed[s.at] = true, cell.guessed
			}
		case opAssign:
			cell := &cells[s.slot]
			if values[s.a], v = cell.value, b; m.guessed[s.b] != 0 {
				cell.guess(v, m.guessed[s.b])
			} else {
				cell.value, cell.defined, cell.guessed = v, true, 0
			}
		case opDefine:
			values[s.a], v = cells[s.slot].value, b
			cells[s.slot].define(v, m.guessed[s.b])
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
			if s.op > opRound {
				v = m.call(s)
			} else if v = calculate(s.op, a, b, m.zone); math.IsNaN(v) || math.IsInf(v, 0) {
				v = m.notANumber(s, math.IsNaN(a) || math.IsNaN(b))
			}
		}
		if values[s.at] = v; m.guessing && s.op <= opRound {
			m.followGuess(s)
		}
	}
	if m.guessing {
		clear(m.guessed)
	}
}

// isOwn reports whether it is up to the program to give a variable its value.
func (m *Machine) isOwn(slot int32) bool {
	v := &m.program.variables[slot]
	return (v.Assigned != Span{} || v.Defined != Span{}) && !slices.Contains(m.outputs, int(slot))
}

// followGuess marks a step whose value rests on a guess.
func (m *Machine) followGuess(s *step) {
	switch guessed := m.guessed; {
	case s.op == opIif && truth(m.values[s.a]):
		guessed[s.at] = guessed[s.a] | guessed[s.middle]
	case s.op == opProg:
		guessed[s.at] = guessed[s.b]
	default:
		guessed[s.at] = guessed[s.a] | guessed[s.b]
	}
}

// commit ends a good run.
func (m *Machine) commit() {
	if m.guessing {
		// As on the box, a variable that feeds on itself starts from the 0 of its first run.
		for i := range m.cells {
			if cell := &m.cells[i]; !cell.awaitsInput {
				cell.guessed = 0
			}
		}
	}
	for i := range m.next {
		m.unsaved |= m.next[i].changesSince(&m.states[i], m.program.calls[i].op)
	}
	m.states, m.next = m.next, m.states
}

func (m *Machine) raisedEvent() bool {
	return slices.ContainsFunc(m.program.calls, func(c call) bool { return c.op.isEvent() && truth(m.values[c.at]) })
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
