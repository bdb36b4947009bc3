package ido_test

import (
	"encoding/json"
	"fmt"
	"math"
	"strconv"
	"strings"
	"testing"
	"time"

	"iogateway/ido"
)

// host runs a machine once a second.
type host struct {
	t *testing.T
	*ido.Machine
	program *ido.Program
	clock   ido.Clock
	place   *ido.Location
}

func newHost(t *testing.T, source, start string) *host {
	t.Helper()
	zone, _ := time.LoadLocation("Europe/Prague")
	now, err := time.ParseInLocation(time.DateTime, start, zone)
	if err != nil {
		t.Fatal(err)
	}
	h := &host{t: t, program: compile(t, source), clock: ido.Clock{Now: now, Period: time.Second}}
	h.Machine = ido.NewMachine(h.program, zone)
	return h
}

const monday = "2026-01-05 00:00:00"

func (h *host) pass(d time.Duration) {
	h.clock.Now, h.clock.Monotonic = h.clock.Now.Add(d), h.clock.Monotonic+d
}

func (h *host) run() (float64, error) {
	h.SetClock(h.clock)
	if h.place != nil {
		h.SetLocation(*h.place)
	}
	defer h.pass(h.clock.Period)
	return h.Run()
}

func (h *host) restart() {
	stored, err := json.Marshal(h.Memory(h.clock))
	var memory ido.Memory
	if err != nil || json.Unmarshal(stored, &memory) != nil {
		h.t.Fatalf("%s: %v", stored, err)
	}
	h.Machine, h.clock.Monotonic = ido.NewMachine(h.program, h.clock.Now.Location()), 0
	h.Recall(memory, h.clock)
}

// play runs once for each number, with x set to it, or for ? undefined, and lists the results, with E for an error.
// R restarts, >1h lets time pass, and @1h steps the wall clock.
func (h *host) play(script string) string {
	var results []string
	for _, word := range strings.Fields(script) {
		d, _ := time.ParseDuration(word[1:])
		switch word[0] {
		case 'R':
			h.restart()
		case '>':
			h.pass(d)
		case '@':
			h.clock.Now = h.clock.Now.Add(d)
		default:
			h.Cell("x").Unset()
			if x, err := strconv.ParseFloat(word, 64); err == nil {
				h.Cell("x").Set(x)
			}
			if result, err := h.run(); err != nil {
				results = append(results, "E")
			} else {
				results = append(results, fmt.Sprint(math.Round(result*10)/10))
			}
		}
	}
	return strings.Join(results, " ")
}

func TestFunctions(t *testing.T) {
	for _, c := range [][3]string{
		{"rise(x)", "1 1 0 5 1 0", "0 0 0 1 0 0"},
		{"fall(x)", "0 1 0 0", "0 0 1 0"},
		{"rise(x)", "1 ? 1 R 1 0 R 1", "0 E 0 0 0 1"},
		{"rise(x) + 10 * rise(x)", "0 1", "0 11"},
		{"ton(x, 2s)", "1 1 1 1 0 1 0 1 1 1", "0 0 1 1 0 0 0 0 0 1"},
		{"ton(x, 0)", "1 0", "1 0"},
		{"ton(x, 3s)", "1 @1h 1 @-2h R 1 R 1", "0 0 0 1"},
		{"tof(x, 2s)", "0 1 0 0 0 1 0 1 0 0 0", "0 1 1 1 0 1 1 1 1 1 0"},
		{"pulse(x, 2s)", "1 0 1 1 1 0 1 0 1 0 0", "0 0 1 1 0 0 1 1 1 1 0"},
		{"pulse(x > 0, x)", "0 1 1 100", "0 1 0 0"}, // a longer time revives nothing
		{"pulse(x, 1m)", "0 1 R >1h 1", "0 1 0"},
		{"hyst(x, 3, 10)", "5 10 4 3 9", "0 1 1 0 0"},
		{"hyst(x, 22, 20)", "21 20 R 21 ? 21 22", "0 1 1 E 1 0"},
		{"lag(x, 1s)", "? 10 20 20 20", "E 10 10 16.3 18.6"},
		{"lag(x, 1m)", "10 10 >5h 50", "10 10 50"},
		{"lag(x, 0)", "1 2", "1 2"},
		{"pid(20, x, 10, 10s)", "18 18 18 20 20 25", "20 22 24 6 6 0"},
		{"pid(20, x, 10, 1s)", "0 0 0 0 0 19", "100 100 100 100 100 10"},
		{"pid(20, x, 10, 10s)", "18 >5h 18", "20 22"},
		{"pid(20, x, -10, 0)", "22 22 18", "20 20 0"},
		{"known(x)", "0 ? NaN", "1 0 0"},
		{"known(1 / x) + known(y)", "1 0", "1 0"},
		{"prog(ok = known(x), x := 7, ok * 100 + x)", "1 ?", "101 7"},
		{"n := 0, n = n + rise(x),\n n * 2", "0 1 0 1", "0 2 2 4"},
		{"round(x)", "0.5 -0.5 2.4", "1 -1 2"},
		{"clamp(x, 1, 3)", "0 2 9 NaN", "1 2 3 E"},
		{"ton(1, x) + lag(x, 1) + hyst(x, 0, 1)", "NaN", "E"},
		{"500ms + 30S + 1.5m + 2h + 1d + 1h30m + 7div 2", "0", "99123.5"},
		{"prog(rise = 1, at = 2, keep = 3, Lag := 4, rise + at + keep + lag + rise(rise))", "0", "10"},
		{"prog(n := 0, m := 0, keep(n), n = n + x, m = m + x, n * 10 + m)", "1 1 ? R 1", "11 22 E 31"},
		// The edge comes in a failed run, and counts once, in the next good one.
		{"prog(n := 0, n = n + rise(known(x) == 0 || x > 5), n)", "0 ? ? 9 9", "0 E E 1 1"},
		{"prog(n := 0, n = n + rise(x), 1 / (x - 1), n)", "0 1 1 1 2 2", "0 E E E 1 1"},
	} {
		if got := newHost(t, c[0], monday).play(c[1]); got != c[2] {
			t.Errorf("%s with %s gives %s, want %s", c[0], c[1], got, c[2])
		}
	}
}

