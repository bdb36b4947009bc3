package ido

import (
	"strings"
	"time"
)

// Memory is what should outlast a restart: the states of the calls, and the
// variables that keep names. A host stores it as JSON.
type Memory struct {
	// Time is when it was taken, or zero if the clock was not set.
	Time time.Time `json:",omitzero"`
	// Calls is for the machine alone. Its monotonic times count from Time.
	Calls map[string]callState `json:",omitempty"`
	Kept  map[string]float64   `json:",omitempty"`
}

// Changes says in which ways a machine has changed since its [Memory] was taken.
type Changes uint8

// The ways, from the one that most needs storing to the one that least does.
const (
	Switched    Changes = 1 << iota // a timer started or ended, an edge came, or the like
	KeptChanged                     // a kept variable has another value
	Drifted                         // lag or pid has moved on, as they do in every run
)

func (s *callState) changesSince(old *callState, op opcode) Changes {
	switch {
	case s.Started != old.Started, s.Input != old.Input, s.Output != old.Output, s.Timing != old.Timing,
		s.Timing && s.Since != old.Since, op == opAt && s.Value != old.Value:
		return Switched
	case s.Value != old.Value, s.Awaited != old.Awaited:
		return Drifted
	}
	return 0
}

// Unsaved tells what a new [Machine.Memory] would have that the last one has not.
func (m *Machine) Unsaved() Changes {
	for i, slot := range m.program.kept {
		if m.keptValue(slot) != m.saved[i] {
			return m.unsaved | KeptChanged
		}
	}
	return m.unsaved
}

func (m *Machine) keptValue(slot int32) (kept Cell) {
	if value, ok := m.cells[slot].lastSound(); ok {
		kept.Set(value)
	}
	return kept
}

// Memory takes what should outlast a restart, at the time that c gives.
func (m *Machine) Memory(c Clock) Memory {
	memory := Memory{Calls: map[string]callState{}, Kept: map[string]float64{}}
	if c.isSet() {
		memory.Time = c.Now.UTC()
	}
	for i, state := range m.states {
		if state.Started || state.Timing {
			state.Since -= c.Monotonic
			memory.Calls[m.program.calls[i].name] = state
		}
	}
	for i, slot := range m.program.kept {
		if m.saved[i] = m.keptValue(slot); m.saved[i].defined {
			memory.Kept[strings.ToLower(m.program.variables[slot].Name)] = m.saved[i].value
		}
	}
	m.unsaved = 0
	return memory
}

// Recall gives a new machine the kept variables and the states of the calls that are
// still the same. Its timers have run on since the memory was taken, as far as the clock can tell.
func (m *Machine) Recall(memory Memory, c Clock) {
	var away time.Duration
	if !memory.Time.IsZero() && c.isSet() {
		away = duration(c.Now.Sub(memory.Time).Seconds())
	}
	for i, call := range m.program.calls {
		if state, ok := memory.Calls[call.name]; ok && call.op.hasState() {
			state.Since += c.Monotonic - away
			m.states[i] = state
		}
	}
	for i, slot := range m.program.kept {
		if value, ok := memory.Kept[strings.ToLower(m.program.variables[slot].Name)]; ok {
			m.cells[slot].Set(value)
			m.saved[i] = m.cells[slot]
		}
	}
}

// Inherit gives a new machine the variables of an old one, and the states of the calls that are still the same.
func (m *Machine) Inherit(old *Machine) {
	for i, v := range m.program.variables {
		m.cells[i] = *old.Cell(v.Name)
	}
	states := map[string]callState{}
	for i, call := range old.program.calls {
		states[call.name] = old.states[i]
	}
	for i, call := range m.program.calls {
		m.states[i] = states[call.name]
	}
}

// ForgetInputs makes the next run a first one for edges and for at, which so pass over
// what happened while the program was stopped. Timers run on.
func (m *Machine) ForgetInputs() {
	for i, call := range m.program.calls {
		if call.op >= opTof {
			m.states[i].Started, m.states[i].Input = false, false
		}
	}
}
