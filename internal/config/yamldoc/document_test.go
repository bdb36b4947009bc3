package yamldoc

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"
)

func parse(t *testing.T, text string, environ ...string) *Document {
	t.Helper()
	doc, err := ParseText("f.yaml", text, environ)
	if err != nil {
		t.Fatal(err)
	}
	return doc
}

func TestScalarsKeepTheirText(t *testing.T) {
	for _, text := range []string{"007", "010", "28.5E0000000000", "true", "no", "1_000", "0x31", "12:30", "2026-01-01"} {
		if got := parse(t, "id: "+text).Root().String("id", ""); got != text {
			t.Errorf("%s became %s", text, got)
		}
	}
	if got := parse(t, "007: a\n28.10: b\nMixed: c").Root().Names(); !reflect.DeepEqual(got, []string{"007", "28.10", "Mixed"}) {
		t.Errorf("keys became %q", got)
	}
}

func TestAllMistakesAtOnceInOrder(t *testing.T) {
	doc := parse(t, "Poll: 5\nsub:\n  lnik: x\n  count: 300\n  COUNT: 1\n  on: maybe\nlist: {a: b}\nother: {password:hunter2}\n")
	root := doc.Root()
	sub := root.Section("sub")
	sub.Bool("on", false)
	sub.Int("count", 0, 0, 255)
	sub.Require("link", "tcp://host")
	root.Duration("poll", 0)
	root.Strings("list")
	root.Section("other")
	want := "f.yaml:1: poll: 5 needs a unit; write 5ms, 5s or 5m\n" +
		"f.yaml:2: sub.link: missing; write for example `link: tcp://host`\n" +
		"f.yaml:3: sub.lnik: unknown key; did you mean `link`?\n" +
		"f.yaml:4: sub.count: \"300\" does not fit; write a whole number from 0 to 255\n" +
		"f.yaml:5: sub.COUNT: repeats the key on line 4 (letter case makes no difference); keep one of them\n" +
		"f.yaml:6: sub.on: \"maybe\" is neither true nor false; write one of them\n" +
		"f.yaml:7: list: expected a list of plain values, such as [1, 2]\n" +
		"f.yaml:8: other.password: put a space after the colon"
	if got := fmt.Sprint(doc.Finish()); got != want {
		t.Errorf("got\n%s", got)
	}
}

func TestFilesThatCannotBeRead(t *testing.T) {
	bomb := "a0: &a0 [x, x, x, x, x, x, x, x, x]\n"
	for i := 1; i < 30; i++ {
		bomb += fmt.Sprintf("a%d: &a%[1]d [*a%d, *a%[2]d, *a%[2]d, *a%[2]d]\n", i, i-1)
	}
	for text, want := range map[string]string{
		"a:\n\tb: 1\n":               "f.yaml:2: the line is indented with a tab",
		"a:\n  b: 1\n\tc: 2\n":       "f.yaml:3: the line is indented with a tab",
		"a:\n\u00a0\u00a0b: 1\n":     "f.yaml:2: the line is indented with a non-breaking space",
		"a: 1\n---\nb: 2\n":          "f.yaml:2: a second YAML document",
		"a: 1\nb: c: d\n":            "f.yaml:2: not valid YAML",
		"```yaml\na: 1\n```":         "f.yaml:1: this is a Markdown fence",
		"a: 1\nb:\u00a02\nc: 3":      "f.yaml:2: a non-breaking space follows the colon",
		"just words":                 "f.yaml:1: expected lines of the form",
		"a: 1\npassword: *hunter2":   "f.yaml:2: * refers to an anchor that is not defined",
		"a: &a [*a]":                 "limit of 8 MiB",
		bomb:                         "limit of 8 MiB",
		"a: " + nested("[", "]", 40): "limit of 32 levels",
	} {
		doc, err := ParseText("f.yaml", text, nil)
		if err == nil {
			err = doc.Finish()
		}
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%.40q: got %v, want %q", text, err, want)
		}
	}
}

func nested(open, shut string, depth int) string {
	return strings.Repeat(open, depth) + strings.Repeat(shut, depth)
}

func TestTheEnvironmentOverridesAnyKey(t *testing.T) {
	doc := parse(t, "MQTT: {url: a, username: b}\nchips:\n  28.AB: {low: 1}\nempty:\n",
		"IOGATEWAY_MQTT__URL=c", "IOGATEWAY_MQTT__USERNAME=", "IOGATEWAY_CHIPS__28.AB__LOW=2", "IOGATEWAY_EMPTY__ROUTE=[1, 007]",
		"IOGATEWAY_LOG__LEVLE=debug", "HOME=/root")
	root := doc.Root()
	got := fmt.Sprintln(root.Section("mqtt").String("url", ""), root.Section("mqtt").String("username", ""),
		root.Section("chips").Section("28.ab").Int("low", 0, 0, 9), root.Section("empty").Strings("route"), root.Section("log").String("level", "info"))
	if got != "c b 2 [1 007] info\n" {
		t.Errorf("got %s", got)
	}
	if got, want := fmt.Sprint(doc.Finish()), "IOGATEWAY_LOG__LEVLE: log.levle: unknown key; did you mean `level`?"; got != want {
		t.Errorf("got %s", got)
	}
}

