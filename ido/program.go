package ido

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
)

// Program is compiled source. It never changes, so machines may share it.
type Program struct {
	origins   []origin  // of every step, in postfix order
	numbers   []float64 // the value of each step that is a number
	code      []step    // the steps that have work to do in a run
	variables []Variable
	slots     map[string]int // index into variables, by name in lower case
	calls     []call         // of the control functions
	kept      []int32        // the slots that keep names
	optional  map[int32]bool // by slot; see Optional
	hasEvents bool
	warnings  []*Error // those that need no word from the host
}

// step is one token of the program. Each step has a value of its own, and takes
// its operands from those of earlier steps, so a run needs no stack.
type step struct {
	op           opcode
	excused      cause // the failures that are no error here
	at           int32 // its place in postfix order
	a, middle, b int32 // the places of its first, second and last operand
	slot         int32 // of the variable that it reads or assigns, or its index in calls
}

type origin struct {
	Span
	text      string
	bracketed bool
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
	for _, s := range p.code {
		if s.op == opRead && s.excused&noValue == 0 && p.variables[s.slot].Defined == (Span{}) {
			delete(p.optional, s.slot)
		}
	}
	p.nameCalls()
}

// Optional reports whether the program is written to run without the variable: it asks known about
// it or shows it in a message, and reads it nowhere else or has a fallback for it.
func (p *Program) Optional(name string) bool {
	slot, known := p.slots[strings.ToLower(name)]
	return known && p.optional[int32(slot)]
}

// Kept reports whether keep names the variable.
func (p *Program) Kept(name string) bool {
	slot, known := p.slots[strings.ToLower(name)]
	return known && slices.Contains(p.kept, int32(slot))
}

// Calls gives the place of the first call of a control function, or the zero Span.
func (p *Program) Calls(function string) Span {
	for _, c := range p.calls {
		if at := p.origins[c.at]; strings.EqualFold(at.text, function) {
			return at.Span
		}
	}
	return Span{}
}

// WatchesEdges reports whether the program has a timer, an edge or a message. Those miss
// an input's short changes unless the host runs the program at each.
func (p *Program) WatchesEdges() bool {
	return slices.ContainsFunc(p.calls, func(c call) bool { return c.op >= opTon && c.op != opAt })
}

// Remembers reports whether the program has anything for a [Memory].
func (p *Program) Remembers() bool {
	return len(p.kept) > 0 || slices.ContainsFunc(p.calls, func(c call) bool { return c.op.hasState() })
}

var (
	systemInput = regexp.MustCompile(`^(?:(?:in|dip)\.[0-9]+|cycle|sys\.uptime|sys\.time)$`)
	thermometer = regexp.MustCompile(`^tm\.[^.]+\.(?:temp|state|change|low|high)$`)
)
