package powerant

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"
)

// exchangesBefore submits a command, and counts the requests that reach the boards ahead of it.
func (s *site) exchangesBefore(point, payload, request string) int {
	s.Helper()
	since := s.mark()
	s.Do(point, payload)
	return slices.Index(s.requests(since, ""), request)
}

func TestACommandWaitsForOneExchangeAtMost(t *testing.T) {
	yaml, specs, names := numbered(100, "SWSE")
	onBus(t, yaml, specs[:90], func(s *site) {
		s.AwaitOnline(names[:90]...)
		for i := range 30 {
			s.act("137ms")
			within(s, "exchanges", s.exchangesBefore(names[3*i]+"/a", "ON", specs[3*i].ID+"=A"), 0, 1)
		}
	})
}

func TestDeadBoardsTakeAFifthOfTheBusAtMost(t *testing.T) {
	for _, count := range []int{2, 21} {
		yaml, specs, names := numbered(count, "SWSE")
		onBus(t, yaml, specs, func(s *site) {
			s.AwaitOnline(names...)
			for _, spec := range specs[1:] {
				s.act(spec.ID + "/power off")
			}
			s.act("15s")
			equal(s, "online", fmt.Sprint(slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !s.Online(name) })), "[b000]")

			since := s.mark()
			s.act("20s")
			var wasted time.Duration
			all := s.wire.All()[since:]
			for i, p := range all[:len(all)-1] {
				if p.reply == "" {
					wasted += all[i+1].time.Sub(p.time)
				}
			}
			within(s, "the share of dead boards", wasted.Seconds()/20, 0.1, 0.2)

			s.act(specs[count-1].ID + "/power on")
			s.AwaitOnline(names[count-1])
		})
	}
}

func TestAStormOfCommandsLeavesRoomForPolls(t *testing.T) {
	onBus(t, devices("rack: id: 1", "door: id: 2"), boards("1", "2"), func(s *site) {
		s.AwaitOnline("rack", "door")
		for range 200 {
			s.Submit("rack/a", "TOGGLE")
		}
		s.act("2/i on", "1s")
		equal(s, "i", s.Value("door/i"), "ON")
		within(s, "commands done by then", strings.Count(s.moves.String(), "a"), 40, 199)
	})
}

func TestALongRouteGetsItsTime(t *testing.T) {
	const ids = "0123456789ABCDEFG"
	texts := []string{"1 0"}
	for i := 2; i < len(ids); i++ {
		texts = append(texts, fmt.Sprintf("%c %c %[2]c", ids[i], ids[i-1]))
	}
	route := strings.Join(strings.Split(ids[1:16], ""), ",")
	onBus(t, devices("far: id: G, base: 0, route: ["+route+"]"), boards(texts...), func(s *site) {
		s.AwaitOnline("far")
		s.Do("far/a", "ON")
		equal(s, "faults", s.Log.Count("failed"), 0)
	})
}

func TestASwitchOffOvertakesTheCommandsForOtherBoards(t *testing.T) {
	yaml, specs, names := numbered(30, "SWSW")
	onBus(t, yaml, specs, func(s *site) {
		s.AwaitOnline(names...)
		s.Do("b000/a", "ON")
		for _, name := range names[1:] {
			s.Submit(name+"/a", "ON")
		}
		within(s, "exchanges", s.exchangesBefore("b000/a", "OFF", "000=a"), 0, 3)
	})
}
