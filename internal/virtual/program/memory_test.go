package program

import (
	"testing"
	"time"

	"iogateway/ido"
)

// The virtual clock of the other tests cannot be stepped.
func TestAStepOfTheClockDatesTheStoredTimersAnew(t *testing.T) {
	start := time.Date(2026, time.January, 5, 0, 0, 0, 0, time.UTC)
	s := newSaving(ido.Clock{Now: start})
	for wall, want := range map[time.Duration]bool{time.Hour: false, 2 * time.Hour: true, 0: true} {
		if got := s.isDue(0, ido.Clock{Now: start.Add(wall), Monotonic: time.Hour}); got != want {
			t.Errorf("after an hour in which the clock moved %v, a save is due: %v", wall, got)
		}
	}
}
