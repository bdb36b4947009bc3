// Package offline tests an iDo program against a YAML file of steps, each of
// which sets inputs, lets virtual time pass and expects values.
package offline

import (
	"fmt"
	"math"
	"slices"
	"time"

	"iogateway/ido"
	"iogateway/internal/config/yamldoc"
	"iogateway/internal/virtual/program/box"
)

// result names the program's value among the variables; no variable can have a space.
const result = "the result"

// Scenario is a program with the steps to try it with.
type Scenario struct {
	source   box.Source
	program  *ido.Program
	start    time.Time
	period   time.Duration
	location *ido.Location
	steps    []step
}

// Report is how a scenario went.
type Report struct {
	Steps, Cycles int
	Elapsed       time.Duration // on the virtual clock
	// Failures are those of the first step that failed; later steps would only repeat them.
	Failures yamldoc.Problems
}

// Run plays the steps on a new box.
func (s *Scenario) Run() Report {
	var report Report
	b := box.New(s.program, s.start, s.period, s.location)
	for _, st := range s.steps {
		report.Steps++
		var last box.Outcome
		last, report.Failures = s.play(st, b, &report.Cycles)
		report.Elapsed += st.downtime + time.Duration(st.cycles)*s.period
		for i, failure := range report.Failures {
			report.Failures[i].Key = fmt.Sprint("step ", report.Steps)
			if st.name != "" {
				report.Failures[i].Key += fmt.Sprintf(" (%s)", st.name)
			}
			report.Failures[i].Message = fmt.Sprintf("%s (cycle %d, %s)", failure.Message, last.Cycle, last.Time.Format("Mon 15:04:05"))
		}
		if report.Failures != nil {
			break
		}
	}
	return report
}

func (s *Scenario) play(st step, b *box.Box, cycles *int) (last box.Outcome, failures yamldoc.Problems) {
	if st.restart {
		b.Restart(st.downtime)
	}
	b.SetClock(st.start)
	var messages []string
	for _, input := range st.set {
		_ = b.Set(input.name, input.value) // tried when the scenario was read
	}
	for range st.cycles {
		last = b.Run()
		*cycles++
		if st.messages != nil && len(messages) <= len(st.messages) {
			messages = append(messages, last.Messages...)
		}
		if failures = st.check(st.always, b, last); failures != nil {
			return last, failures
		}
	}
	if state := box.State(last.Fault); state != st.state.text {
		if last.Fault != nil {
			state = s.source.Describe(last.Fault)
		}
		failures = append(failures, yamldoc.Problem{File: st.file, Line: st.state.line, Message: fmt.Sprintf("expected %s, but got %s", st.state.text, state)})
	}
	if !slices.Equal(messages, st.messages) {
		failures = append(failures, yamldoc.Problem{File: st.file, Line: st.messagesLine, Message: fmt.Sprintf("the messages are %q, expected %q", messages, st.messages)})
	}
	return last, append(failures, st.check(st.expect, b, last)...)
}

func (st step) check(expectations []expectation, b *box.Box, last box.Outcome) (failures yamldoc.Problems) {
	for _, e := range expectations {
		got := b.Get(e.name)
		if e.name == result {
			got.Set(last.Result)
		}
		if !e.admits(got) {
			message := fmt.Sprintf("%s is %s, expected %s", e.name, box.Spell(got), e.text)
			failures = append(failures, yamldoc.Problem{File: st.file, Line: e.line, Message: message})
		}
	}
	return failures
}

func (e expectation) admits(got ido.Cell) bool {
	value, defined := got.Get()
	if !e.isRange {
		return agree(got, e.value)
	}
	var nearest ido.Cell
	nearest.Set(min(max(value, e.low), e.high))
	return defined && !math.IsNaN(value) && agree(got, nearest)
}

// agree forgives rounding, so that 0.1 + 0.2 is 0.3, and still tells two Unix times apart.
func agree(got, want ido.Cell) bool {
	a, aDefined := got.Get()
	b, bDefined := want.Get()
	return aDefined == bDefined && (math.Abs(a-b) <= max(1e-9, 1e-12*math.Abs(b)) || math.IsNaN(a) && math.IsNaN(b))
}
