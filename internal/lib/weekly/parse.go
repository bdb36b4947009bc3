package weekly

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// ParseTimes reads moments such as "22:30" or "Mon-Fri 5:30 16:00; Sat,Sun 7:00". With no days, every day is meant.
func ParseTimes(text string) (Times, error) {
	var seconds []int64
	err := parse(text, func(midnight int64, word string) error {
		switch {
		case word == "":
			return errors.New("days need a time; write it like Mon-Fri 5:30")
		case strings.Contains(word, "-"):
			return fmt.Errorf("%.40q is a span; write one time, like 5:30", word)
		}
		second, err := parseTimeOfDay(word)
		seconds = append(seconds, midnight+second)
		return err
	})
	return newTimes(seconds), err
}

// ParseSpans reads stretches such as "Mon-Fri 5:30-8:00 16:00-22:30; Sat,Sun". Days with no times are meant
// whole. A span that crosses midnight belongs to the day on which it starts.
func ParseSpans(text string) (Spans, error) {
	var spans []span
	var edges []int64
	err := parse(text, func(midnight int64, word string) error {
		s, err := parseSpan(word)
		s.start = (midnight + s.start) % week
		spans, edges = append(spans, s), append(edges, s.start, s.start+s.length)
		return err
	})
	return Spans{spans, newTimes(edges)}, err
}

func newTimes(seconds []int64) Times {
	for i := range seconds {
		seconds[i] %= week
	}
	slices.Sort(seconds)
	return Times{slices.Compact(seconds)}
}

var dash = regexp.MustCompile(`[\s\p{Zs}]*[-–—−][\s\p{Zs}]*`)

// parse calls add with each day and each word that follows the days, or with "" if none does.
func parse(text string, add func(midnight int64, word string) error) error {
	empty := true
	for group := range strings.SplitSeq(dash.ReplaceAllString(text, "-"), ";") {
		words := strings.FieldsFunc(group, func(r rune) bool { return r == ',' || unicode.IsSpace(r) })
		if len(words) == 0 {
			continue
		}
		empty = false
		days, words, err := parseDays(words)
		if err != nil {
			return err
		}
		if len(words) == 0 {
			words = []string{""}
		}
		for _, word := range words {
			if _, isDay := parseDay(strings.Split(word, "-")[0]); isDay {
				return fmt.Errorf("%.40q follows a time; write days first, and a semicolon before further days", word)
			}
			for _, d := range days {
				if err := add(d*day, word); err != nil {
					return err
				}
			}
		}
	}
	if empty {
		return errors.New("there is no day and no time; write them like Mon-Fri 5:30")
	}
	return nil
}

// parseDays reads the words before the first one that starts with a digit. Monday is 0.
func parseDays(words []string) (days []int64, rest []string, err error) {
	for ; len(words) > 0 && !unicode.IsDigit(rune(words[0][0])); words = words[1:] {
		from, to, isRange := strings.Cut(words[0], "-")
		if !isRange {
			to = from
		}
		first, firstOK := parseDay(from)
		last, lastOK := parseDay(to)
		if !firstOK || !lastOK {
			return nil, nil, fmt.Errorf("%.40q is not a day; write Mon, Tue, Wed, Thu, Fri, Sat or Sun, or a range like Mon-Fri", words[0])
		}
		for i := range (last-first+7)%7 + 1 {
			days = append(days, (first+i)%7)
		}
	}
	if days == nil {
		days = []int64{0, 1, 2, 3, 4, 5, 6}
	}
	slices.Sort(days)
	return slices.Compact(days), words, nil
}

var dayNames = []string{"monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"}

func parseDay(word string) (int64, bool) {
	i := slices.IndexFunc(dayNames, func(name string) bool { return strings.HasPrefix(name, strings.ToLower(word)) })
	return int64(i), i >= 0 && len(word) >= 3
}

func parseSpan(word string) (span, error) {
	if word == "" {
		return span{0, day}, nil
	}
	from, to, isSpan := strings.Cut(word, "-")
	start, err := parseTimeOfDay(from)
	if err != nil {
		return span{}, err
	}
	if !isSpan || to == "" {
		return span{}, fmt.Errorf("%.40q has no end; write a span like 5:30-8:00", word)
	}
	end, err := parseTimeOfDay(to)
	if err != nil {
		return span{}, err
	}
	if end < start {
		end += day
	}
	if end == start {
		return span{}, fmt.Errorf("%.40q ends as it starts; for a whole day write 0:00-24:00", word)
	}
	return span{start, end - start}, nil
}

var timeOfDay = regexp.MustCompile(`^([0-9]{1,2}):([0-5][0-9])(?::([0-5][0-9]))?$`)

func parseTimeOfDay(word string) (int64, error) {
	var second int64
	parts := timeOfDay.FindStringSubmatch(word)
	for i := 1; i < len(parts); i++ {
		n, _ := strconv.ParseInt(parts[i], 10, 64) // absent seconds are 0
		second = second*60 + n
	}
	if parts == nil || second > day {
		return 0, fmt.Errorf("%.40q is not a time of day; write it like 5:30 or 22:00, from 0:00 to 24:00", word)
	}
	return second, nil
}
