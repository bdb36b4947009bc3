package input

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"iogateway/internal/hub"
)

var epoch = time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)

type pulses struct{ live, stored int }

func (*pulses) Level(hub.Value, bool) {}
func (*pulses) Gesture(hub.Gesture)   {}
func (p *pulses) Pulse(live bool) {
	if live {
		p.live++
	} else {
		p.stored++
	}
}

// count plays live levels (on), stored ones with their second (on@3), pauses and "offline".
func count(debounce time.Duration, script string) string {
	var counted pulses
	in, now := &Input{Listener: &counted, Debounce: debounce}, epoch
	for word := range strings.FieldsSeq(script + " 1m") {
		text, second, stored := strings.Cut(word, "@")
		level := hub.Bool(text == "on")
		if pause, err := time.ParseDuration(word); err == nil {
			end := now.Add(pause)
			for next := in.Next(); !next.IsZero() && !next.After(end); next = in.Next() {
				in.Advance(next)
			}
			now = end
		} else if stamp, _ := time.ParseDuration(second + "s"); stored {
			in.Replay(now, epoch.Add(stamp-time.Hour), level)
		} else if word == "offline" {
			in.Interrupt()
		} else {
			in.Report(now, level)
		}
	}
	return fmt.Sprintf("%d live, %d stored", counted.live, counted.stored)
}

func TestEachPulseCountsOnce(t *testing.T) {
	const ms = time.Millisecond
	for _, c := range []struct {
		name         string
		debounce     time.Duration
		script, want string
	}{
		{"with no debounce, all", 0, "on@0 off@0 on@0 off@0", "0 live, 2 stored"},
		{"stamps cannot tell a short bounce", 50 * ms, "on@0 off@0 on@0 off@0", "0 live, 2 stored"},
		{"but a second holds only so many pulses", 300 * ms, strings.Repeat("on@0 off@0 ", 10), "0 live, 2 stored"},
		{"a pulse that cannot have held", 1000 * ms, "off@0 on@5 off@5", "0 live, 0 stored"},
		{"one that may have", 1000 * ms, "off@0 on@5 off@6", "0 live, 1 stored"},
		{"a gap that cannot have held", 2000 * ms, "on@0 off@5 on@5 off@9", "0 live, 1 stored"},
		{"stamps that go back", 2000 * ms, "on@50 off@0", "0 live, 1 stored"},
		{"the last one, with no edge after it", 2000 * ms, "on@0", "0 live, 1 stored"},
		{"a reading that catches up with the stored edges", 0, "off on@0 on off on", "1 live, 1 stored"},
		{"a reading that shows the stored pulse to be over", 0, "off on@0 off on", "1 live, 1 stored"},
		{"a pulse that a stop cuts in two", 50 * ms, "off on 10ms offline off@0 off", "0 live, 1 stored"},
		{"one that is on throughout an outage", 50 * ms, "off on 1s offline off@0 on@1 on", "1 live, 1 stored"},
	} {
		if got := count(c.debounce, c.script); got != c.want {
			t.Errorf("%s: got %s, want %s", c.name, got, c.want)
		}
	}
}

func TestABounceIsNoRate(t *testing.T) {
	r := Rate{Source: Edges, Step: 1}
	for n, at := range []time.Duration{0, time.Second, time.Second + time.Millisecond} {
		r.Observe(epoch.Add(at), float64(n))
	}
	if got := r.PerHour(epoch.Add(2 * time.Second)); got.Known() {
		t.Errorf("got %v", got)
	}
}

func TestACounterThatIsResetStartsItsRateAnew(t *testing.T) {
	r := Rate{Source: Polls, Step: 1}
	for n, total := range []float64{100, 110, 120, 0, 5, 10} {
		now := epoch.Add(time.Duration(n) * 10 * time.Second)
		r.Observe(now, total)
		if got, want := r.PerHour(now).String(), []string{"None", "None", "3600", "None", "None", "1800"}[n]; got != want {
			t.Errorf("at %v: got %s, want %s", total, got, want)
		}
	}
}
