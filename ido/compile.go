package ido

import (
	"cmp"
	"errors"
	"maps"
	"slices"
	"strings"

	"iogateway/internal/lib/suggest"
	"iogateway/internal/lib/textfile"
)

// MaxSize is the limit on a program's source, in bytes.
const MaxSize = 256 << 10

const (
	maxDepth  = 200
	maxErrors = 20
)

// Compile translates source, which may have a byte-order mark, any line ends,
// and be UTF-8 or UTF-16. The error, if any, is an [Errors].
func Compile(source string) (*Program, error) {
	start := Span{Line: 1, Column: 1}
	if len(source) > MaxSize {
		return nil, Errors{errorAt(start, limitExceeded, "the program is larger than the limit of %s", textfile.Size(MaxSize))}
	}
	text, err := textfile.Decode([]byte(source))
	if err != nil {
		if bad, ok := errors.AsType[*textfile.EncodingError](err); ok {
			start.Line = bad.Line
		}
		return nil, Errors{errorAt(start, unreadableText, "%v", err)}
	}
	c := compiler{scanner: newScanner(text), program: &Program{slots: map[string]int{}, optional: map[int32]bool{}}}
	if err := c.source(); err != nil {
		c.errors = append(c.errors, err)
	}
	if len(c.errors) > 0 {
		sortByPlace(c.errors)
		return nil, c.errors
	}
	c.program.finish()
	return c.program, nil
}

// compiler turns tokens straight into postfix steps. A method returns the
// syntax error that ends the work; errors that leave the structure clear are
// collected, so that one attempt reports them all.
type compiler struct {
	scanner  scanner
	token    token
	previous token
	program  *Program
	errors   Errors
	depth    int     // brackets open
	unused   []int32 // steps whose value no operator has taken yet
	prog     Span
}

// pending is an operator that waits for its right side.
type pending struct {
	*symbol
	token token
	slot  int32 // of the variable that it assigns
}

func (c *compiler) advance() (err *Error) {
	c.previous = c.token
	c.token, err = c.scanner.next()
	return err
}

func (c *compiler) report(span Span, message, format string, args ...any) {
	if len(c.errors) < maxErrors {
		c.errors = append(c.errors, errorAt(span, message, format, args...))
	}
}

// emit adds a step that takes the latest unused values as its operands.
func (c *compiler) emit(s step, t token, operands int) {
	p, kept := c.program, len(c.unused)-operands
	s.at = int32(len(p.code))
	s.a, s.b = s.at, s.at
	if taken := c.unused[kept:]; operands > 0 {
		s.a, s.middle, s.b = taken[0], taken[operands/2], taken[operands-1]
	}
	c.unused = append(c.unused[:kept], s.at)
	p.code = append(p.code, s)
	p.origins = append(p.origins, origin{Span: t.Span, text: t.text})
	p.numbers = append(p.numbers, t.number)
}

func (c *compiler) source() *Error {
	if err := c.advance(); err != nil {
		return err
	}
	if c.token.kind == tokenEnd {
		return errorAt(c.token.Span, expectedOperator, "the program is empty; write prog( … )")
	}
	if err := c.statements(); err != nil {
		return err
	}
	switch t := c.token; {
	case t.kind == tokenEnd:
		return nil
	case t.kind == tokenClose:
		return errorAt(t.Span, unmatchedBracket, "%s closes nothing", t)
	case t.key() == "prog" && c.prog != Span{}:
		return c.secondProg(t)
	}
	return errorAt(c.token.Span, expectedOperator, "found %s where an operator or the end belongs%s", c.token, c.foreignHint())
}

// statements reads one expression, or a list of them, which is a prog with its name and brackets left out.
func (c *compiler) statements() *Error {
	var firstComma token
	for count := 1; ; count++ {
		if err := c.expression(); err != nil {
			return err
		}
		if firstComma == (token{}) && c.token.kind == tokenComma {
			firstComma = c.token
		}
		switch {
		case firstComma == token{}:
			return nil
		case c.prog != Span{}:
			return errorAt(firstComma.Span, expectedOperator, "this comma stands outside the prog of line %d; put all the statements inside it", c.prog.Line)
		case c.token.kind != tokenComma:
			c.lintStatements(count)
			c.emit(step{op: opProg}, token{Span: firstComma.Span, text: "prog"}, count)
			return nil
		}
		// Only inside prog must t < 21,5 compile, as it does on the box.
		if cure := c.decimalComma(); cure != "" {
			return errorAt(c.token.Span, expectedOperator, "a comma separates statements; %s", cure)
		}
		if err := c.comma(tokenEnd); err != nil {
			return err
		}
	}
}

