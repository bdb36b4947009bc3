package ido_test

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"
	_ "time/tzdata"
	"unicode/utf16"

	"iogateway/ido"
)

// These have the shape of the manual's two examples, for which the box showed 41 and 53 steps.
const (
	thermostat = `prog{
  usr.Want := 21,
  reserve = tm.Input.Temp - tm.Inside.Temp,
  lack = usr.Want - tm.Inside.Temp,
  able = reserve > 5,
  needed = lack > 0.5,
  out.1 = able && needed,
  out.2 = out.1 && (lack > 2),
  usr.Stages = out.1 + out.2
}`
	staircase = `prog(
  usr.Limit := 300,
  press = !held && in.1,
  held = in.1,
  out.1 = iif(press, !out.1, out.1),
  rose = !lit && out.1,
  lit = out.1,
  since = iif(rose, sys.time, since),
  age = sys.time - since,
  out.1 = iif(out.1 && (age < usr.Limit), out.1, 0),
  usr.Lit = out.1
)`
)

func compile(t testing.TB, source string) *ido.Program {
	t.Helper()
	program, err := ido.Compile(source)
	if err != nil {
		t.Fatalf("%s: %v", source, err)
	}
	return program
}

func span(line, column, length int) ido.Span {
	return ido.Span{Line: line, Column: column, Length: length}
}

func TestValues(t *testing.T) {
	cases, err := os.ReadFile("testdata/values.txt")
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(cases)) {
		if line = strings.TrimSpace(line); line == "" || strings.HasPrefix(line, "//") {
			continue
		}
		source, want, _ := strings.Cut(line, " → ")
		value, err := ido.NewMachine(compile(t, source), nil).Run()
		got := strconv.FormatFloat(value, 'f', -1, 64)
		if fault, ok := errors.AsType[*ido.Error](err); ok {
			got += fmt.Sprintf(", %d %s", fault.Column, fault.Message)
		}
		if got != want {
			t.Errorf("%s gives %s, want %s", source, got, want)
		}
	}
}

func TestCompileErrors(t *testing.T) {
	const (
		token    = "Compile: Unrecognised token"
		expected = "Compile: Expected function or operator"
		bracket  = "Compile: Unmatched bracket"
	)
	for source, want := range map[string]string{
		"prog(1 $ 2)":             "1:8: " + token,
		"prog(a = 1; b = 2)":      "1:11: " + token + `: ";" separates nothing here; write a comma`,
		"prog(2x = 1)":            "1:6: " + token,
		"1.2.3":                   "1:1: " + token,
		"1e999":                   "1:1: " + token,
		"prog(ůů = 1,\n\t? )":     "2:2: " + token,
		"":                        "1:1: " + expected + ": the program is empty",
		"// only this":            "1:1: " + expected,
		"1 + // more\n\n":         "1:4: " + expected,
		"prog(1 +)":               "1:9: " + expected,
		"prog(a = 1\n b = 2)":     "2:2: " + expected + `: found "b"; an operator or a comma is missing`,
		"prog(1,\n)":              "1:7: " + expected + ": nothing follows this comma",
		"prog(,1)":                "1:6: " + expected,
		"prog(a = 1), b = 2":      "1:12: " + expected,
		"(1,5)":                   "1:3: " + expected,
		"1 ! 2":                   "1:3: " + expected,
		"{1}":                     "1:1: " + expected,
		"abs{1}":                  "1:1: " + expected,
		"hour + 1":                "1:1: " + expected + ": hour is a function; write hour(time)",
		"sqr(4)":                  "1:1: " + expected + `: "sqr" is not a function; did you mean sqrt?`,
		"prog(1))":                "1:8: " + bracket,
		")":                       "1:1: " + bracket,
		"prog(\n(1)":              "1:5: " + bracket,
		"prog(":                   "1:5: " + bracket,
		"prog{1)":                 "1:7: " + bracket,
		"prog(min(1))":            "1:6: Compile: Wrong number of arguments: min takes 2, not 1",
		"abs()":                   "1:1: Compile: Wrong number of arguments",
		"iif(1, 2, 3, 4)":         "1:1: Compile: Wrong number of arguments",
		"1 = 2":                   "1:3: Compile: Variable expected",
		"a && b = 2":              "1:8: Compile: Variable expected",
		"-a := 2":                 "1:4: Compile: Variable expected",
		"(a = b) = 2":             "1:9: Compile: Variable expected",
		"max = 2":                 "1:1: Compile: Variable expected: max is a function",
		"prog(IN.1 = 1)":          "1:6: Compile: Read-only variable",
		"dip.2 := 1":              "1:1: Compile: Read-only variable",
		"cycle = 0":               "1:1: Compile: Read-only variable",
		"sys.UpTime = 0":          "1:1: Compile: Read-only variable",
		"sys.time = 0":            "1:1: Compile: Read-only variable",
		"tm.Inside.Temp = 0":      "1:1: Compile: Read-only variable",
		"prog(1, prog(2))":        "1:9: Compile: Second prog",
		"prog(1)\nProg(2)":        "2:1: Compile: Second prog",
		"prog(1,\n// k\xF9lna\n)": "2:1: Compile: Unreadable text",
	} {
		_, err := ido.Compile(source)
		if err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%q gives %v, want %s", source, err, want)
		}
	}
}

