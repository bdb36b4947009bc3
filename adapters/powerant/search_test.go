package powerant

import (
	"strconv"
	"testing"
)

const wanderer = "far: id: 3, base: 0, route: [1, 2], poll: 1m"

// In the manual's example, 3 leaves the range of 2 for that of 4.
var wireless = boards("1 0", "2 1 1", "4 1 1", "3 2 2")

func TestALostBoardIsFoundOnAnotherRoute(t *testing.T) {
	onBus(t, devices(wanderer+", search: [[1, 4]]"), wireless, func(s *site) {
		s.AwaitOnline("far")
		s.act("3/via 4", "90s")
		s.Do("far/a", "ON")
		equal(s, "commands", s.commands(), "1>4>3^4 1>4>3=A")

		s.Stop()
		s.Restart()
		s.Await("far/a", "ON")
		equal(s, "writes after a restart", s.bus.Get("3/eeprom_writes"), "1")

		s.act("3/via 2", "90s")
		s.Do("far/a", "OFF")
		equal(s, "its base", s.bus.Get("3/base"), "2")
	})
}

func TestNoSearchWithoutTheKey(t *testing.T) {
	onBus(t, devices(wanderer), wireless, func(s *site) {
		s.AwaitOnline("far")
		s.act("3/via 4", "10m")
		equal(s, "online", s.Online("far"), false)
		equal(s, "writes", len(s.requests(0, "^")), 0)
	})
}

func TestSearchesGrowRare(t *testing.T) {
	onBus(t, devices(wanderer+", search: [[1, 4]]"), wireless, func(s *site) {
		s.AwaitOnline("far")
		s.tamper(func(string, string) string { return "" }) // the board hears, but is not heard
		s.act("1h")
		writes, _ := strconv.Atoi(s.bus.Get("3/eeprom_writes"))
		within(s, "writes in the first hour", writes, 2, 7)
	})
}

func TestRestartsDoNotHastenSearches(t *testing.T) {
	onBus(t, devices(wanderer+", search: [[1, 4]]"), wireless, func(s *site) {
		s.tamper(func(string, string) string { return "" })
		for range 20 {
			s.act("20s")
			s.Stop()
			s.Restart()
		}
		writes, _ := strconv.Atoi(s.bus.Get("3/eeprom_writes"))
		within(s, "writes", writes, 1, 4)
	})
}
