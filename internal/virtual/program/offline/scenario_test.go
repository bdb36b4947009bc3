package offline

import (
	"os"
	"strings"
	"testing"
)

// play returns a scenario's mistakes or failures, or "".
func play(t *testing.T, yaml string) string {
	t.Helper()
	t.Chdir(t.TempDir())
	if err := os.WriteFile("s.yaml", []byte(yaml), 0o600); err != nil {
		t.Fatal(err)
	}
	s, err := Load("s.yaml")
	if err != nil {
		return err.Error()
	}
	return s.Run().Failures.Error()
}

func TestPassing(t *testing.T) {
	for _, yaml := range []string{
		"program: 0.1 + 0.2\nsteps: [{result: 0.3}]",
		"program: cycle\nperiod: 300\nsteps: [{wait: 1s, result: 4}, {result: 5}]",
		"program: x = 1 / 0\nsteps: [{state: 'run: not a number', expect: {X: nan}}]",
		"program: out.1 = 7\nsteps: [{expect: {out.1: 1, out.2: off}}]",
		"program: out.1 = 1 + x\nsteps: [{state: 'Run: Undefined variable required', expect: {out.1: 0, x: undefined}}]",
		"program: prog(n := 0, n = n + 1)\nsteps: [{set: {n: 10}, wait: 2s, result: 12}]",
		"program: prog(p := 9, p)\nsteps: [{set: {p: 1}, result: 1}, {set: {p: undefined}, result: 9}]",
		"program: tm.Inside.State * (sys.time - tm.Inside.Change)\nsteps: [{set: {tm.Inside.Temp: 5}, wait: 4s, result: 3}, {set: {tm.Inside.Temp: 6}, result: 0}]",
		"program: prog(n := 0, n = n + 1)\nsteps: [{wait: 5s, result: 4..5}, {restart: yes, result: ..1}, {always: {n: 2..}}]",
		"program: sys.time % 86400 + sys.UpTime\nsteps: [{clock: +1h, result: 3600}, {restart: 1m, result: 3661}, {clock: 2024-05-01, result: 1}]",
		// The clocks go forward that night, so 04:00 comes after three hours.
		"program: sys.UpTime / 3600\ntimezone: Europe/Prague\ntime: 2026-03-29\nperiod: 1m\nsteps: [{until: '04:00', result: 3}, {until: '04:00', result: 27}]",
	} {
		if got := play(t, yaml); got != "" {
			t.Errorf("%s\ngives %s", yaml, got)
		}
	}
}

func TestFailing(t *testing.T) {
	const clock = "program: prog(n = cycle, sys.time)\nsteps:\n"
	for yaml, want := range map[string]string{
		clock + "- {}\n- name: late\n  expect:\n    n: 3\n- result: 0": "s.yaml:6: step 2 (late): n is 2, expected 3 (cycle 2, Mon 00:00:01)",
		clock + "- {wait: 1h, always: {n: 1}}":                         "n is 2, expected 1 (cycle 2,",
		clock + "- result: 1704067201":                                 "the result is 1704067200, expected 1704067201",
		clock + "- expect: {out.1: undefined}":                         "out.1 is 0, expected undefined",
		clock + "- state: 'Run: Not a Number'":                         "expected Run: Not a Number, but got Run OK",
		"program: x\nsteps: [{result: 0}]":                             "expected Run OK, but got 1:1: Run: Undefined variable required",

		clock + "- expect: {n: 2..3}": "n is 1, expected 2..3",
		clock + "- messages: [Hello]": `the messages are [], expected ["Hello"]`,
		`program: notify(cycle > 1, "a, b")` + "\nsteps: [{wait: 2s, messages: []}]": `the messages are ["a, b"], expected []`,
		clock + "- expect: {n: 3..2}":                    "not a range",
		clock + "- {set: {n: 1..2}, result: 1}":          "cannot be set to a range",
		clock + "- {restart: soon, result: 1}":           "neither true nor false",
		clock + "- {clock: 1h, result: 1}":               "a step such as +1h",
		"program: sunrise()\nsteps: [{result: 1}]":       "needs to know the place",
		clock + "- wait: 1s":                             "checks nothing",
		clock + "- {expcet: {n: 1}, result: 0}":          "did you mean `expect`",
		clock + "- expect: {nn: undefined}":              "no such variable; did you mean n?",
		clock + "- {result: 0, expect: {n:1}}":           "put a space after the colon",
		clock + "- expect: {n: }":                        "has no value",
		clock + "- expect: {n: one}":                     "not a value",
		clock + "- {set: {sys.time: 1}, result: 1}":      "the clock sets it",
		clock + "- {wait: 5, result: 1}":                 "needs a unit",
		clock + "- {wait: 1000d, result: 1}":             "limit of 50000000 cycles",
		clock + "- {until: noon, result: 1}":             "not a time of day",
		clock + "- {until: '1:00', wait: 1s, result: 1}": "keep one of them",
		"program: '1'":                                   "steps: missing",
		"program: 1 +\nsteps: [{result: 1}]":             "1:4: Compile: Expected function or operator",
	} {
		if got := play(t, yaml); !strings.Contains(got, want) || strings.Contains(got, "\n") {
			t.Errorf("%s\ngives %q, want only %q", yaml, got, want)
		}
	}
}