// expression sorts operators by precedence on a stack, so only brackets recurse.
func (c *compiler) expression() *Error {
	var waiting []pending
	for wantValue := true; ; {
		next := pending{token: c.token}
		if wantValue {
			if next.symbol = prefixOperators[c.token.text]; next.symbol == nil {
				if err := c.value(); err != nil {
					return err
				}
				wantValue = false
				continue
			}
		} else {
			next.symbol = infixOperators[c.token.key()]
			if waiting = c.settle(waiting, next.symbol); next.symbol == nil {
				return nil
			}
			if next.assigns() {
				next.slot = c.target(next)
			}
			wantValue = true
		}
		if waiting = append(waiting, next); len(waiting) > maxDepth {
			return tooDeep(c.token)
		}
		if err := c.advance(); err != nil {
			return err
		}
	}
}

// settle emits the operators whose right side ends before next; all of them if next is nil.
func (c *compiler) settle(waiting []pending, next *symbol) []pending {
	for len(waiting) > 0 {
		last := waiting[len(waiting)-1]
		if next != nil && last.yieldsTo(next) {
			break
		}
		c.emit(step{op: last.op, slot: last.slot}, last.token, last.Operands)
		c.lintOperands()
		waiting = waiting[:len(waiting)-1]
	}
	return waiting
}

// target turns the left side of an assignment from a read into its destination.
func (c *compiler) target(assignment pending) (slot int32) {
	p := c.program
	left, at := &p.code[len(p.code)-1], p.origins[len(p.code)-1]
	hint := ""
	if assignment.op == opAssign {
		hint = "; to compare, write =="
	}
	if left.op != opRead {
		c.report(assignment.token.Span, variableExpected, "the left side of %s is not a variable%s", assignment.Name, hint)
		return 0
	}
	left.op = opTarget
	name := strings.ToLower(at.text)
	switch {
	case systemInput.MatchString(name):
		c.report(at.Span, readOnlyVariable, "%s is set by the system and can only be read%s", at.text, hint)
	case thermometer.MatchString(name) && assignment.op == opAssign:
		c.report(at.Span, readOnlyVariable, "%s is set by a thermometer; only := may give it a fallback", at.text)
	}
	if v := &p.variables[left.slot]; assignment.op == opAssign {
		v.Assigned = cmp.Or(v.Assigned, at.Span)
	} else {
		v.Defined = cmp.Or(v.Defined, at.Span)
	}
	return left.slot
}

func (c *compiler) value() *Error {
	t := c.token
	if t.kind == tokenClose && c.depth == 0 && c.prog == (Span{}) {
		return errorAt(t.Span, unmatchedBracket, "%s closes nothing", t)
	}
	if t.kind != tokenNumber && t.kind != tokenName && t.text != "(" {
		return errorAt(t.Span, expectedOperator, "found %s where a number, variable or function belongs%s", t, c.foreignHint())
	}
	if err := c.advance(); err != nil {
		return err
	}
	switch function := functions[t.key()]; {
	case t.kind == tokenNumber:
		c.emit(step{op: opNumber}, t, 0)
	case t.kind == tokenOpen:
		if err := c.nested(t); err != nil {
			return err
		}
		c.program.origins[len(c.program.origins)-1].bracketed = true
		return c.close(t)
	case function != nil && (function.isReserved() || c.token.text == "("):
		return c.call(function, t)
	case c.token.text == "(":
		return unknownFunction(t)
	default:
		c.emit(step{op: opRead, slot: int32(c.program.slot(t.text))}, t, 0)
	}
	return nil
}