func TestAllErrorsComeInSourceOrder(t *testing.T) {
	_, err := ido.Compile("prog(min(in.1 = 1),\n 2 = 3, $)")
	list, _ := errors.AsType[ido.Errors](err)
	var got []ido.Span
	for _, e := range list {
		got = append(got, e.Span)
	}
	if want := []ido.Span{span(1, 6, 3), span(1, 10, 4), span(2, 4, 1), span(2, 9, 1)}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestLimits(t *testing.T) {
	nest := func(open string, depth int, closing string) string {
		return "prog(x = " + strings.Repeat(open, depth) + "1" + strings.Repeat(closing, depth) + ")"
	}
	largest := "1" + strings.Repeat("+1", ido.MaxSize/2-1) + " "
	for source, want := range map[string]float64{nest("(", 200, ")"): 1, nest("abs(", 200, ")"): 1, largest: ido.MaxSize / 2} {
		if got, err := ido.NewMachine(compile(t, source), nil).Run(); got != want || err != nil {
			t.Errorf("%.20s… gives %v, %v", source, got, err)
		}
	}
	for source, want := range map[string]string{
		nest("(", 201, ")"): "200", nest("abs(", 201, ")"): "200", nest("!", 9999, ""): "200",
		nest("a=", 9999, ""): "200", nest("2 pwr ", 9999, ""): "200", largest + " ": "256 KiB",
	} {
		if _, err := ido.Compile(source); err == nil || !strings.Contains(err.Error(), "limit of "+want) {
			t.Errorf("%.20s… gives %v", source, err)
		}
	}
}

func TestSourceReadsAlikeHoweverSaved(t *testing.T) {
	const source = "// kůlna\nprog(a = 2,\n  a + b)"
	windows := "\uFEFF" + strings.ReplaceAll(source, "\n", "\r\n")
	var wide []byte
	for _, unit := range utf16.Encode([]rune(windows)) {
		wide = append(wide, byte(unit), byte(unit>>8))
	}
	for _, saved := range []string{source, windows, string(wide), strings.ReplaceAll(source, " ", "\u00A0")} {
		got, err := ido.NewMachine(compile(t, saved), nil).Run()
		if got != 2 || err == nil || err.Error() != "3:7: Run: Undefined variable required: b has no value" {
			t.Errorf("%q gives %v, %v", saved, got, err)
		}
	}
}

func TestStepsAreCountedAsOnTheBox(t *testing.T) {
	if a, b := compile(t, thermostat).Steps(), compile(t, staircase).Steps(); a != 41 || b != 53 {
		t.Errorf("got %d and %d steps, want 41 and 53", a, b)
	}
}

func TestVariablesOutliveAFailedRun(t *testing.T) {
	m := ido.NewMachine(compile(t, staircase), nil)
	for _, name := range []string{"in.1", "out.1", "sys.time"} {
		m.Cell(name).Set(0)
	}
	// The manual's screenshot marks the same place: the third argument of the time stamp's iif.
	if _, err := m.Run(); err == nil || !strings.HasPrefix(err.Error(), "8:31: Run: Undefined variable required") {
		t.Fatalf("first run: %v", err)
	}
	for _, step := range []struct{ time, button, light float64 }{{1, 0, 0}, {2, 1, 1}, {3, 0, 1}, {301, 0, 1}, {302, 0, 0}} {
		m.Cell("sys.time").Set(step.time)
		m.Cell("IN.1").Set(step.button)
		if light, err := m.Run(); light != step.light || err != nil {
			t.Errorf("at %v s: got %v, %v", step.time, light, err)
		}
	}
}

func TestGuessesAreFollowed(t *testing.T) {
	m := ido.NewMachine(compile(t, "prog(a = x > 1, b = a + 1, c = 5, d = iif(c, c, a), e = iif(c, a, c), f = iif(a, 1, 2), g = a, g = 1)"), nil)
	guesses := func() (names string) {
		_, _ = m.Run()
		for _, name := range "abcdefg" {
			if m.Cell(string(name)).Guessed() {
				names += string(name)
			}
		}
		return names
	}
	if got := guesses(); got != "abef" {
		t.Errorf("without x, %q are guessed", got)
	}
	m.Cell("x").Set(2)
	if got := guesses(); got != "" {
		t.Errorf("with x, %q are guessed", got)
	}
}

func TestTimeFunctionsUseTheZone(t *testing.T) {
	prague, err := time.LoadLocation("Europe/Prague")
	if err != nil {
		t.Fatal(err)
	}
	m := ido.NewMachine(compile(t, "wday(t) * 10000 + hour(t) * 100 + minute(t)"), prague)
	for utc, want := range map[string]float64{
		"2026-03-28T23:30:00Z": 30, "2026-03-29T00:59:00Z": 159, "2026-03-29T01:00:00Z": 300,
	} {
		at, _ := time.Parse(time.RFC3339, utc)
		m.Cell("t").Set(float64(at.Unix()))
		if got, _ := m.Run(); got != want {
			t.Errorf("%s gives %v, want %v", utc, got, want)
		}
	}
}

func TestVariablesAndWarnings(t *testing.T) {
	program := compile(t, "prog(usr.Target := 1,\nHeat = usr.taget > price,\nheat + IN.1 + in.l)")
	if got, want := program.Variables()[:2], []ido.Variable{
		{Name: "usr.Target", Defined: span(1, 6, 10)},
		{Name: "Heat", Read: span(3, 1, 4), Assigned: span(2, 1, 4)},
	}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	want := `2:8: warning: usr.taget is read but never set; did you mean usr.Target?
2:20: warning: price is read but never set
3:15: warning: in.l is read but never set; did you mean in.1?`
	if got := ido.Errors(program.Warnings([]string{"in.1"})).Error(); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestTrace(t *testing.T) {
	m := ido.NewMachine(compile(t, "prog(a = A * #2)"), nil)
	m.Cell("a").Set(3)
	result, err := m.Run()
	var got []string
	for _, s := range m.Trace() {
		got = append(got, fmt.Sprintf("%s@%d=%v", s.Text, s.Column, s.Value))
	}
	if want := "a@6=3 A@10=3 2@15=2 #@14=-2 *@12=-6 =@8=-6 prog@1=-6"; strings.Join(got, " ") != want || result != -6 || err != nil {
		t.Errorf("got %v, %v, %v", got, result, err)
	}
}

func TestEveryUsageInTheReferenceRuns(t *testing.T) {
	for _, symbol := range ido.Reference() {
		m := ido.NewMachine(compile(t, strings.ReplaceAll(symbol.Usage, ", …", "")), nil)
		for _, name := range []string{"a", "b", "test", "time"} {
			m.Cell(name).Set(2)
		}
		_, err := m.Run()
		steps := m.Trace()
		if last := steps[len(steps)-1].Text; last != symbol.Name || err != nil {
			t.Errorf("%s ends with %s, %v", symbol.Usage, last, err)
		}
	}
}

func warmThermostat(t testing.TB) *ido.Machine {
	m := ido.NewMachine(compile(t, thermostat), nil)
	m.Cell("tm.Input.Temp").Set(55)
	m.Cell("tm.Inside.Temp").Set(18)
	return m
}

func TestARunAllocatesNothing(t *testing.T) {
	clock := ido.NewMachine(compile(t, "hour(1e9) + (3 << 2) + 2 pwr 0.5"), time.FixedZone("", 3600))
	for _, m := range []*ido.Machine{warmThermostat(t), clock} {
		if allocations := testing.AllocsPerRun(100, func() { _, _ = m.Run() }); allocations != 0 {
			t.Errorf("a run makes %v allocations", allocations)
		}
	}
}

func BenchmarkThermostat(b *testing.B) {
	m := warmThermostat(b)
	for b.Loop() {
		if stages, err := m.Run(); stages != 2 || err != nil {
			b.Fatal(stages, err)
		}
	}
}

func Example() {
	program, err := ido.Compile("prog(usr.Limit := 30, out.1 = tm.Inside.Temp > usr.Limit)")
	if err != nil {
		fmt.Println(err)
		return
	}
	machine := ido.NewMachine(program, time.UTC)
	fmt.Println(machine.Run())

	machine.Cell("tm.Inside.Temp").Set(31.5)
	fmt.Println(machine.Run())
	// Output:
	// 0 1:31: Run: Undefined variable required: tm.Inside.Temp has no value
	// 1 <nil>
}
