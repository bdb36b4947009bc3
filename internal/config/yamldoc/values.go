package yamldoc

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	_ "time/tzdata" // containers and Windows have no zone files

	"iogateway/internal/lib/duration"
)

// Get reads the scalar under key with parse, whose error should name the cure.
func Get[T any](s *Section, key string, fallback T, parse func(string) (T, error)) T {
	text, ok := s.text(key)
	if !ok {
		return fallback
	}
	value, err := parse(strings.TrimSpace(text))
	if err != nil {
		s.Errorf(key, "%v", err)
		return fallback
	}
	return value
}

func (s *Section) text(key string) (string, bool) {
	n := s.ask(key)
	if n == nil {
		return "", false
	}
	if n.kind != scalar {
		s.Errorf(key, "expected a single value; quote it if it starts with { or [")
		return "", false
	}
	return n.text, true
}

// String returns the text as typed: 007 stays 007.
func (s *Section) String(key, fallback string) string {
	if text, ok := s.text(key); ok {
		return text
	}
	return fallback
}

// Strings reads a list. A single value is split at commas, which is how the environment gives one.
func (s *Section) Strings(key string) []string {
	n := s.ask(key)
	if n == nil {
		return nil
	}
	return s.items(key, n)
}

// StringLists reads a list of lists, such as [[1, 2], [4]].
func (s *Section) StringLists(key string) [][]string {
	n := s.ask(key)
	if n == nil {
		return nil
	}
	if n.kind != list {
		return [][]string{s.items(key, n)}
	}
	var lists [][]string
	for _, item := range n.children {
		lists = append(lists, s.items(key, item))
	}
	return lists
}

func (s *Section) items(key string, n *node) []string {
	var items []string
	if n.kind == scalar {
		for item := range strings.SplitSeq(strings.Trim(n.text, "[] "), ",") {
			if item = strings.TrimSpace(item); item != "" {
				items = append(items, item)
			}
		}
		return items
	}
	for _, item := range n.children {
		if n.kind != list || item.kind != scalar {
			s.Errorf(key, "expected a list of plain values, such as [1, 2]")
			return nil
		}
		items = append(items, item.text)
	}
	return items
}

// Bool reads true, false, on, off, yes, no, 1 or 0.
func (s *Section) Bool(key string, fallback bool) bool {
	return Get(s, key, fallback, func(text string) (bool, error) {
		switch strings.ToLower(text) {
		case "true", "on", "yes", "1":
			return true, nil
		case "false", "off", "no", "0":
			return false, nil
		}
		return false, fmt.Errorf("%q is neither true nor false; write one of them", text)
	})
}

// Int reads a whole number from lowest to highest.
func (s *Section) Int(key string, fallback, lowest, highest int) int {
	return Get(s, key, fallback, func(text string) (int, error) { return ParseInt(text, lowest, highest) })
}

// ParseInt reads decimal, where a leading zero means nothing, or hex as 0x31 or 31h.
func ParseInt(text string, lowest, highest int) (int, error) {
	digits, base := strings.ToLower(text), 10
	if hex, ok := strings.CutPrefix(digits, "0x"); ok {
		digits, base = hex, 16
	} else if hex, ok := strings.CutSuffix(digits, "h"); ok {
		digits, base = hex, 16
	}
	n, err := strconv.ParseInt(digits, base, 0)
	if err != nil || int(n) < lowest || int(n) > highest {
		return 0, fmt.Errorf("%q does not fit; write a whole number from %d to %d", text, lowest, highest)
	}
	return int(n), nil
}

// Float reads a finite number.
func (s *Section) Float(key string, fallback float64) float64 {
	return Get(s, key, fallback, func(text string) (float64, error) {
		n, err := strconv.ParseFloat(text, 64)
		if _, dotted := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64); err != nil && dotted == nil {
			return 0, fmt.Errorf("%q has a comma, so it is not a number; write it like 21.5, with a dot", text)
		}
		if err != nil || math.IsNaN(n) || math.IsInf(n, 0) {
			return 0, fmt.Errorf("%q is not a number; write it like 21.5, with a dot and no unit", text)
		}
		return n, nil
	})
}

// Duration reads a duration above zero, which needs a unit.
func (s *Section) Duration(key string, fallback time.Duration) time.Duration {
	return Get(s, key, fallback, ParsePositiveDuration)
}

// Pause is Duration for keys where 0 means none.
func (s *Section) Pause(key string, fallback time.Duration) time.Duration {
	return Get(s, key, fallback, ParseDuration)
}

// ParseDuration reads zero or a duration with units.
func ParseDuration(text string) (time.Duration, error) { return duration.Parse(text) }

// ParsePositiveDuration is ParseDuration without zero.
func ParsePositiveDuration(text string) (time.Duration, error) {
	d, err := ParseDuration(text)
	if err == nil && d < time.Millisecond {
		return 0, errors.New("the duration is too short; write 1ms or more")
	}
	return d, err
}

// Enum reads one of the keywords, in any letter case.
func (s *Section) Enum(key, fallback string, keywords ...string) string {
	return Get(s, key, fallback, func(text string) (string, error) {
		if i := slices.IndexFunc(keywords, func(k string) bool { return strings.EqualFold(k, text) }); i >= 0 {
			return keywords[i], nil
		}
		return "", fmt.Errorf("%q is not known; write one of %s", text, strings.Join(keywords, ", "))
	})
}

// Location reads the name of a time zone.
func (s *Section) Location(key string, fallback *time.Location) *time.Location {
	return Get(s, key, fallback, ParseLocation)
}

var zoneWord = regexp.MustCompile(`[a-z]+`)

// ParseLocation reads a zone name, forgiving the letter case of the usual ones.
func ParseLocation(text string) (*time.Location, error) {
	titled := zoneWord.ReplaceAllStringFunc(strings.ToLower(text), func(word string) string {
		return strings.ToUpper(word[:1]) + word[1:]
	})
	for _, name := range []string{text, titled, strings.ToUpper(text)} {
		if zone, err := time.LoadLocation(name); err == nil && name != "" {
			return zone, nil
		}
	}
	return nil, fmt.Errorf("%q is not a time zone; write a name such as Europe/Prague or UTC", text)
}

var (
	idPattern   = regexp.MustCompile(`^[A-Za-z0-9_-]{1,64}$`)
	reservedIDs = []string{"status", "info", "result", "event"}
)

// ParseID checks and folds the id of a device or point.
func ParseID(text string) (string, error) {
	id := strings.ToLower(text)
	switch {
	case !idPattern.MatchString(text):
		return "", fmt.Errorf("%q is not an id; use up to 64 of a-z, 0-9, _ and -, and put free text in `name`", text)
	case slices.Contains(reservedIDs, id):
		return "", fmt.Errorf("%q is reserved for a topic of its own; choose another id", id)
	}
	return id, nil
}
