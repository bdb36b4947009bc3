package input

import (
	"testing"
	"time"

	"iogateway/internal/hub"
)

func TestAPulseCountsThoughItsEndOvertakesTheTimer(t *testing.T) {
	var counted pulses
	in := &Input{Listener: &counted, Debounce: 30 * time.Millisecond}
	for i, level := range []hub.Value{hub.Off, hub.On, hub.Off} {
		in.Report(epoch.Add(time.Duration(i)*50*time.Millisecond), level)
	}
	if counted.live != 1 {
		t.Errorf("%d pulses were counted", counted.live)
	}
}
