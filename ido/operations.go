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

func arithmetic(op opcode, a, b float64) float64 {
	switch {
	case math.IsNaN(a) || math.IsNaN(b):
		return math.NaN()
	case op == opRemainder:
		return math.Mod(a, b)
	case op == opQuotient:
		return math.Trunc(a / b)
	case op == opPower:
		return math.Pow(a, b)
	case op == opMin:
		return min(a, b)
	}
	return max(a, b)
}

func bitwise(op opcode, left, right float64) float64 {
	a, aFits := integer(left)
	b, bFits := integer(right)
	switch {
	case !aFits || !bFits:
		return math.NaN()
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

func unary(op opcode, a float64) float64 {
	switch op {
	case opNegate:
		return -a
	case opInvert:
		return bitwise(opBitXor, a, -1)
	case opTrunc:
		return math.Trunc(a)
	case opFloor:
		return math.Floor(a)
	case opCeil:
		return math.Ceil(a)
	case opAbs:
		return math.Abs(a)
	case opExp:
		return math.Exp(a)
	case opLn:
		return math.Log(a)
	}
	return math.Sqrt(a)
}

// maxSeconds is where a float64 stops telling one second from the next.
const maxSeconds = 1 << 53

func calendar(op opcode, seconds float64, zone *time.Location) float64 {
	if math.IsNaN(seconds) || math.Abs(seconds) > maxSeconds {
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