func (c *compiler) nested(open token) *Error {
	if c.depth == maxDepth {
		return tooDeep(open)
	}
	c.depth++
	defer func() { c.depth-- }()
	return c.expression()
}

func (c *compiler) call(function *symbol, name token) *Error {
	open, isProg := c.token, function.op == opProg
	switch {
	case open.text == "=" || open.text == ":=":
		return errorAt(name.Span, variableExpected, "%s is a function; give the variable another name", name.text)
	case open.kind != tokenOpen || open.text == "{" && !isProg:
		return errorAt(name.Span, expectedOperator, "%s is a function; write %s", name.text, function.Usage)
	case isProg && c.prog != Span{}:
		return c.secondProg(name)
	}
	argument := func() *Error { return c.nested(open) }
	if isProg {
		c.prog, argument = name.Span, c.expression
	}
	if err := c.advance(); err != nil {
		return err
	}
	count, first, decimal := 0, len(c.program.code), ""
	var text token
	for more := c.token.kind != tokenClose && c.token.kind != tokenEnd; more; count++ {
		var err *Error
		if c.token.kind == tokenText && count == textArgument(function.op) {
			text = c.token
			c.emit(step{op: opNumber}, text, 0)
			err = c.advance()
		} else {
			err = argument()
		}
		if err != nil {
			return err
		}
		if more = c.token.kind == tokenComma; more {
			if cure := c.decimalComma(); cure != "" && isProg {
				c.warn(c.token.Span, "this comma ends the statement; %s", cure)
			} else if cure != "" {
				decimal = "; " + cure
			}
			if err := c.comma(tokenClose); err != nil {
				return err
			}
		}
	}
	if err := c.close(open); err != nil {
		return err
	}
	if isProg {
		c.lintStatements(count)
	}
	s := step{op: function.op}
	if function.Operands != anyNumber && count != function.Operands {
		c.report(name.Span, wrongArgumentCount, "%s takes %d, not %d; write %s%s", name.text, function.Operands, count, function.Usage, decimal)
	} else if function.op > opRound {
		s.slot = c.controlCall(function, name, c.unused[len(c.unused)-count:], first, text)
	}
	c.emit(s, name, count)
	c.lintOperands()
	return nil
}

// comma passes a comma in a list that a token of the kind end closes.
func (c *compiler) comma(end tokenKind) *Error {
	comma := c.token
	if err := c.advance(); err != nil {
		return err
	}
	if c.token.kind == end {
		return errorAt(comma.Span, expectedOperator, "nothing follows this comma; remove it")
	}
	return nil
}

func (c *compiler) close(open token) *Error {
	switch t := c.token; {
	case open.text == "(" && t.text == ")", open.text == "{" && t.text == "}":
		return c.advance()
	case t.kind == tokenEnd:
		return errorAt(open.Span, unmatchedBracket, "%s is never closed", open)
	case t.kind == tokenClose:
		return errorAt(t.Span, unmatchedBracket, "%s does not match the %s of line %d", t, open, open.Line)
	case t.kind == tokenComma:
		return errorAt(t.Span, expectedOperator, "found a comma before the %s at %d:%d is closed; %s", open, open.Line, open.Column, cmp.Or(c.decimalComma(), "decimals take a point"))
	}
	return errorAt(c.token.Span, expectedOperator, "found %s%s", c.token, cmp.Or(c.foreignHint(), "; an operator or a comma is missing before it"))
}

func (c *compiler) secondProg(name token) *Error {
	return errorAt(name.Span, secondProg, "a program has one prog, and this one's is on line %d", c.prog.Line)
}

func tooDeep(t token) *Error {
	return errorAt(t.Span, limitExceeded, "the expression is nested deeper than the limit of %d; split it with variables", maxDepth)
}

func unknownFunction(name token) *Error {
	if hint := foreignHint(name.text); hint != "" {
		return errorAt(name.Span, expectedOperator, "%s is not a function%s", name, hint)
	}
	if nearest, near := suggest.Nearest(name.text, slices.Sorted(maps.Keys(functions))); near {
		return errorAt(name.Span, expectedOperator, "%s is not a function; did you mean %s?", name, nearest)
	}
	return errorAt(name.Span, expectedOperator, "%s is not a function", name)
}
