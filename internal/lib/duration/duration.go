// Package duration reads lengths of time as people write them.
package duration

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

var (
	term         = regexp.MustCompile(`^(\d+\.?\d*|\.\d+)([a-zµμ]+)`)
	clock        = regexp.MustCompile(`^(\d+):([0-5]\d):([0-5]\d(?:\.\d+)?)$`)
	shortClock   = regexp.MustCompile(`^(\d+):(\d\d)$`)
	decimalComma = regexp.MustCompile(`(\d),(\d)`)
)

// units gives each spelling as a multiple of a unit that time.ParseDuration knows.
var units = []struct {
	spellings, unit string
	times           time.Duration
}{
	{"ns", "ns", 1},
	{"us µs μs", "us", 1},
	{"ms msec msecs millisecond milliseconds", "ms", 1},
	{"s sec secs second seconds", "s", 1},
	{"m min mins minute minutes", "m", 1},
	{"h hr hrs hour hours", "h", 1},
	{"d day days", "h", 24},
	{"w week weeks", "h", 7 * 24},
}

// Parse reads 0, numbers with units (1h30m, 20 minutes, 1.5 days), or hours:minutes:seconds.
// Its error names the cure.
func Parse(text string) (time.Duration, error) {
	compact := strings.TrimPrefix(strings.Join(strings.Fields(strings.ToLower(text)), ""), "+")
	if d, ok := sum(clock.ReplaceAllString(compact, "${1}h${2}m${3}s")); ok {
		return d, nil
	}
	if n, err := strconv.ParseFloat(compact, 64); err == nil && n > 0 {
		return 0, fmt.Errorf("%s needs a unit; write %[1]sms, %[1]ss or %[1]sm", compact)
	}
	if parts := shortClock.FindStringSubmatch(compact); parts != nil {
		return 0, fmt.Errorf("%q may be hours or minutes; write %sh%sm or %[2]sm%[3]ss", text, parts[1], parts[2])
	}
	if decimalComma.MatchString(compact) {
		return 0, fmt.Errorf("%q has a comma; write a decimal point and a unit, like 1.5s", text)
	}
	return 0, fmt.Errorf("%q is not a duration; write it like 500ms, 5s, 30m or 1h30m", text)
}

func sum(text string) (total time.Duration, ok bool) {
	if text == "0" {
		return 0, true
	}
	for ok = text != ""; ok && text != ""; {
		parts := term.FindStringSubmatch(text)
		if parts == nil {
			return 0, false
		}
		var d time.Duration
		d, ok = oneTerm(parts[1], parts[2])
		total, text = total+d, text[len(parts[0]):]
		ok = ok && total >= 0
	}
	return total, ok
}

func oneTerm(number, spelling string) (time.Duration, bool) {
	for _, u := range units {
		if strings.Contains(" "+u.spellings+" ", " "+spelling+" ") {
			d, err := time.ParseDuration(number + u.unit)
			return d * u.times, err == nil && d <= math.MaxInt64/u.times
		}
	}
	return 0, false
}
