package offline

import (
	"fmt"
	"math"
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
	restart        bool
	downtime       time.Duration
	start          time.Time // by the wall clock
	set            []setting
	cycles         int
	expect, always []expectation
	state          expectation
	messages       []string // nil leaves them unchecked
	messagesLine   int
}

type setting struct {
	name  string
	value ido.Cell
}

// expectation is the value wanted of a variable, or of the pseudo-variables result and state.
type expectation struct {
	setting
	isRange   bool
	low, high float64
	text      string
	line      int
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
	if s.location = box.ReadLocation(root); s.location == nil && s.program != nil {
		s.source.Report(root, "", box.WithoutLocation(s.program))
	}
	zone := root.Location("timezone", time.UTC)
	// The default is a Monday's midnight, so that a scenario gives the same result on any day.
	s.start = yamldoc.Get(root, "time", time.Date(2024, time.January, 1, 0, 0, 0, 0, zone), func(text string) (time.Time, error) {
		return box.ParseTime(text, zone)
	})
	r := reader{Scenario: s, clock: s.start}
	if s.program != nil {
		r.box = box.New(s.program, s.start, s.period, s.location)
	}
	for _, section := range root.Sections("steps") {
		s.steps = append(s.steps, r.step(section))
	}
	if !r.checks && root.Require("steps", "[{set: {in.1: 1}, expect: {out.1: 1}}]") {
		root.Errorf("steps", "checks nothing, so it cannot fail; give a step `expect`, `always`, `result`, `state` or `messages`")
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
	if downtime, err := yamldoc.ParsePositiveDuration(s.String("restart", "")); err == nil {
		st.restart, st.downtime = true, downtime
	} else {
		st.restart = s.Bool("restart", false)
	}
	r.clock = r.clock.Add(st.downtime)
	r.clock = yamldoc.Get(s, "clock", r.clock, r.steppedClock)
	st.start = r.clock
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
	r.checks = r.checks || len(st.expect)+len(st.always) > 0 || s.Has("state") || s.Has("messages")
	if texts := s.Strings("messages"); s.Has("messages") {
		st.messages = append([]string{}, texts...)
		_, st.messagesLine = s.Place("messages")
	}
	return st
}

// steppedClock reads a step such as +1h or -10m, or the time that the clock is set to.
func (r *reader) steppedClock(text string) (time.Time, error) {
	if !strings.HasPrefix(text, "+") && !strings.HasPrefix(text, "-") {
		t, err := box.ParseTime(text, r.clock.Location())
		if err != nil {
			err = fmt.Errorf("%w; or write a step such as +1h or -10m", err)
		}
		return t, err
	}
	by, err := yamldoc.ParseDuration(text[1:])
	if text[0] == '-' {
		by = -by
	}
	return r.clock.Add(by), err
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
		if e.isRange && toSet {
			s.Errorf(name, "cannot be set to a range; write one value")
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
	e := yamldoc.Get(s, key, expectation{}, parseExpectation)
	e.name = name
	_, e.line = s.Place(key)
	return e
}

// parseExpectation reads a value, or a range such as 20..22, of which one end may be left out.
func parseExpectation(text string) (e expectation, err error) {
	from, to, isRange := strings.Cut(text, "..")
	if !isRange {
		e.value, err = box.ParseValue(text)
		e.text = box.Spell(e.value)
		return e, err
	}
	end := func(text string, open float64) (float64, bool) {
		if strings.TrimSpace(text) == "" {
			return open, true
		}
		return box.ParseNumber(text)
	}
	low, lowOK := end(from, math.Inf(-1))
	high, highOK := end(to, math.Inf(1))
	if !lowOK || !highOK || low > high || strings.TrimSpace(from+to) == "" || strings.Contains(text, "...") {
		return e, fmt.Errorf("%.40q is not a range; write the lower end first, like 20..22.5", text)
	}
	return expectation{isRange: true, low: low, high: high, text: text}, nil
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
