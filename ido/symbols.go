package ido

type opcode uint8

const (
	opNumber opcode = iota
	opRead
	opTarget // the variable on the left of an assignment
	opProg
	opAssign
	opDefine
	opIif

	opOr
	opAnd
	opBitOr
	opBitXor
	opBitAnd
	opEqual
	opNotEqual
	opLess
	opLessEqual
	opGreater
	opGreaterEqual
	opShiftLeft
	opShiftRight
	opAdd
	opSubtract
	opMultiply
	opDivide
	opRemainder
	opQuotient
	opPower
	opNegate
	opNot
	opInvert

	opTrunc
	opFloor
	opCeil
	opAbs
	opMin
	opMax
	opExp
	opLn
	opSqrt
	opMinute
	opHour
	opWeekday
)

// Symbol describes an operator or a function.
type Symbol struct {
	Name  string
	Group string
	// Precedence is higher for an operator that binds tighter, and 0 for a function.
	Precedence int
	// Operands is how many values it takes; -1 is any number.
	Operands int
	Usage    string
	Summary  string
}

type symbol struct {
	Symbol
	op opcode
}

const anyNumber = -1

var symbols = []symbol{
	{Symbol{"=", "Assignment", 1, 2, "x = a", "Sets x to a; the value is a"}, opAssign},
	{Symbol{":=", "Assignment", 1, 2, "x := a", "Sets x to a if x is undefined or NaN; the value is always a"}, opDefine},
	{Symbol{"||", "Logic", 2, 2, "a || b", "1 if either is true"}, opOr},
	{Symbol{"&&", "Logic", 3, 2, "a && b", "1 if both are true"}, opAnd},
	{Symbol{"|", "Bits", 4, 2, "a | b", "Bitwise or"}, opBitOr},
	{Symbol{"^", "Bits", 5, 2, "a ^ b", "Bitwise exclusive or"}, opBitXor},
	{Symbol{"&", "Bits", 6, 2, "a & b", "Bitwise and"}, opBitAnd},
	{Symbol{"==", "Comparison", 7, 2, "a == b", "1 if equal"}, opEqual},
	{Symbol{"!=", "Comparison", 7, 2, "a != b", "1 if not equal"}, opNotEqual},
	{Symbol{"<", "Comparison", 8, 2, "a < b", "1 if a is less"}, opLess},
	{Symbol{"<=", "Comparison", 8, 2, "a <= b", "1 if a is less or equal"}, opLessEqual},
	{Symbol{">", "Comparison", 8, 2, "a > b", "1 if a is greater"}, opGreater},
	{Symbol{">=", "Comparison", 8, 2, "a >= b", "1 if a is greater or equal"}, opGreaterEqual},
	{Symbol{"<<", "Bits", 9, 2, "a << b", "Shifts a left by b bits"}, opShiftLeft},
	{Symbol{">>", "Bits", 9, 2, "a >> b", "Shifts a right by b bits, keeping its sign"}, opShiftRight},
	{Symbol{"+", "Arithmetic", 10, 2, "a + b", "Sum"}, opAdd},
	{Symbol{"-", "Arithmetic", 10, 2, "a - b", "Difference"}, opSubtract},
	{Symbol{"*", "Arithmetic", 11, 2, "a * b", "Product"}, opMultiply},
	{Symbol{"/", "Arithmetic", 11, 2, "a / b", "Quotient"}, opDivide},
	{Symbol{"%", "Arithmetic", 11, 2, "a % b", "Remainder, with the sign of a"}, opRemainder},
	{Symbol{"div", "Arithmetic", 11, 2, "a div b", "Quotient, cut toward zero"}, opQuotient},
	{Symbol{"pwr", "Arithmetic", 12, 2, "a pwr b", "a to the power of b"}, opPower},
	{Symbol{"#", "Arithmetic", 13, 1, "#a", "Negation"}, opNegate},
	{Symbol{"-", "Arithmetic", 13, 1, "-a", "Negation, the same as #"}, opNegate},
	{Symbol{"!", "Logic", 13, 1, "!a", "1 if a is false"}, opNot},
	{Symbol{"~", "Bits", 13, 1, "~a", "Inverts every bit"}, opInvert},

	{Symbol{"prog", "Structure", 0, anyNumber, "prog(a, b, …)", "The program; the value is the last argument"}, opProg},
	{Symbol{"iif", "Decision", 0, 3, "iif(test, a, b)", "a if test is true, otherwise b; all three are evaluated"}, opIif},
	{Symbol{"int", "Rounding", 0, 1, "int(a)", "Cuts toward zero"}, opTrunc},
	{Symbol{"trunc", "Rounding", 0, 1, "trunc(a)", "Cuts toward zero"}, opTrunc},
	{Symbol{"floor", "Rounding", 0, 1, "floor(a)", "Rounds down"}, opFloor},
	{Symbol{"ceil", "Rounding", 0, 1, "ceil(a)", "Rounds up"}, opCeil},
	{Symbol{"abs", "Mathematics", 0, 1, "abs(a)", "Absolute value"}, opAbs},
	{Symbol{"min", "Mathematics", 0, 2, "min(a, b)", "The smaller one"}, opMin},
	{Symbol{"max", "Mathematics", 0, 2, "max(a, b)", "The greater one"}, opMax},
	{Symbol{"exp", "Mathematics", 0, 1, "exp(a)", "e to the power of a"}, opExp},
	{Symbol{"ln", "Mathematics", 0, 1, "ln(a)", "Natural logarithm"}, opLn},
	{Symbol{"sqrt", "Mathematics", 0, 1, "sqrt(a)", "Square root"}, opSqrt},
	{Symbol{"minute", "Time", 0, 1, "minute(time)", "Minute of a Unix time, 0 to 59"}, opMinute},
	{Symbol{"hour", "Time", 0, 1, "hour(time)", "Hour of a Unix time, 0 to 23"}, opHour},
	{Symbol{"wday", "Time", 0, 1, "wday(time)", "Weekday of a Unix time, 0 (Sunday) to 6"}, opWeekday},
}

// Reference lists the operators, loosest first, and then the functions.
func Reference() []Symbol {
	list := make([]Symbol, len(symbols))
	for i, s := range symbols {
		list[i] = s.Symbol
	}
	return list
}

var (
	functions       = symbolsWhere(func(s Symbol) bool { return s.Precedence == 0 })
	prefixOperators = symbolsWhere(func(s Symbol) bool { return s.Precedence > 0 && s.Operands == 1 })
	infixOperators  = symbolsWhere(func(s Symbol) bool { return s.Precedence > 0 && s.Operands == 2 })
)

func symbolsWhere(keep func(Symbol) bool) map[string]*symbol {
	byName := map[string]*symbol{}
	for i, s := range symbols {
		if keep(s.Symbol) {
			byName[s.Name] = &symbols[i]
		}
	}
	return byName
}

func (s *symbol) assigns() bool { return s.op == opAssign || s.op == opDefine }

// yieldsTo reports whether s, to the left of next, must wait for next's result.
func (s *symbol) yieldsTo(next *symbol) bool {
	if s.Precedence == next.Precedence {
		return s.assigns() || s.op == opPower
	}
	return s.Precedence < next.Precedence
}