func TestAMissingReadingIsNeverLatched(t *testing.T) {
	for _, c := range [][3]string{
		{"prog(mean := x, mean = mean + (x - mean) / 2)", "? ? 10 10 ? ? 12", "E E 10 10 E E 12"},
		{"prog(mean := x, mean = mean + (x - mean) / 2)", "10 ? 12", "10 E 12"},
		{"prog(t = x * 2, first := t, first)", "? 10 ? 11", "E 20 E 20"},
		{"prog(first := t, t = x, first)", "? 10 11 12", "E 0 0 0"}, // as on the box: t is not assigned yet, whatever x is
		{"prog(a := b, b = 5, a)", "1 1 1", "E 0 0"},
		{"prog(mean := 10, mean = mean + (x - mean) / 2)", "? ? 10", "E E 10"},
		{"prog(total := 0, total = total + x)", "5 5 ? ? 5", "5 10 E E 15"},
		{"prog(n = n + x)", "1 1 1", "E 2 3"},
	} {
		if got := newHost(t, c[0], monday).play(c[1]); got != c[2] {
			t.Errorf("%s with %s gives %s, want %s", c[0], c[1], got, c[2])
		}
	}
}

func TestTheCalendar(t *testing.T) {
	for _, c := range [][4]string{
		{`during("Sun 23:00-0:00:02")`, monday, "0 0 0", "1 1 0"},
		{`at("0:00:02")`, monday, "0 0 0 0", "0 0 1 0"},
		{`at("0:00")`, monday, "0 @-1s R 0 0", "1 0 0"},
		{`at("Sun 23:00")`, monday, "0 0", "0 0"},
		{`at("1:00")`, monday, "0 @2h 0 0 @-2h 0 >2h 0 >24h 0", "0 1 0 0 0 1"},
		{`at("1:00")`, monday, "0 R >2h 0 R 0", "0 1 0"},
		{`at("Mon 1:00")`, monday, "0 R >50h 0", "0 0"},
		{`at("1:00")`, monday, "0 @8762h 0 @-8762h 0 >1h 0", "0 1 0 1"},
		{`at("0:00:01") + x`, monday, "0 ? ? 0 0", "0 E E 1 0"},
		{`at(1767567600 + x)`, monday, "2 2 2 2 1", "0 0 1 0 0"},
		{`pulse(at("0:00 0:00:01"), 1.5)`, monday, "0 0 0 0", "1 1 1 0"},
		{`clockok() + known(during("Mon"))`, "1970-01-01 00:00:00", "0 @500000h 0", "0 2"},
		{`at("12:00")`, "1970-01-01 00:00:00", "0 @500000h 0", "E 0"},
		{`sunrise()`, monday, "0", "E"},
	} {
		if got := newHost(t, c[0], c[1]).play(c[2]); got != c[3] {
			t.Errorf("%s with %s gives %s, want %s", c[0], c[2], got, c[3])
		}
	}
}

