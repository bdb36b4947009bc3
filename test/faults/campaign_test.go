//go:build acceptance && linux

package faults

import (
	"flag"
	"fmt"
	"slices"
	"testing"
	"time"

	"iogateway/internal/hub"
	"iogateway/internal/mqtt"
	"iogateway/internal/testutil/testbed"
)

var (
	faults = flag.Int("faults", 24, "how many faults to cause, over all sites")
	sites  = flag.Int("sites", 2, "how many gateways run side by side")
	seed   = flag.Uint64("seed", 1, "decides the faults, commands and inputs, though not their timing")
)

func TestMain(m *testing.M) { testbed.Main(m) }

func TestCampaign(t *testing.T) {
	for number := range *sites {
		t.Run(fmt.Sprint(number), func(t *testing.T) {
			t.Parallel()
			s, share := newSite(t, *seed, uint64(number)), (*faults+number) / *sites
			s.settle()
			s.run(share-share/3, true)
			// A restart would hide a leak, so the last third has none.
			before := s.resources()
			s.run(share/3, false)
			s.awaitResources(before)
			t.Logf("in all: %d faults, %d commands, %d moves, %d events; %d of %d edges were lost, where that is allowed",
				share, len(s.tap.commands.All()), len(s.moves.All()), len(s.accepted), s.edgesLost, s.edgesMade)
		})
	}
}

// run causes faults in rounds of up to three, which overlap and are mended in any order.
func (s *site) run(count int, restarts bool) {
	for count > 0 {
		var parts []string
		var mends []func()
		for size := min(1+s.dice.IntN(3), count); len(parts) < size; {
			f := pick(s, s.faults())
			if slices.Contains(parts, f.part) || f.part == gatewayPart && !restarts {
				continue
			}
			s.live()
			s.note("%s: %s", f.part, f.name)
			mend := f.begin()
			parts, mends = append(parts, f.part), append(mends, func() { s.note("%s: mended", f.part); mend() })
		}
		for _, i := range s.dice.Perm(len(mends)) {
			s.live()
			mends[i]()
		}
		s.live()
		s.settle()
		count -= len(parts)
	}
}

// live is what a house does meanwhile. Often the next thing happens while that is still under way.
func (s *site) live() {
	for range 2 + s.dice.IntN(10) {
		if b := pick(s, s.boards); s.dice.IntN(6) == 0 {
			s.moveCover()
		} else if s.dice.IntN(3) > 0 {
			s.command(b, s.dice.IntN(len(b.relays)))
		} else {
			if b.input != "" {
				s.flip(b, b.input)
			}
			s.makeEdge()
		}
	}
	if s.dice.IntN(2) == 0 {
		s.await("answers", s.unanswered)
	}
}

func (s *site) command(b *board, kind int) {
	s.commands++
	payload := fmt.Sprintf(`{"id":%d,"state":%q}`, s.commands, pick(s, []string{"ON", "ON", "OFF", "TOGGLE"}))
	if kind == timed {
		payload = fmt.Sprintf(`{"id":%d,"state":"ON","for":"500ms"}`, s.commands)
	}
	s.publish(mqtt.Message{Topic: b.topic(b.relays[kind]) + "/set", Payload: []byte(payload)})
}

func (s *site) flip(b *board, input string) (now string) {
	now = hub.Bool(b.Get(b.prefix+input) != "ON").String()
	must(s.t, b.Set(b.prefix+input, now))
	return now
}

func (b *board) topic(point string) string { return "house/" + b.device + "/" + point }

// settle waits for the site to come to rest, and checks the round.
func (s *site) settle() {
	s.await("everything to be online", s.retainedDiffers)
	s.await("answers", s.unanswered)
	s.await("the timed relays to go off", s.timedRelayOn)
	s.await("the cover to stand", s.coverMoving)
	s.await("the retained state to equal the devices'", s.retainedDiffers)
	s.checkEvents()
	s.checkMoves()
	s.checkCover()
	s.checkStillPoints()
	if s.t.Failed() {
		s.t.FailNow()
	}
}

func (s *site) note(format string, args ...any) {
	s.t.Helper()
	s.t.Log(clock(time.Now()), fmt.Sprintf(format, args...))
}

func clock(t time.Time) string { return t.Format("15:04:05.000") }
