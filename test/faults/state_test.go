//go:build acceptance && linux

package faults

import (
	"fmt"
	"slices"
	"strings"

	"iogateway/internal/testutil/testbed"
)

func (s *site) retainedDiffers() string {
	retained := testbed.Retained(s.t, s.broker.URL(), "house/#")
	want := map[string]string{"house/status": "online", "house/blind/status": "online"}
	for _, b := range s.boards {
		want[b.topic("status")] = "online"
		for _, point := range append(b.relays[:], b.input) {
			if point != "" {
				want[b.topic(point)] = b.Get(b.prefix + point)
			}
		}
	}
	for topic, payload := range want {
		if retained[topic] != payload {
			return fmt.Sprintf("%s is %q and not %q", topic, retained[topic], payload)
		}
	}
	return ""
}

// checkStillPoints looks at the points that nothing touches. Noise on a wire must not make them seem to move.
func (s *site) checkStillPoints() {
	for _, m := range s.tap.states.All() {
		for _, b := range s.boards {
			point, ours := strings.CutPrefix(m.topic, b.topic(""))
			touched := point == b.input || b.isCoverRelay(point) || slices.Contains(b.relays[:], point) || b == s.boards[0] && strings.HasPrefix(point, "in")
			if truth := b.Get(b.prefix + point); ours && !touched && truth != "" && truth != m.payload {
				s.t.Errorf("%s %s was published as %s, and has always been %s", clock(m.time), m.topic, m.payload, truth)
			}
		}
	}
}
