package ido

import "slices"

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

	// The box has none of the functions from here on.
	opRound
	opClamp
	opKnown
	opKeep
	opClockOK
	opSunrise
	opSunset
	opDuring

	// From here on, each call has a state.
	opHyst
	opLag
	opPID
	opTon
	opTof
	opPulse

	// These give 1 for a single run.
	opRise
	opFall
	opNotify
	opAt
)

func (op opcode) hasState() bool { return op >= opHyst }
func (op opcode) isEvent() bool  { return op >= opRise }

// takesCondition reports whether the first argument counts only as true or false.
func (op opcode) takesCondition() bool { return op == opIif || op >= opTon && op != opAt }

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

// controlFunctions are functions only before a bracket, so their names are free for variables.
var controlFunctions = []symbol{
	{Symbol{"rise", "Edges", 0, 1, "rise(x)", "1 in the run in which x turned true; never in the first run"}, opRise},
	{Symbol{"fall", "Edges", 0, 1, "fall(x)", "1 in the run in which x turned false; never in the first run"}, opFall},
	{Symbol{"ton", "Timers", 0, 2, "ton(x, 30s)", "1 once x has been true for that long"}, opTon},
	{Symbol{"tof", "Timers", 0, 2, "tof(x, 5m)", "1 while x is true, and for that long after"}, opTof},
	{Symbol{"pulse", "Timers", 0, 2, "pulse(x, 2m)", "1 for that long from each rise of x"}, opPulse},
	{Symbol{"hyst", "Control", 0, 3, "hyst(x, off, on)", "Turns 1 when x reaches on, and 0 when it reaches off"}, opHyst},
	{Symbol{"lag", "Control", 0, 2, "lag(x, 10m)", "x smoothed with that time constant"}, opLag},
	{Symbol{"pid", "Control", 0, 4, "pid(goal, x, kp, ti)", "0 to 100, to bring x to goal; kp is per unit of error, ti the integral time"}, opPID},
	{Symbol{"during", "Calendar", 0, 1, `during("Mon-Fri 5:30-8:00")`, "1 within those times"}, opDuring},
	{Symbol{"at", "Calendar", 0, 1, `at("Sun 2:30")`, "1 in one run for each such moment; it also takes a Unix time"}, opAt},
	{Symbol{"sunrise", "Calendar", 0, 0, "sunrise()", "Today's sunrise, as Unix time"}, opSunrise},
	{Symbol{"sunset", "Calendar", 0, 0, "sunset()", "Today's sunset, as Unix time"}, opSunset},
	{Symbol{"clockok", "Calendar", 0, 0, "clockok()", "1 once the clock has been set"}, opClockOK},
	{Symbol{"known", "Memory", 0, 1, "known(x)", "1 if x has a value, with no error if it has none"}, opKnown},
	{Symbol{"keep", "Memory", 0, anyNumber, "keep(a, b, …)", "Makes those variables outlast a restart"}, opKeep},
	{Symbol{"notify", "Messages", 0, 2, `notify(x, "It is {a} °C")`, "Sends the message at each rise of x"}, opNotify},
	{Symbol{"round", "Rounding", 0, 1, "round(a)", "The nearest whole number; halves go away from zero"}, opRound},
	{Symbol{"clamp", "Mathematics", 0, 3, "clamp(a, low, high)", "a, held from low to high"}, opClamp},
}

// Reference lists the operators of the box's language, loosest first, and then its functions.
func Reference() []Symbol { return describe(symbols) }

// ControlFunctions lists the functions that the box does not have. Their names remain free for variables.
func ControlFunctions() []Symbol { return describe(controlFunctions) }

func describe(symbols []symbol) []Symbol {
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
	for _, s := range slices.Concat(symbols, controlFunctions) {
		if keep(s.Symbol) {
			byName[s.Name] = &s
		}
	}
	return byName
}

func (s *symbol) isReserved() bool { return s.op < opRound }

func (s *symbol) assigns() bool { return s.op == opAssign || s.op == opDefine }

// yieldsTo reports whether s, to the left of next, must wait for next's result.
func (s *symbol) yieldsTo(next *symbol) bool {
	if s.Precedence == next.Precedence {
		return s.assigns() || s.op == opPower
	}
	return s.Precedence < next.Precedence
}
