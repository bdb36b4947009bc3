package main

import (
	"os"
	"strings"
	"testing"
)

func TestIDoCommands(t *testing.T) {
	t.Chdir(t.TempDir())
	for name, text := range map[string]string{
		"blink.ido":   "prog(out.1 = !out.1 * 5, Half = in.1 / 2)",
		"broken.ido":  "\uFEFFprog(\r\n\tkůlna = 1 $\r\n)",
		"typo.ido":    "prog(count := 0, out.1 = cuont + price)",
		"nan.ido":     "prog(out.1 = 1, x = 1 / 0)",
		"clock.ido":   "hour(sys.time) * 100 + minute(sys.time)",
		"legacy.ido":  "1\n// k\xF9lna",
		"passes.yaml": "program_file: blink.ido\nsteps: [{expect: {out.1: 1}}]",
		"fails.yaml":  "program_file: blink.ido\nsteps: [{expect: {out.1: 0}}]",
	} {
		if err := os.WriteFile(name, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	// A wanted text must be part of the output, and "" wants none.
	for _, c := range []struct {
		line           string
		status         int
		stdout, stderr string
	}{
		{"eval 1+2*3 pwr 4", 0, "163\n", ""},
		{"eval -1/2", 0, "-0.5\n", ""},
		{"eval --set x=3 -x - -1 --set=in.1=on", 0, "-2\n", ""},
		{"eval -- --2", 0, "2\n", ""},
		{"eval hour(0) --timezone Asia/Tokyo", 0, "9\n", ""},
		{"eval 1e6*1e6", 0, "1000000000000\n", ""},
		{"eval 1/0", 0, "NaN\n", "1:2: Run: Not a Number"},
		{"eval (1", 1, "", "1:1: Compile: Unmatched bracket"},
		{"eval", 2, "", "missing EXPR"},
		{"eval 1 --tmie 5", 2, "", "unknown flag"},
		{"eval --help", 0, "Usage:", ""},

		{"check blink.ido", 0, "blink.ido: OK, 12 steps\n", ""},
		{"check broken.ido blink.ido", 1, "blink.ido: OK", "broken.ido:2:12: Compile: Unrecognised token: \"$\" is not part of the language\n\tkůlna = 1 $\n\t          ^\n"},
		{"check typo.ido --bound price", 0, "OK", "typo.ido:1:26: warning: cuont is read but never set; did you mean count?"},
		{"check legacy.ido", 1, "", "legacy.ido:2:1: byte 0xF9"},
		{"check missing.ido", 1, "", "missing.ido: "},

		{"run blink.ido --cycles 2 --set IN.1=1 --time 1970-01-01T00:01:00Z --json", 0,
			`{"cycle":1,"state":"Run OK","result":0.5,"applied":true,"variables":{"cycle":1,"dip.1":0,"dip.2":0,"half":0.5,"in.1":1,"in.2":0,"in.3":0,"in.4":0,"led":0,"out.1":1,"out.2":0,"sys.time":60,"sys.uptime":0}}` + "\n" + `{"cycle":2,`, ""},
		{"run nan.ido --json", 0, `"state":"Run: Not a Number","error":{"line":1,"column":23,"detail":"\"/\" has no defined result here"},"result":null,"applied":false`, ""},
		{"run nan.ido", 0, "  out.1 = 0\n  x = NaN\n", ""},
		{"run clock.ido --time 2026-07-01T10:00:00Z --timezone Europe/Prague --period 60000 --cycles 2", 0, "cycle 2  Wed 12:01:00  Run OK  result 1201\n", ""},
		{"run blink.ido --set halv=1", 0, "Run OK", "did you mean Half?"},
		{"run broken.ido", 1, "", "broken.ido:2:12:"},
		{"run blink.ido --set in.1", 2, "", "NAME=VALUE"},
		{"run blink.ido --set in.1=1,5", 2, "", "not a value"},
		{"run blink.ido --cycles 0", 2, "", "--cycles"},
		{"run blink.ido --period fast", 2, "", "--period"},
		{"run blink.ido --time noon", 2, "", "--time"},
		{"run blink.ido --timezone Mars", 2, "", "--timezone"},

		{"test passes.yaml", 0, "ok   passes.yaml: 1 step, 1 cycle, 1s of virtual time\n", ""},
		{"test fails.yaml passes.yaml", 1, "FAIL fails.yaml\nok ", "fails.yaml:2: step 1: out.1 is 1, expected 0"},
		{"test blink.ido", 1, "FAIL", "this is a program"},
	} {
		var stdout, stderr strings.Builder
		status := execute(t.Context(), strings.Fields("ido "+c.line), &stdout, &stderr)
		has := func(got *strings.Builder, want string) bool {
			return strings.Contains(got.String(), want) && (want != "" || got.Len() == 0)
		}
		if status != c.status || !has(&stdout, c.stdout) || !has(&stderr, c.stderr) {
			t.Errorf("%s: status %d, stdout %q, stderr %q", c.line, status, &stdout, &stderr)
		}
	}
}
