package ido_test

import (
	"errors"
	"flag"
	"maps"
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"iogateway/ido"
)

// tree is an expression for the naive evaluator, which shares no code or table with the compiler.
type tree struct {
	text     string
	operands []*tree
}

var (
	// levels are the manual's precedences, 1 to 12.
	levels    = [][]string{{"=", ":="}, {"||"}, {"&&"}, {"|"}, {"^"}, {"&"}, {"==", "!="}, {"<=", ">=", ">", "<"}, {"<<", ">>"}, {"+", "-"}, {"*", "/", "%", "div"}, {"pwr"}}
	prefixes  = []string{"#", "-", "!", "~"}
	arguments = map[string]int{"iif": 3, "int": 1, "trunc": 1, "floor": 1, "ceil": 1, "abs": 1, "min": 2, "max": 2, "exp": 1, "ln": 1, "sqrt": 1, "minute": 1, "hour": 1, "wday": 1}
	names     = []string{"a", "b.1", "usr.c_d"}
	numerals  = []string{"0", "1", "2", "3", "7", "0.5", "2.75", "63", "64", "1e9", "1e19", "1e300"}
)

func drawTree(t *rapid.T, depth int) *tree {
	pick := func(from []string) string { return rapid.SampledFrom(from).Draw(t, "token") }
	node, count := &tree{}, 0
	switch kind := rapid.IntRange(0, 9).Draw(t, "kind"); {
	case depth == 0 || kind == 9:
		node.text = pick(slices.Concat(names, numerals, names))
	case kind == 8:
		node.text, count = pick(prefixes), 1
	case kind >= 6:
		node.text = pick(slices.Sorted(maps.Keys(arguments)))
		count = arguments[node.text]
	default:
		node.text, count = pick(slices.Concat(levels...)), 2
		if slices.Contains(levels[0], node.text) {
			node.operands = []*tree{{text: pick(names)}}
		}
	}
	for len(node.operands) < count {
		node.operands = append(node.operands, drawTree(t, depth-1))
	}
	return node
}

func (n *tree) level() int {
	switch {
	case len(n.operands) == 0 || arguments[n.text] > 0 || n.text == "prog":
		return 14
	case len(n.operands) == 1:
		return 13
	}
	return 1 + slices.IndexFunc(levels, func(level []string) bool { return slices.Contains(level, n.text) })
}

// source has only the brackets that the manual's precedences need.
func (n *tree) source(atLeast int) string {
	var text string
	switch level := n.level(); {
	case len(n.operands) == 0:
		text = n.text
	case level == 14:
		var parts []string
		for _, operand := range n.operands {
			parts = append(parts, operand.source(1))
		}
		text = n.text + "(" + strings.Join(parts, ",\n") + ")"
	case level == 13:
		text = n.text + n.operands[0].source(13)
	case level == 1 || level == 12:
		text = n.operands[0].source(level+1) + " " + n.text + " " + n.operands[1].source(level)
	default:
		text = n.operands[0].source(level) + " " + n.text + " " + n.operands[1].source(level+1)
	}
	if n.level() < atLeast {
		return "(" + text + ")"
	}
	return text
}

type naive struct {
	variables map[string]float64
	lastError string
	// It does not know that a guess is no value for :=, so it has no say once := follows an undefined input.
	own           map[string]bool
	guessed, lost bool
}

func (e *naive) evaluate(n *tree) float64 {
	if len(n.operands) == 0 {
		if number, err := strconv.ParseFloat(n.text, 64); err == nil {
			return number
		}
		if _, defined := e.variables[n.text]; !defined {
			e.lastError, e.guessed = "Run: Undefined variable required", e.guessed || !e.own[n.text]
		}
		return e.variables[n.text]
	}
	if n.level() == 1 {
		name, value := n.operands[0].text, e.evaluate(n.operands[1])
		e.lost = e.lost || e.guessed && n.text == ":="
		if old, defined := e.variables[name]; n.text == "=" || !defined || math.IsNaN(old) {
			e.variables[name] = value
		}
		return value
	}
	var v []float64
	for _, operand := range n.operands {
		v = append(v, e.evaluate(operand))
	}
	a, b := v[0], v[len(v)-1]
	holds := func(x float64) bool { return x < 0 || x > 0 }
	if n.text == "iif" && holds(a) {
		return v[1]
	}
	if n.text == "iif" || n.text == "prog" {
		return b
	}
	if yes, ok := map[string]bool{
		"||": holds(a) || holds(b), "&&": holds(a) && holds(b), "!": !holds(a),
		"==": a == b, "!=": a != b, "<=": a <= b, ">=": a >= b, ">": a > b, "<": a < b,
	}[n.text]; ok {
		return map[bool]float64{true: 1}[yes]
	}
	result := math.NaN()
	if !slices.ContainsFunc(v, math.IsNaN) {
		result = calculate(n, a, b)
	}
	if math.IsNaN(result) || math.IsInf(result, 0) {
		e.lastError = "Run: Not a Number"
		return math.NaN()
	}
	return result
}

