package modbus

import (
	"math"
	"slices"
	"strconv"
)

type numberKind uint8

const (
	unsigned numberKind = iota
	signed
	floating
)

// numberFormat says how a number lies in registers.
type numberFormat struct {
	kind      numberKind
	registers int
	lowFirst  bool // the first register holds the lowest word
}

var (
	typeNames = []string{"uint16", "int16", "float16", "uint32", "int32", "float32", "uint64", "int64", "float64"}

	largestFloat = map[int]float64{1: 65504, 2: math.MaxFloat32, 4: math.MaxFloat64}
)

func formatNamed(name string) numberFormat {
	i := slices.Index(typeNames, name)
	return numberFormat{kind: numberKind(i % 3), registers: 1 << (i / 3)}
}

// bounds gives the lowest and highest number that can be written. A float64 is exact only up to 2^53.
func (f numberFormat) bounds() (low, high float64) {
	switch bits := 16 * f.registers; f.kind {
	case unsigned:
		return 0, math.Ldexp(1, min(bits, 53)) - 1
	case signed:
		half := math.Ldexp(1, min(bits-1, 53))
		return -half, half - 1
	}
	return -largestFloat[f.registers], largestFloat[f.registers]
}

// shift is where the word of the nth register lies in the number.
func (f numberFormat) shift(n int) int {
	if f.lowFirst {
		return 16 * n
	}
	return 16 * (f.registers - 1 - n)
}

// join gives the bits of the number at the start of data.
func (f numberFormat) join(data []byte) (bits uint64) {
	for n := range f.registers {
		bits |= uint64(pdu(data).word(2*n)) << f.shift(n)
	}
	return bits
}

func (f numberFormat) split(bits uint64) (data []byte) {
	for n := range f.registers {
		data = append(data, byte(bits>>(f.shift(n)+8)), byte(bits>>f.shift(n)))
	}
	return data
}

func (f numberFormat) decode(bits uint64) float64 {
	switch unused := 64 - 16*f.registers; {
	case f.kind == unsigned:
		return float64(bits)
	case f.kind == signed:
		return float64(int64(bits<<unused) >> unused)
	case f.registers == 1:
		return f.shortest(fromFloat16(uint16(bits)))
	case f.registers == 2:
		return f.shortest(float64(math.Float32frombits(uint32(bits))))
	}
	return math.Float64frombits(bits)
}

// shortest gives the number with the fewest digits that has the same bits: 230.1, not 230.10000610351562.
// A whole number stays as it is.
func (f numberFormat) shortest(n float64) float64 {
	const float32Digits = 9
	for digits := 1; digits <= float32Digits && n != math.Trunc(n) && !math.IsNaN(n); digits++ {
		short, _ := strconv.ParseFloat(strconv.FormatFloat(n, 'g', digits, 64), 64)
		if f.encode(short) == f.encode(n) {
			return short
		}
	}
	return n
}

// encode gives the nearest number that the format holds. n must be within bounds.
func (f numberFormat) encode(n float64) (bits uint64) {
	switch {
	case f.kind != floating:
		return uint64(int64(math.Round(n))) & (math.MaxUint64 >> (64 - 16*f.registers))
	case f.registers == 1:
		return uint64(toFloat16(n))
	case f.registers == 2:
		return uint64(math.Float32bits(float32(n)))
	}
	return math.Float64bits(n)
}

// IEEE 754 half precision has a sign, five bits of exponent and ten of fraction.
const (
	float16Sign     = 0x8000
	float16Fraction = 10
	float16Smallest = -24 // as a power of two
)

func fromFloat16(bits uint16) float64 {
	exponent, fraction := int(bits>>float16Fraction&0x1F), float64(bits&(1<<float16Fraction-1))
	n := math.Ldexp(fraction, float16Smallest)
	switch {
	case exponent == 0x1F:
		return math.NaN() // or infinite, which is no reading either
	case exponent > 0:
		n = math.Ldexp(fraction+1<<float16Fraction, float16Smallest+exponent-1)
	}
	if bits&float16Sign != 0 {
		return -n
	}
	return n
}

func toFloat16(n float64) (bits uint16) {
	if n < 0 {
		return float16Sign | toFloat16(-n)
	}
	lastDigit := max(math.Ilogb(n), float16Smallest+float16Fraction) - float16Fraction
	// The leading one of the fraction carries into the exponent.
	return uint16(lastDigit-float16Smallest)<<float16Fraction + uint16(math.RoundToEven(math.Ldexp(n, -lastDigit)))
}
