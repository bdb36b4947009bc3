package ido

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// The first five are the box's own words.
const (
	unrecognisedToken = "Compile: Unrecognised token"
	expectedOperator  = "Compile: Expected function or operator"
	unmatchedBracket  = "Compile: Unmatched bracket"
	undefinedVariable = "Run: Undefined variable required"
	notANumber        = "Run: Not a Number"

	wrongArgumentCount = "Compile: Wrong number of arguments"
	variableExpected   = "Compile: Variable expected"
	readOnlyVariable   = "Compile: Read-only variable"
	secondProg         = "Compile: Second prog"
	limitExceeded      = "Compile: Limit exceeded"
	unreadableText     = "Compile: Unreadable text"
	badText            = "Compile: Bad text"
	warning            = "warning"
)

// Span is a stretch of one source line. Lines and columns start at 1 and count
// characters. The zero Span is nowhere.
type Span struct {
	Line, Column, Length int
}

// Error is a compile error, a run-time error or a warning, with its place.
type Error struct {
	Span
	// Message is the kind of error, such as "Run: Not a Number".
	Message string
	// Detail names the cause and, where one is known, the cure.
	Detail string
}

func (e *Error) Error() string {
	return fmt.Sprintf("%d:%d: %s: %s", e.Line, e.Column, e.Message, e.Detail)
}

// Errors is what [Compile] returns for a bad program: one error or more, in
// source order.
type Errors []*Error

func (list Errors) Error() string {
	lines := make([]string, len(list))
	for i, err := range list {
		lines[i] = err.Error()
	}
	return strings.Join(lines, "\n")
}

// Unwrap lets errors.As find the first *Error.
func (list Errors) Unwrap() []error {
	errs := make([]error, len(list))
	for i, err := range list {
		errs[i] = err
	}
	return errs
}

func errorAt(span Span, message, format string, args ...any) *Error {
	return &Error{Span: span, Message: message, Detail: fmt.Sprintf(format, args...)}
}

func sortByPlace(list []*Error) {
	slices.SortStableFunc(list, func(a, b *Error) int { return cmp.Or(a.Line-b.Line, a.Column-b.Column) })
}