func calculate(n *tree, a, b float64) float64 {
	if n.level() == 13 && n.text != "~" {
		return 0 - a
	}
	if result, ok := map[string]float64{
		"+": a + b, "-": a - b, "*": a * b, "/": a / b, "%": math.Mod(a, b), "div": math.Trunc(a / b), "pwr": math.Pow(a, b),
		"int": math.Trunc(a), "trunc": math.Trunc(a), "floor": math.Floor(a), "ceil": math.Ceil(a), "abs": math.Abs(a),
		"min": math.Min(a, b), "max": math.Max(a, b), "exp": math.Exp(a), "ln": math.Log(a), "sqrt": math.Sqrt(a),
	}[n.text]; ok {
		return result
	}
	if unit, ok := map[string][3]int64{"minute": {60, 60, 0}, "hour": {3600, 24, 0}, "wday": {86400, 7, 4}}[n.text]; ok {
		if math.Abs(a) > 1<<53 {
			return math.NaN()
		}
		count := new(big.Int).Div(big.NewInt(int64(math.Floor(a))), big.NewInt(unit[0]))
		return float64(count.Mod(count.Add(count, big.NewInt(unit[2])), big.NewInt(unit[1])).Int64())
	}
	x, _ := big.NewFloat(a).Int(nil)
	y, _ := big.NewFloat(b).Int(nil)
	if !x.IsInt64() || !y.IsInt64() || n.level() == 9 && y.Sign() < 0 {
		return math.NaN()
	}
	shift := uint(min(y.Uint64(), 64))
	z := map[string]*big.Int{
		"|": new(big.Int).Or(x, y), "^": new(big.Int).Xor(x, y), "&": new(big.Int).And(x, y), "~": new(big.Int).Not(x),
		"<<": new(big.Int).Lsh(x, shift), ">>": new(big.Int).Rsh(x, shift),
	}[n.text]
	return float64(int64(z.And(z, new(big.Int).SetUint64(math.MaxUint64)).Uint64()))
}

func same(a, b float64) bool { return a == b || math.IsNaN(a) && math.IsNaN(b) }

func TestCompilerAgreesWithANaiveEvaluator(t *testing.T) {
	if flag.Lookup("rapid.seed").Value.String() == "0" {
		_ = flag.Set("rapid.seed", "1")
		_ = flag.Set("rapid.checks", "3000")
	}
	rapid.Check(t, func(t *rapid.T) {
		root := &tree{text: "prog", operands: []*tree{drawTree(t, 2), drawTree(t, 3), drawTree(t, 4)}}
		source := root.source(1)
		if rapid.Bool().Draw(t, "shout") {
			source = strings.ToUpper(source)
		}
		program, err := ido.Compile(source)
		if err != nil {
			t.Fatalf("%s: %v", source, err)
		}
		machine, model := ido.NewMachine(program, time.UTC), naive{variables: map[string]float64{}, own: map[string]bool{}}
		for _, v := range program.Variables() {
			model.own[strings.ToLower(v.Name)] = v.Assigned != ido.Span{} || v.Defined != ido.Span{}
		}
		for _, name := range names[:rapid.IntRange(0, len(names)).Draw(t, "defined")] {
			if !slices.ContainsFunc(program.Variables(), func(v ido.Variable) bool { return strings.EqualFold(v.Name, name) }) {
				continue
			}
			machine.Cell(name).Set(2)
			model.variables[name] = 2
		}
		for run := range 3 {
			model.lastError = ""
			want := model.evaluate(root)
			if model.lost {
				return
			}
			got, err := machine.Run()
			message := ""
			if fault, ok := errors.AsType[*ido.Error](err); ok {
				message = fault.Message
			}
			if !same(got, want) || message != model.lastError {
				t.Fatalf("%s, run %d: got %v %q, want %v %q", source, run, got, message, want, model.lastError)
			}
			for _, name := range names {
				want, wantDefined := model.variables[name]
				if got, defined := machine.Cell(name).Get(); !same(got, want) || defined != wantDefined {
					t.Fatalf("%s, run %d: %s is %v, want %v", source, run, name, got, want)
				}
			}
		}
	})
}

func FuzzCompile(f *testing.F) {
	for _, seed := range []string{thermostat, staircase, "~0x1F << #.5e1 div wday(1) // x", "prog(min(1), 2 = 3", "\xFF\xFE1\x00", `prog(keep(a), notify(ton(at("Mon 5:30"), 1h30m), "{a} \""), pid(1, lag(a, 2), 3, 4))`} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, source string) {
		program, err := ido.Compile(source)
		if err != nil {
			first, ok := errors.AsType[*ido.Error](err)
			if !ok || first.Line < 1 || first.Column < 1 || first.Line+first.Column > len(source)+2 {
				t.Fatalf("the error has no place in the source: %v", err)
			}
			return
		}
		program.Warnings(nil)
		machine := ido.NewMachine(program, nil)
		result, err := machine.Run()
		steps := machine.Trace()
		if !same(result, steps[len(steps)-1].Value) || math.IsInf(result, 0) || math.IsNaN(result) && err == nil {
			t.Fatalf("the run gives %v, %v, by the steps %v", result, err, steps)
		}
	})
}
