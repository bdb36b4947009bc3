package ido

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"iogateway/internal/lib/suggest"
)

// foreignWords gives iDo's spelling of what other languages have.
var foreignWords = map[string]string{
	"and": "&&", "or": "||", "not": "!", "xor": "!=", "mod": "%", "if": "iif(test, a, b)",
	"<>": "!=", "=<": "<=", "=>": ">=", "===": "==", "**": "pwr",
	"true": "1", "false": "0",
}

func foreignHint(word string) string {
	if ours := foreignWords[strings.ToLower(word)]; ours != "" {
		return fmt.Sprintf("; for %s, write %s", word, ours)
	}
	return ""
}

// foreignHint names the cure for a syntax error at the present token, if it is a common one.
func (c *compiler) foreignHint() string {
	if c.token.kind == tokenText {
		return "; only during, at and notify take one"
	}
	if _, isUnit := milliseconds[c.token.key()]; isUnit && c.previous.kind == tokenNumber {
		return "; write " + c.previous.text + c.token.text + " with no space"
	}
	return cmp.Or(foreignHint(c.previous.text+c.token.text), foreignHint(c.token.text), foreignHint(c.previous.text))
}

var wholeNumber = regexp.MustCompile(`^[0-9]+$`)

// decimalComma names the cure if the present token, a comma, stands between digits at the end of a calculation.
func (c *compiler) decimalComma() string {
	ahead := c.scanner
	next, _ := ahead.next()
	if next.kind != tokenNumber || !wholeNumber.MatchString(c.previous.text) || !c.previous.precedes(c.token) || !c.token.precedes(next) {
		return ""
	}
	return fmt.Sprintf("if %.20s,%.20s is one number, write %.20[1]s.%.20[2]s", c.previous.text, next.text)
}

func (c *compiler) warn(span Span, format string, args ...any) {
	if p := c.program; len(p.warnings) < maxErrors {
		p.warnings = append(p.warnings, errorAt(span, warning, format, args...))
	}
}

func (op opcode) orders() bool { return op >= opLess && op <= opGreaterEqual }

// lintOperands warns of operands of the latest step that are legal, but hardly meant.
func (c *compiler) lintOperands() {
	p := c.program
	s := p.code[len(p.code)-1]
	left, at := p.code[s.a], p.origins[s.a]
	if s.op.orders() && left.op.orders() && !at.bracketed {
		middle := "x"
		if p.code[left.b].op == opRead {
			middle = p.origins[left.b].text
		}
		second := p.origins[s.at]
		c.warn(second.Span, "this compares the 1 or 0 of the first comparison; write … %s %s && %[2]s %s …", at.text, middle, second.text)
	}
	isLogic := s.op == opAnd || s.op == opOr || s.op == opNot
	for _, i := range slices.Compact([]int32{s.a, s.b}) {
		operand := p.code[i]
		if operand.op == opAssign && (s.op.takesCondition() && i == s.a || isLogic && p.code[operand.b].op == opNumber) {
			c.warn(p.origins[i].Span, "this = sets %s; to compare, write ==", p.origins[operand.a].text)
		}
	}
}

// lintStatements warns of a == among the latest count statements whose result is lost.
func (c *compiler) lintStatements(count int) {
	p := c.program
	for i, at := range c.unused[len(c.unused)-count:] {
		if s := p.code[at]; i < count-1 && s.op == opEqual && p.code[s.a].op == opRead {
			c.warn(p.origins[at].Span, "this == compares, and nothing uses the result; to set %s, write =", p.origins[s.a].text)
		}
	}
}

var undottedOutput = regexp.MustCompile(`^out_?([0-9]+)$`)

// Warnings reports the first 20 things that are legal but hardly meant, such as a variable that the
// program reads, and that neither it nor the host sets. provided names the variables that the host sets.
func (p *Program) Warnings(provided []string) []*Error {
	known := slices.Clone(provided)
	fromHost := map[string]bool{}
	for _, name := range provided {
		fromHost[strings.ToLower(name)] = true
	}
	warnings := slices.Clone(p.warnings)
	var unset []Variable
	for _, v := range p.variables {
		key := strings.ToLower(v.Name)
		isSet := v.Assigned != (Span{}) || v.Defined != (Span{})
		if isSet {
			known = append(known, v.Name)
		}
		switch output := undottedOutput.FindStringSubmatch(key); {
		case fromHost[key]:
		case !isSet:
			unset = append(unset, v)
		case output != nil && v.Assigned != (Span{}) && !p.assigns("out."+output[1]):
			warnings = append(warnings, errorAt(v.Assigned, warning, "%s is an ordinary variable, and switches nothing; for the relay, write out.%s", v.Name, output[1]))
		}
	}
	for _, v := range unset[:min(len(unset), maxErrors)] {
		hint := foreignHint(v.Name)
		if nearest, near := suggest.Nearest(v.Name, known); near && hint == "" {
			hint = "; did you mean " + nearest + "?"
		} else if f := functions[strings.ToLower(v.Name)]; f != nil {
			hint = "; for the function, write " + f.Usage
		}
		if v.Read == (Span{}) {
			warnings = append(warnings, errorAt(p.Calls("keep"), warning, "%s is kept but never set%s", v.Name, hint))
		} else {
			warnings = append(warnings, errorAt(v.Read, warning, "%s is read but never set%s", v.Name, hint))
		}
	}
	sortByPlace(warnings)
	return warnings[:min(len(warnings), maxErrors)]
}

func (p *Program) assigns(key string) bool {
	slot, known := p.slots[key]
	return known && p.variables[slot].Assigned != Span{}
}