func TestDefaultsLieUnderTheFileAndTheEnvironment(t *testing.T) {
	doc, err := Layers{Defaults: "s: {a: 1, b: 1, c: 1, d: 1}", Environ: []string{"IOGATEWAY_S__C=3", "IOGATEWAY_S__E=3"}}.Parse("f.yaml", "\nS:\n  Z.z: 2\n  b: 2\n  c: 2\n  d:\n")
	if err != nil {
		t.Fatal(err)
	}
	s, got := doc.Root().Section("s"), ""
	for _, key := range s.Names() {
		got += key + "=" + s.String(key, "") + " "
	}
	s.Errorf("", "here")
	if got += fmt.Sprint(doc.Finish()); got != "a=1 b=2 c=3 d=1 Z.z=2 e=3 f.yaml:2: s: here" {
		t.Errorf("got %s", got)
	}
}

func TestLongListsAreRefusedBeforeTheyAreParsed(t *testing.T) {
	for _, text := range []string{"a: [" + strings.Repeat("1,", MaxSize/2-4) + "1]", `a: ["] #", ` + strings.Repeat("a:b,", MaxSize/4-4) + "1]", "a:\n" + strings.Repeat("- a\n", MaxSize/4-1)} {
		var err error
		if allocations := testing.AllocsPerRun(1, func() { _, err = ParseText("f.yaml", text, nil) }); allocations > 1000 || !strings.Contains(fmt.Sprint(err), "limit of 250000 items") {
			t.Errorf("%.10q: got %v after %v allocations", text, err, allocations)
		}
	}
}

func TestAnchorsAndMerges(t *testing.T) {
	doc := parse(t, "x-base: &base {a: 1, b: 2}\none:\n  <<: *base\n  B: 3\n")
	one := doc.Root().Section("one")
	if got := one.String("a", "") + one.String("b", ""); got != "13" || doc.Finish() != nil {
		t.Errorf("got %s, %v", got, doc.Finish())
	}
}

func TestDurations(t *testing.T) {
	for text, want := range map[string]time.Duration{
		"500ms": 500 * time.Millisecond, "1.5 S": 1500 * time.Millisecond, "30 min": 30 * time.Minute, "1d12h": 36 * time.Hour, "0": 0,
	} {
		if got, err := ParseDuration(text); got != want || err != nil {
			t.Errorf("%s: got %v, %v", text, got, err)
		}
	}
	for _, text := range []string{"5", "-5s", "soon", "1,5s", ""} {
		if got, err := ParseDuration(text); err == nil {
			t.Errorf("%q passed for %v", text, got)
		}
	}
}

func TestWholeNumbers(t *testing.T) {
	for text, want := range map[string]int{"010": 10, "0x31": 49, "31H": 49, "0XFE": 254} {
		if got, err := ParseInt(text, 0, 255); got != want || err != nil {
			t.Errorf("%s: got %v, %v", text, got, err)
		}
	}
	if _, err := ParseInt("1.9", 0, 255); err == nil {
		t.Error("1.9 passed")
	}
}

func TestSecretFilesAreRelativeAndTrimmed(t *testing.T) {
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "secret"), []byte("\xEF\xBB\xBFpass word \r\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	for want, environ := range map[string][]string{"pass word ": nil, "other": {"IOGATEWAY_PASSWORD=other"}} { //nolint:gocritic // the space is part of it
		doc, err := ParseText(filepath.Join(dir, "f.yaml"), "password_file: secret", environ)
		if err != nil {
			t.Fatal(err)
		}
		if got := doc.Root().Secret("password"); got != want || doc.Finish() != nil {
			t.Errorf("got %q, %v", got, doc.Finish())
		}
	}
}

func TestTheSizeLimit(t *testing.T) {
	path := filepath.Join(t.TempDir(), "f.yaml")
	for extra, want := range []string{"<nil>", path + ": the file is larger than the limit of 8 MiB"} {
		if err := os.WriteFile(path, []byte("a: 1\n#"+strings.Repeat("x", MaxSize-6+extra)), 0o600); err != nil {
			t.Fatal(err)
		}
		if _, err := Load(path, nil); fmt.Sprint(err) != want {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
