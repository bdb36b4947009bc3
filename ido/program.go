package ido

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"iogateway/internal/lib/suggest"
)

// Program is compiled source. It never changes, so machines may share it.
type Program struct {
	origins   []origin  // of every step, in postfix order
	numbers   []float64 // the value of each step that is a number
	code      []step    // the steps that have work to do in a run
	variables []Variable
	slots     map[string]int // index into variables, by name in lower case
}

// step is one token of the program. Each step has a value of its own, and takes
// its operands from those of earlier steps, so a run needs no stack.
type step struct {
	op           opcode
	at           int32 // its place in postfix order
	a, middle, b int32 // the places of its first, second and last operand
	slot         int32 // of the variable that it reads or assigns
}

type origin struct {
	Span
	text string
}

// Variable tells how a program uses a name. Each Span is the first use of its
// kind, or zero if there is none.
type Variable struct {
	// Name is spelt as at its first mention.
	Name     string
	Read     Span
	Assigned Span // with =
	Defined  Span // with :=
}

// Variables lists the program's variables in order of first mention.
func (p *Program) Variables() []Variable { return slices.Clone(p.variables) }

// Steps is the length of a run, counted as the box counts it.
func (p *Program) Steps() int { return len(p.origins) }

func (p *Program) slot(name string) int {
	key := strings.ToLower(name)
	slot, known := p.slots[key]
	if !known {
		slot = len(p.variables)
		p.slots[key] = slot
		p.variables = append(p.variables, Variable{Name: name})
	}
	return slot
}

// finish comes last, because a name is known to be read only once no assignment has claimed it.
func (p *Program) finish() {
	p.code = slices.DeleteFunc(p.code, func(s step) bool { return s.op == opNumber || s.op == opTarget })
	for _, s := range p.code {
		if s.op == opRead {
			v := &p.variables[s.slot]
			v.Read = cmp.Or(v.Read, p.origins[s.at].Span)
		}
	}
}

var (
	systemInput = regexp.MustCompile(`^(?:(?:in|dip)\.[0-9]+|cycle|sys\.uptime|sys\.time)$`)
	thermometer = regexp.MustCompile(`^tm\.[^.]+\.(?:temp|state|change|low|high)$`)
)

// Warnings reports the first 20 variables that the program reads, but that neither it
// nor the host sets. provided names the variables that the host sets.
func (p *Program) Warnings(provided []string) []*Error {
	known := slices.Clone(provided)
	fromHost := map[string]bool{}
	for _, name := range provided {
		fromHost[strings.ToLower(name)] = true
	}
	var unset []Variable
	for _, v := range p.variables {
		if v.Assigned != (Span{}) || v.Defined != (Span{}) {
			known = append(known, v.Name)
		} else if !fromHost[strings.ToLower(v.Name)] {
			unset = append(unset, v)
		}
	}
	var warnings []*Error
	for _, v := range unset[:min(len(unset), maxErrors)] {
		hint := ""
		if nearest, near := suggest.Nearest(v.Name, known); near {
			hint = "; did you mean " + nearest + "?"
		}
		warnings = append(warnings, errorAt(v.Read, warning, "%s is read but never set%s", v.Name, hint))
	}
	return warnings
}
