package sysclock

import (
	"os"
	"path/filepath"
	"testing"
	"time"
)

func TestOnlyAFreshBootWithNoSourceOfTimeWaits(t *testing.T) {
	for m, want := range map[machine]bool{
		{upFor: time.Minute}:                     true,
		{upFor: time.Minute, synchronised: true}: false,
		{upFor: time.Minute, keepsTime: true}:    false,
		{upFor: longestWait}:                     false,
	} {
		if m.awaitsTime() != want {
			t.Errorf("%+v waits: %v", m, !want)
		}
	}
}

func TestAHardwareClockWithNoBatteryHoldsNoDate(t *testing.T) {
	path := filepath.Join(t.TempDir(), "since_epoch")
	if holdsDate(path) {
		t.Error("a clock that is not there holds a date")
	}
	for text, want := range map[string]bool{"14\n": false, "946684814\n": false, "1798055400\n": true} {
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		if holdsDate(path) != want {
			t.Errorf("%q holds a date: %v", text, !want)
		}
	}
}