func TestAStaleClockStartsNothing(t *testing.T) {
	h := newHost(t, `prog(clockok() * 10 + at("0:00:01"))`, monday)
	h.clock.Unset = true
	stale := h.play("0 0 0")
	h.clock.Unset = false
	if set := h.play("@5h 0"); stale != "E E E" || set != "10" {
		t.Errorf("it gives %s, and once the clock is set %s", stale, set)
	}
}

func TestAYearHasEachMomentOnce(t *testing.T) {
	// In Tromsø the sun neither rises nor sets for some 117 days.
	h := newHost(t, `prog(a := 0, b := 0, a = a + at("2:30"), b = b + at(sunrise() - 30m))`, "2026-01-01 00:00:00")
	h.SetLocation(ido.Location{Latitude: 69.65, Longitude: 18.96})
	h.clock.Period = 10 * time.Minute
	for h.clock.Now.Year() == 2026 {
		if _, err := h.run(); err != nil {
			t.Fatal(h.clock.Now, err)
		}
	}
	daily, _ := h.Cell("a").Get()
	if sunrises, _ := h.Cell("b").Get(); daily != 365 || sunrises < 245 || sunrises > 250 || h.Cell("b").Guessed() {
		t.Errorf("2:30 came %v times, and the sun rose %v times", daily, sunrises)
	}
}

func TestAMomentAfterSunsetMayLiePastMidnight(t *testing.T) {
	for _, c := range [][3]string{
		{"at(sunset() + 3h)", "0 >2h 0 >10m 0 >10m 0 0 >23h 0 >1h 0", "0 0 0 1 0 0 1"}, // at 0:15
		{"at(sunset() + 3h)", "0 R >130m 0 R >10m 0 R 0", "0 0 1 0"},
		{"at(sunset() + 1h)", "0 R >5h 0 0", "0 1 0"},
		{"at(sunset() + 1h)", "0 R >25h 0 0", "0 1 0"},
		{"at(1782079200 + x)", "900 87300 >3h 87300", "0 0 0"}, // a moment that is put off by a day is gone
	} {
		h := newHost(t, c[0], "2026-06-21 22:00:00")
		h.place = &ido.Location{Latitude: 50.08, Longitude: 14.42}
		if got := h.play(c[1]); got != c[2] {
			t.Errorf("%s with %s gives %s, want %s", c[0], c[1], got, c[2])
		}
	}
}

func TestNextRun(t *testing.T) {
	for source, want := range map[string]time.Duration{
		"ton(1, 90s) + ton(1, 1h)": 90 * time.Second, `during("5:30-6:00")`: 330 * time.Minute, `at("Tue 0:00")`: 24 * time.Hour,
		"at(1767567610)": 10001 * time.Millisecond, "ton(0, 1s) + at(5) + lag(1, 1)": 0, "ton(1, 1s) + y": 0,
	} {
		h := newHost(t, source, monday)
		h.play("0")
		if got, due := h.NextRun(); got != want || due != (want > 0) {
			t.Errorf("%s is next due in %v", source, got)
		}
	}
}

func TestOnlyACallThatIsLeftAsItWasKeepsItsState(t *testing.T) {
	h := newHost(t, "ton(x, 2s) + ton(x, 3s)", monday)
	h.play("1 1 1 1")
	old := h.Machine
	h.Machine = ido.NewMachine(compile(t, "prog(ton(x, 1s) * 100 + // new\n TON( X, 3 ) * 10 + ton(x + 0, 2s))"), nil)
	if h.Inherit(old); h.play("1") != "10" {
		t.Error("the wrong calls kept their states")
	}
}

// The names of the calls and the fields of their states are in users' stores.
func TestAStoredMemoryStillReads(t *testing.T) {
	const stored = `{"Time":"2026-01-04T23:00:00Z","Calls":{"ton-38911c3036c41ae1-1":{"Started":true,"Input":true,"Timing":true}},"Kept":{"n":7}}`
	h := newHost(t, "prog(keep(n), n + ton(x, 1m))", "2026-01-05 00:00:59")
	var memory ido.Memory
	if err := json.Unmarshal([]byte(stored), &memory); err != nil {
		t.Fatal(err)
	}
	if h.Recall(memory, h.clock); h.play("1 1") != "7 8" {
		now, _ := json.Marshal(h.Memory(h.clock))
		t.Errorf("the memory now reads %s", now)
	}
}

