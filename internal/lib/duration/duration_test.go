package duration

import (
	"fmt"
	"strings"
	"testing"
	"time"
)

func TestSpellings(t *testing.T) {
	for text, want := range map[string]time.Duration{
		"0": 0, "0s": 0, "500ms": 500 * time.Millisecond, "1.5 S": 1500 * time.Millisecond, "20 minutes": 20 * time.Minute,
		"1 Hour 30 mins": 90 * time.Minute, "00:20:00": 20 * time.Minute, "0:00:01.5": 1500 * time.Millisecond,
		"1d12h": 36 * time.Hour, "1.5 days": 36 * time.Hour, "1 week": 168 * time.Hour, "5\u00A0s": 5 * time.Second,
	} {
		if got, err := Parse(text); got != want || err != nil {
			t.Errorf("%s: got %v, %v", text, got, err)
		}
	}
}

func TestMistakes(t *testing.T) {
	for text, want := range map[string]string{
		"5": "needs a unit", "1,5s": "has a comma", "1:30": "write 1h30m or 1m30s", "00:61:00": "not a duration", "-5s": "not a duration",
		"": "not a duration", "2 months": "not a duration", "1h30": "not a duration", "999999d": "not a duration", "100000d100000d": "not a duration",
	} {
		if got, err := Parse(text); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("%s: got %v, %v", text, got, err)
		}
	}
}
