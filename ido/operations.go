package ido

import (
	"math"
	"time"
)

func truth(v float64) bool { return v != 0 && !math.IsNaN(v) }

func number(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

// unsignedZero hides IEEE's -0, which no program can tell from 0 but every printer shows.
func unsignedZero(v float64) float64 {
	if v == 0 {
		return 0
	}
	return v
}

// integer cuts v toward zero, if int64 can hold it. C leaves the rest undefined.
func integer(v float64) (int64, bool) {
	return int64(v), v >= math.MinInt64 && v < math.MaxInt64
}

// calculate does the operations that can fail. A unary one gets its operand as both a and b.
func calculate(op opcode, a, b float64, zone *time.Location) float64 {
	if math.IsNaN(a) || math.IsNaN(b) {
		return math.NaN()
	}
	switch op {
	case opAdd:
		return a + b
	case opSubtract:
		return a - b
	case opMultiply:
		return a * b
	case opDivide:
		return a / b
	case opRemainder:
		return math.Mod(a, b)
	case opQuotient:
		return math.Trunc(a / b)
	case opPower:
		return math.Pow(a, b)
	case opNegate:
		return -a
	case opTrunc:
		return math.Trunc(a)
	case opFloor:
		return math.Floor(a)
	case opCeil:
		return math.Ceil(a)
	case opRound:
		return math.Round(a)
	case opAbs:
		return math.Abs(a)
	case opMin:
		return min(a, b)
	case opMax:
		return max(a, b)
	case opExp:
		return math.Exp(a)
	case opLn:
		return math.Log(a)
	case opSqrt:
		return math.Sqrt(a)
	case opMinute, opHour, opWeekday:
		return calendar(op, a, zone)
	}
	return bitwise(op, a, b)
}

func bitwise(op opcode, left, right float64) float64 {
	a, aFits := integer(left)
	b, bFits := integer(right)
	switch {
	case !aFits || !bFits:
		return math.NaN()
	case op == opInvert:
		return float64(^a)
	case op == opBitOr:
		return float64(a | b)
	case op == opBitXor:
		return float64(a ^ b)
	case op == opBitAnd:
		return float64(a & b)
	case b < 0:
		return math.NaN()
	case op == opShiftLeft:
		return float64(a << b)
	}
	return float64(a >> b)
}

// maxSeconds is where a float64 stops telling one second from the next.
const maxSeconds = 1 << 53

func calendar(op opcode, seconds float64, zone *time.Location) float64 {
	if math.Abs(seconds) > maxSeconds {
		return math.NaN()
	}
	t := time.Unix(int64(math.Floor(seconds)), 0).In(zone)
	switch op {
	case opMinute:
		return float64(t.Minute())
	case opHour:
		return float64(t.Hour())
	}
	return float64(t.Weekday())
}