func TestMessages(t *testing.T) {
	h := newHost(t, `prog(t = 20.7901234, notify(x, "{T} °C, {y}, {{ 7*7 }} \"{}\" // \\"), t = 0, 1 / (x - 2))`, monday)
	var got []string
	for _, x := range []string{"1", "0", "2", "1", "1"} {
		h.play(x)
		got = append(got, strings.Join(h.Messages(), "+"))
	}
	if want := `|||20.79 °C, unknown, {{ 7*7 }} "{}" // \|`; strings.Join(got, "|") != want {
		t.Errorf("got %q", got)
	}
}

func TestControlFunctionsAllocateNothing(t *testing.T) {
	var usages []string
	for _, f := range ido.ControlFunctions() {
		usages = append(usages, strings.ReplaceAll(f.Usage, ", …", ""))
	}
	h := newHost(t, "prog(x = !x, known(nothing), "+strings.Join(usages, ",")+")", monday)
	h.SetLocation(ido.Location{Latitude: 50})
	h.clock.Period = 7 * time.Hour
	for _, v := range h.program.Variables() {
		if v.Name != "nothing" {
			h.Cell(v.Name).Set(1)
		}
	}
	if allocations := testing.AllocsPerRun(100, func() {
		if _, err := h.run(); err != nil {
			t.Fatal(err)
		}
		h.NextRun()
		h.Unsaved()
	}); allocations != 0 {
		t.Errorf("a run makes %v allocations", allocations)
	}
}

func TestSlipsNameTheirCure(t *testing.T) {
	for source, want := range map[string]string{
		"prog(out.1 = t < 21,5)":  "1:20: warning: this comma ends the statement; if 21,5 is one number, write 21.5",
		"out1 = in.1":             "warning: out1 is an ordinary variable, and switches nothing; for the relay, write out.1",
		"iif(x = 1, 2, 3)":        "1:7: warning: this = sets x; to compare, write ==",
		"t && (x = 1)":            "warning: this = sets x",
		"10 < t < 20":             "1:8: warning: this compares the 1 or 0 of the first comparison; write … < t && t < …",
		"out.1 = True":            "warning: True is read but never set; for True, write 1",
		"prog(t == in.1, t == 1)": "1:8: warning: this == compares, and nothing uses the result; to set t, write =",
		"t == 1, 2":               "to set t, write =",
		"iif(in.1 = 1, 2, 3)":     "to compare, write ==",
		"at(sunrise)":             "write sunrise()",
		"keep(cuont)":             "cuont is kept but never set",

		"x = 1,": "nothing follows this comma", "prog(x = 1), y = 2": "1:12: Compile: Expected function or operator: this comma stands outside the prog",
		"x = 1, prog(y = 2)": "outside the prog", "x = 1, out.1 = t < 21,5": "Compile: Expected function or operator: a comma separates statements; if 21,5",
		"t < 21,5": "write 21.5", "min(t, 21,5)": "write 21.5", "(t < 21,5)": "write 21.5",
		"t and t": "for and, write &&", "prog(t OR (t))": "for OR, write ||", "prog(not t)": "for not, write !", "not(t)": "write !",
		"t <> 1": "for <>, write !=", "t => 1": "write >=", "if(t, 1, 2)": "write iif(",
		"t > 06:30": `write at("06:30")`, "ton(t, 5min)": "such as 500ms", "ton(t, 5 m)": "write 5m with no space",
		`"a"`: "only during, at and notify take one", `ton("a", 1)`: "only during", `at("5:30`: "never closed", "at('5:30')": "straight double quote",
		"during(t)": "takes a text", `during("Mon 25:00-26:00")`: "1:8: Compile: Bad text", `notify(t, "")`: "from 1 to 1000", `notify(t)`: "takes 2, not 1",
		"keep(1)": "only the names of variables", "keep()": "names no variable", "keep(in.1)": "cannot be kept", "rsie(t)": "did you mean rise?",

		"prog(iif(t,1,0), 1, 5, (t < 1) < 2, out1 = t, out.1 = out1, x = t == 1, max(1,5), t && (x = t))": "",
	} {
		program, err := ido.Compile(source)
		if err == nil {
			err = ido.Errors(program.Warnings([]string{"t", "in.1"}))
		}
		if got := err.Error(); !strings.Contains(got, want) || want == "" && got != "" || strings.Contains(got, "\n") {
			t.Errorf("%s gives %q, want %q", source, got, want)
		}
	}
}
