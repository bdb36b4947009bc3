package ido

import "math"

// cause is why a step has no proper value.
type cause uint8

const (
	noValue cause = 1 << iota
	noClock
	noLocation
	noSunEvent
	noNumber

	anyCause = noValue | noClock | noLocation | noSunEvent | noNumber
)

// failure is the last error of a run, or zero.
type failure struct {
	at    int32
	cause cause
}

func (m *Machine) fail(s *step, why cause) {
	if s.excused&why == 0 {
		m.failure = failure{s.at, why}
	}
}

// lack notes that a step is undefined, and gives the 0 that stands in.
func (m *Machine) lack(s *step, why cause) float64 {
	m.guessing, m.guessed[s.at] = true, missingInput
	m.fail(s, why)
	return 0
}

// notANumber leaves the blame where a NaN arose, and not on each step that then inherits it.
func (m *Machine) notANumber(s *step, inherited bool) float64 {
	if !inherited || m.failure.cause != noNumber {
		m.fail(s, noNumber)
	}
	return math.NaN()
}

// fault is the error of the run that has just been evaluated, or nil.
func (m *Machine) fault() *Error {
	if m.failure.cause != 0 {
		return m.failure.describe(m.program.origins[m.failure.at])
	}
	for _, slot := range m.outputs {
		if v := &m.program.variables[slot]; math.IsNaN(m.cells[slot].value) {
			return errorAt(v.Assigned, notANumber, "%s cannot be set to NaN", v.Name)
		}
	}
	return nil
}

func (f failure) describe(at origin) *Error {
	switch f.cause {
	case noValue:
		return errorAt(at.Span, undefinedVariable, "%s has no value%s", at.text, foreignHint(at.text))
	case noClock:
		return errorAt(at.Span, undefinedVariable, "%s has no value until the clock is set", at.text)
	case noLocation:
		return errorAt(at.Span, undefinedVariable, "%s has no value without `location`", at.text)
	case noSunEvent:
		return errorAt(at.Span, undefinedVariable, "there is no %s here today", at.text)
	}
	return errorAt(at.Span, notANumber, "%q has no defined result here", at.text)
}
