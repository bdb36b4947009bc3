package weekly_test

import (
	"strings"
	"testing"
	"time"
	_ "time/tzdata"

	"iogateway/internal/lib/weekly"
)

func in(t *testing.T, zone, stamp string) time.Time {
	t.Helper()
	location, err := time.LoadLocation(zone)
	if err != nil {
		t.Fatal(err)
	}
	at, err := time.Parse(time.RFC3339, stamp)
	if err != nil {
		t.Fatal(err)
	}
	return at.In(location)
}

func TestLastAndNext(t *testing.T) {
	const prague = "Europe/Prague"
	for _, c := range []struct{ zone, text, now, last, next string }{
		{prague, "Mon-Fri 5:30", "2026-01-10T12:00:00+01:00", "2026-01-09T05:30:00+01:00", "2026-01-12T05:30:00+01:00"},
		{prague, "22:30", "2026-01-10T22:30:00+01:00", "2026-01-10T22:30:00+01:00", "2026-01-11T22:30:00+01:00"},
		{prague, "friday – MON 6:00, 07:00:30;", "2026-01-14T00:00:00+01:00", "2026-01-12T07:00:30+01:00", "2026-01-16T06:00:00+01:00"},
		{prague, "Sun 24:00", "2026-01-12T00:00:00+01:00", "2026-01-12T00:00:00+01:00", "2026-01-19T00:00:00+01:00"},
		{prague, "Sun 2:30", "2026-03-29T01:59:59+01:00", "2026-03-22T02:30:00+01:00", "2026-03-29T03:00:00+02:00"},
		{prague, "Sun 2:30", "2026-03-29T03:00:00+02:00", "2026-03-29T03:00:00+02:00", "2026-04-05T02:30:00+02:00"},
		{prague, "Sun 2:30", "2026-10-25T02:10:00+02:00", "2026-10-18T02:30:00+02:00", "2026-10-25T02:30:00+02:00"},
		{prague, "Sun 2:30", "2026-10-25T02:10:00+01:00", "2026-10-25T02:30:00+02:00", "2026-11-01T02:30:00+01:00"},
		{prague, "3:00", "2026-10-25T02:10:00+01:00", "2026-10-24T03:00:00+02:00", "2026-10-25T03:00:00+01:00"},
		{"America/Santiago", "0:00", "2026-09-05T12:00:00-04:00", "2026-09-05T00:00:00-04:00", "2026-09-06T01:00:00-03:00"},
		{"UTC", "Thu 0:00", "1969-12-31T23:00:00Z", "1969-12-25T00:00:00Z", "1970-01-01T00:00:00Z"},
	} {
		times, err := weekly.ParseTimes(c.text)
		if err != nil {
			t.Fatal(err)
		}
		now := in(t, c.zone, c.now)
		if last, next := times.Last(now).Format(time.RFC3339), times.Next(now).Format(time.RFC3339); last != c.last || next != c.next {
			t.Errorf("%s at %s: last %s, next %s", c.text, c.now, last, next)
		}
	}
}

func TestADailyTimeComesOnceADayInEveryZone(t *testing.T) {
	for _, zone := range []string{"Europe/Prague", "America/New_York", "America/Santiago", "Australia/Lord_Howe", "Pacific/Chatham"} {
		for _, text := range []string{"0:00", "1:45", "2:00", "2:30", "3:00", "23:30"} {
			times, _ := weekly.ParseTimes(text)
			at, count := times.Next(in(t, zone, "2040-01-01T00:00:00Z")), 0
			for end := at.AddDate(1, 0, 0); at.Before(end); count++ {
				next := times.Next(at)
				if !times.Last(next).Equal(next) || !times.Last(next.Add(-time.Second)).Equal(at) {
					t.Fatalf("%s in %s: Last and Next disagree between %v and %v", text, zone, at, next)
				}
				at = next
			}
			if count != 366 {
				t.Errorf("%s in %s comes %d times in a leap year", text, zone, count)
			}
		}
	}
}

func TestSpans(t *testing.T) {
	for _, c := range []struct{ text, from, want string }{
		{"Mon-Fri 5:30-8:00 16:00 - 22:30; Sat, Sun 7:00-23:00", "2026-01-09T08:00:00+01:00", "+Fri 16:00 -Fri 22:30 +Sat 07:00 -Sat 23:00"},
		{"Sun 22:00-6:00", "2026-01-09T00:00:00+01:00", "+Sun 22:00 -Mon 06:00 +Sun 22:00 -Mon 06:00"},
		{"Sat", "2026-01-09T00:00:00+01:00", "+Sat 00:00 -Sun 00:00 +Sat 00:00 -Sun 00:00"},
		{"1:00-2:30", "2026-10-25T00:00:00+02:00", "+Sun 01:00 -Sun 02:30 +Mon 01:00 -Mon 02:30"},
		{"2:30-4:00", "2026-03-29T00:00:00+01:00", "+Sun 03:00 -Sun 04:00 +Mon 02:30 -Mon 04:00"},
	} {
		spans, err := weekly.ParseSpans(c.text)
		if err != nil {
			t.Fatal(err)
		}
		var edges []string
		for at := in(t, "Europe/Prague", c.from); len(edges) < 4; at = at.Add(time.Minute) {
			if next := at.Add(time.Minute); spans.Contains(at) != spans.Contains(next) {
				edges = append(edges, map[bool]string{true: "+", false: "-"}[spans.Contains(next)]+next.Format("Mon 15:04"))
				if !spans.Next(at).Equal(next) {
					t.Errorf("%s: Next(%v) is %v", c.text, at, spans.Next(at))
				}
			}
		}
		if got := strings.Join(edges, " "); got != c.want {
			t.Errorf("%s gives %s", c.text, got)
		}
	}
}

func TestMistakes(t *testing.T) {
	for text, want := range map[string]string{
		" ; ": "no day and no time", "Mon": "need a time", "Po 5:30": "not a day", "Mon- 5:30": "not a day", "5.30": "not a time of day",
		"24:01": "not a time of day", "5:60": "not a time of day", "5:30 pm": "not a time of day", "5:30-6:00": "is a span", "5:30 Tue 6:00": "semicolon",
	} {
		if _, err := weekly.ParseTimes(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("ParseTimes(%q): %v", text, err)
		}
	}
	for text, want := range map[string]string{"5:30": "no end", "5:30-": "no end", "8-16": "not a time of day", "8:00-8:00": "ends as it starts"} {
		if _, err := weekly.ParseSpans(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("ParseSpans(%q): %v", text, err)
		}
	}
}
