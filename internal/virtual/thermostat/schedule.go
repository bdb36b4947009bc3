package thermostat

import (
	"time"

	"iogateway/internal/lib/wake"
	"iogateway/internal/lib/weekly"
)

// firstPlausibleYear tells a clock that has been set from one that started at 1970.
const firstPlausibleYear = 2000

type schedule struct {
	entries []scheduleEntry
	zone    *time.Location
}

type scheduleEntry struct {
	times   weekly.Times
	setting preset // with no name for a plain temperature
}

// slot is the time from one entry of a schedule to the next. With no schedule or no clock it is zero.
type slot struct {
	start, end time.Time
	setting    preset
}

func (s slot) contains(t time.Time) bool { return !t.Before(s.start) && t.Before(s.end) }

// at finds the slot of a moment. Of two entries for the same moment, the later one in the file counts.
func (s schedule) at(now time.Time) (found slot) {
	if now.UTC().Year() < firstPlausibleYear {
		return found
	}
	for _, entry := range s.entries {
		if last := entry.times.Last(now.In(s.zone)); !last.Before(found.start) {
			found.start, found.setting = last, entry.setting
		}
		found.end = wake.Earliest(found.end, entry.times.Next(now.In(s.zone)))
	}
	return found
}
