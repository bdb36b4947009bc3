package offline

import (
	"fmt"
	"strings"
	"time"

	"iogateway/ido"
	"iogateway/internal/config/yamldoc"
	"iogateway/internal/virtual/program/box"
)

// maxCycles keeps a slip such as `wait: 1000d` from looking like a hang.
const maxCycles = 50_000_000

type step struct {
	file           string
	line           int
	name           string
	set            []setting
	cycles         int
	expect, always []expectation
	state          expectation
}

type setting struct {
	name  string
	value ido.Cell
}

// expectation is the value wanted of a variable, or of the pseudo-variables result and state.
type expectation struct {
	setting
	text string
	line int
}

// Load reads a scenario and compiles its program.
func Load(path string) (*Scenario, error) {
	document, err := yamldoc.Load(path, nil)
	if err != nil {
		return nil, err
	}
	root := document.Root()
	s := &Scenario{period: yamldoc.Get(root, "period", box.DefaultPeriod, box.ParsePeriod)}
	s.source, s.program = box.ReadProgram(root, "")
	zone := root.Location("timezone", time.UTC)
	// The default is a Monday's midnight, so that a scenario gives the same result on any day.
	s.start = yamldoc.Get(root, "time", time.Date(2024, time.January, 1, 0, 0, 0, 0, zone), func(text string) (time.Time, error) {
		return box.ParseTime(text, zone)
	})
	r := reader{Scenario: s, clock: s.start}
	if s.program != nil {
		r.box = box.New(s.program, s.start, s.period)
	}
	for _, section := range root.Sections("steps") {
		s.steps = append(s.steps, r.step(section))
	}
	if !r.checks && root.Require("steps", "[{set: {in.1: 1}, expect: {out.1: 1}}]") {
		root.Errorf("steps", "checks nothing, so it cannot fail; give a step `expect`, `always`, `result` or `state`")
	}
	return s, document.Finish()
}

type reader struct {
	*Scenario
	box    *box.Box  // only to judge names
	clock  time.Time // of the next cycle
	cycles int
	checks bool
}

func (r *reader) step(s *yamldoc.Section) step {
	st := step{name: s.String("name", "")}
	st.file, st.line = s.Place("")
	for _, e := range r.values(s.Section("set"), true) {
		st.set = append(st.set, e.setting)
	}
	st.cycles = r.length(s)
	st.expect, st.always = r.values(s.Section("expect"), false), r.values(s.Section("always"), false)
	if s.String("result", "") != "" {
		st.expect = append(st.expect, expected(s, "result", result))
	}
	st.state.text = s.Enum("state", box.OK, box.OK, "Run: Undefined variable required", "Run: Not a Number")
	_, st.state.line = s.Place("state")
	r.checks = r.checks || len(st.expect)+len(st.always) > 0 || s.Has("state")
	return st
}

func (r *reader) values(s *yamldoc.Section, toSet bool) []expectation {
	var list []expectation
	for _, name := range s.Names() {
		if name, _, stuck := strings.Cut(name, ":"); stuck {
			s.Errorf("", "put a space after the colon of %s", name)
			continue
		}
		e := expected(s, name, name)
		if s.String(name, "") == "" {
			s.Errorf(name, "has no value; write a number, on, off, NaN or undefined")
		}
		if r.box != nil {
			err := r.box.Known(name)
			if err == nil && toSet {
				err = r.box.Set(name, e.value)
			}
			if err != nil {
				s.Errorf(name, "%v", err)
			}
		}
		list = append(list, e)
	}
	return list
}

func expected(s *yamldoc.Section, key, name string) expectation {
	e := expectation{setting: setting{name, yamldoc.Get(s, key, ido.Cell{}, box.ParseValue)}}
	_, e.line = s.Place(key)
	return e
}

// length is how many cycles a step takes: those that fall within `wait`, those up to and at `until`, or one.
func (r *reader) length(s *yamldoc.Section) int {
	cycles, key := time.Duration(1), ""
	if wait := s.Duration("wait", 0); wait > 0 {
		cycles, key = (wait-1)/r.period+1, "wait"
	}
	if until := yamldoc.Get(s, "until", time.Time{}, r.nextTimeOfDay); !until.IsZero() {
		if key != "" {
			s.Errorf("until", "stands beside `wait`; keep one of them")
		}
		cycles, key = until.Sub(r.clock)/r.period+1, "until"
	}
	if cycles > time.Duration(maxCycles-r.cycles) {
		s.Errorf(key, "takes the scenario past the limit of %d cycles; shorten it or lengthen the period", maxCycles)
		return 0
	}
	r.cycles += int(cycles)
	r.clock = r.clock.Add(cycles * r.period)
	return int(cycles)
}

func (r *reader) nextTimeOfDay(text string) (time.Time, error) {
	t, err := time.Parse("15:04", text)
	if err != nil {
		t, err = time.Parse(time.TimeOnly, text)
	}
	if err != nil {
		return t, fmt.Errorf("%q is not a time of day; write it like 06:30 or 21:59:59", text)
	}
	for year, month, day := r.clock.Date(); ; day++ {
		if next := time.Date(year, month, day, t.Hour(), t.Minute(), t.Second(), 0, r.clock.Location()); !next.Before(r.clock) {
			return next, nil
		}
	}
}
