package edit

import (
	"errors"
	"flag"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

func set(path, value string) Change { return Change{Path: strings.Split(path, "."), Value: value} }
func drop(path string) Change       { return Change{Path: strings.Split(path, "."), Remove: true} }

func edit(text string, changes ...Change) (string, error) {
	d, err := Parse(text)
	if err == nil {
		d, err = d.With(changes...)
	}
	if err != nil {
		return "", err
	}
	return d.String(), nil
}

func TestOnlyTheValueChanges(t *testing.T) {
	for name, c := range map[string]struct {
		before string
		change Change
		after  string
	}{
		"aligned comment":       {"# top\n\nName:   old    # why\nb: 007\n", set("name", "new"), "# top\n\nName:   new    # why\nb: 007\n"},
		"the same value":        {"a: 'x'\n", set("a", "x"), "a: 'x'\n"},
		"double quotes":         {`a: "x \" # y" # z` + "\n", set("a", "1"), "a: 1 # z\n"},
		"single quotes":         {"a: 'it''s' # z\n", set("a", "1"), "a: 1 # z\n"},
		"folded plain text":     {"a: one\n  two\nb: 1\n", set("a", "x"), "a: x\nb: 1\n"},
		"after wide letters":    {"a: {name: Žluťoučký, low: 1}\n", set("a.low", "2"), "a: {name: Žluťoučký, low: 2}\n"},
		"needs quotes":          {"a: x\n", set("a", "b: c # d"), "a: \"b: c # d\"\n"},
		"needs them in braces":  {"a: {b: x}\n", set("a.b", "y, c: z"), "a: {b: \"y, c: z\"}\n"},
		"the word null":         {"a: x\n", set("a", "null"), "a: \"null\"\n"},
		"an omitted value":      {"a:  # why\nb: 1\n", set("a", "x"), "a: x  # why\nb: 1\n"},
		"an alias":              {"a: &p 1s\nb: *p\n", set("b", "2s"), "a: &p 1s\nb: 2s\n"},
		"over a merge":          {"x: &x {p: 1}\na:\n  <<: *x\n", set("a.p", "2"), "x: &x {p: 1}\na:\n  <<: *x\n  p: 2\n"},
		"a new key":             {"a:\n  b: 1 # one\n\n# next\nc: 2\n", set("a.d", "x"), "a:\n  b: 1 # one\n  d: x\n\n# next\nc: 2\n"},
		"new sections":          {"a:\n    b: 1", set("c.d.e", "x"), "a:\n    b: 1\nc:\n    d:\n        e: x\n"},
		"below an empty key":    {"log: # none\nb: 1\n", set("log.syslog", "x"), "log: # none\n  syslog: x\nb: 1\n"},
		"a short form grows":    {"a: x # why\nb: 1\n", set("a.url", "y"), "a: # why\n  url: y\nb: 1\n"},
		"below a left-out part": {"a:\n  b: 1\n  # c: 2\n", set("d", "x"), "a:\n  b: 1\n  # c: 2\nd: x\n"},
		"after lists":           {"a:\n- 1\n- [2,\n   3, # ]\n  ]\n", set("b", "x"), "a:\n- 1\n- [2,\n   3, # ]\n  ]\nb: x\n"},
		"into braces":           {"a: {b: 1} # c\n", set("a.c.d", "x"), "a: {b: 1, c: {d: x}} # c\n"},
		"into empty braces":     {"a: {}\n", set("a.b", "x"), "a: {b: x}\n"},
		"block text":            {"p: | # why\n  old\n\n  # text\n # note\nq: 1\n", set("p", "a\n\n  b\n"), "p: | # why\n  a\n\n    b\n # note\nq: 1\n"},
		"a line to block text":  {"p: x # why\nq: 1\n", set("p", "a\nb"), "p: |- # why\n  a\n  b\nq: 1\n"},
		"indented block text":   {"a:\n  p: x\n", set("a.p", "  a\nb\n"), "a:\n  p: |2\n      a\n    b\n"},
		"after block text":      {"a:\n  p: |\n    x\n", set("a.q", "1"), "a:\n  p: |\n    x\n  q: 1\n"},
		"lines in braces":       {"a: {p: x}\n", set("a.p", "a\nb\n"), `a: {p: "a\nb\n"}` + "\n"},
		"remove a line":         {"a:\n  b: 1\n  c: 2\n", drop("a.b"), "a:\n  c: 2\n"},
		"remove, with comment":  {"a:\n  b: 1 # why\n  c: 2\n", drop("a.b"), "a:\n  # why\n  c: 2\n"},
		"remove the only key":   {"a:\n  b: 1\nc: 2\n", drop("a.b"), "a:\nc: 2\n"},
		"remove the first":      {"a: {b: 1, c: 2}\n", drop("a.b"), "a: {c: 2}\n"},
		"remove the last":       {"a: {b: 1, c: 2}\n", drop("a.c"), "a: {b: 1}\n"},
		"remove a section":      {"a:\n  b: # one\n    c: 1 # two\n  d: 2\n", drop("a.b"), "a:\n  d: 2\n"},
		"remove an empty key":   {"a:\nb: 1\n", drop("a"), "b: 1\n"},
		"remove a list":         {"a:\n- 1\n- 2\nb: 1\n", drop("a"), "b: 1\n"},
		"rename":                {"a:\n  'b': # one\n    c: 1\n", Change{Path: []string{"a", "b"}, Rename: "x"}, "a:\n  x: # one\n    c: 1\n"},
		"a new list":            {"a: 1\n", Change{Path: []string{"b"}, List: []string{"1", "007"}}, "a: 1\nb: [1, 007]\n"},
		"a list in quotes":      {"a: [1] # why\n", Change{Path: []string{"a"}, List: []string{"x, y"}}, "a: [\"x, y\"] # why\n"},
		"over a block list":     {"a:\n- 1\n- 2\nb: 1\n", set("a", "x"), "a: x\nb: 1\n"},
		"an empty file":         {"", set("a.b", "x"), "a:\n  b: x\n"},
		"only comments":         {"# mine", set("a", "x"), "# mine\na: x\n"},
		"sections in braces":    {"a: {} # why\n", set("a.b.c", "x"), "a: # why\n  b:\n    c: x\n"},
		"remove what is absent": {"a: 1\n", drop("b.c"), "a: 1\n"},
	} {
		if got, err := edit(c.before, c.change); got != c.after || err != nil {
			t.Errorf("%s: got %q, %v; want %q", name, got, err, c.after)
		}
	}
}

func TestWhatOthersShareIsLeftAlone(t *testing.T) {
	const text = "a: &a\n  n: 1\n  m: {k: 1}\nb: *a\nc:\n  <<: *a\nd: [1]\ne: {<<: *a, n: 2}\n"
	for _, c := range []Change{set("a.n", "2"), set("b.n", "2"), set("c.m.j", "2"), drop("c.n"), drop("e.n"), drop("a"), set("d.x", "1")} {
		if got, err := edit(text, c); !errors.Is(err, ErrLayout) {
			t.Errorf("%+v gave %q, %v", c, got, err)
		}
	}
}

func TestAnyTextReadsBack(t *testing.T) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		t.Fatal(err)
	}
	const text = "# first\na:\n  p: | # second\n    x\n  q: 1 # third\n      # fourth\nb: {c: 1} # fifth\n"
	pieces := rapid.SliceOf(rapid.OneOf(rapid.SampledFrom(strings.Split("\n|\n| |\t|#|: |-|\"|'|\\|{|,|*a|&a|!|x|---|\u2028", "|")), rapid.StringN(0, 2, -1)))
	rapid.Check(t, func(t *rapid.T) {
		d, _ := Parse(text)
		for range 4 {
			c := set(rapid.SampledFrom([]string{"a.p", "a.q", "a.r.s", "b.c", "b.d", "e"}).Draw(t, "path"), strings.Join(pieces.Draw(t, "value"), ""))
			next, err := d.With(c)
			if err != nil {
				t.Fatalf("%v in %q", err, d)
			}
			if got, _ := next.Get(c.Path...); got != c.Value {
				t.Fatalf("read back %q from %q", got, next)
			}
			d = next
		}
		for _, comment := range []string{"first", "second", "third", "fourth", "fifth"} {
			if !strings.Contains(d.String(), "# "+comment+"\n") {
				t.Fatalf("the %s comment is lost in %q", comment, d)
			}
		}
	})
}

func TestExcerpt(t *testing.T) {
	got := Excerpt(set("name", "a: b"), set("ido.p.program", "x\ny\n"), set("ido.p.period", "1s"), drop("log.syslog"))
	if want := "name: \"a: b\"\nido:\n  p:\n    program: |\n      x\n      y\n    period: 1s\nlog:\n  # remove syslog\n"; got != want {
		t.Errorf("got %q", got)
	}
}
