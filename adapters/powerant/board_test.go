package powerant

import (
	"strings"
	"testing"
	"time"

	"iogateway/adapters/powerant/internal/simulator"
)

func TestABoardSaysWhatItIsAndIsRemembered(t *testing.T) {
	const switches, sensors = "a* b* c* d* e* f* g* h* ", "i j k l m n"
	for _, c := range []struct{ mode, firmware, points string }{
		{"SWSE", "", switches + sensors},
		{"SWSE", "c", switches + sensors + " counter*"},
		{"SWSE", "cadc", switches + sensors + " k_voltage counter*"},
		{"SESE", "adc", "a b c d e f g h " + sensors + " k_voltage"},
		{"SWSW", "r20", switches + "i* j* k* l* m* n* rebooter"},
	} {
		onRack(t, "points: {k_voltage: {}}", simulator.Spec{Mode: c.mode, Firmware: c.firmware}, func(s *site) {
			equal(s, c.mode+c.firmware, s.points("rack"), c.points)
			s.Stop()
			s.act("power off")
			s.Restart()
			s.act("20s")
			equal(s, "with the board off", s.points("rack"), c.points)
			s.Refused("rack/n", "ON", map[bool]string{true: "offline", false: "read-only"}[c.mode == "SWSW"])
			equal(s, "commands", s.commands(), "")
		})
	}
}

func TestStartingAndStoppingMoveNothing(t *testing.T) {
	onRack(t, "", swse, func(s *site) {
		s.Do("rack/c", "ON")
		s.Stop()
		s.Restart()
		s.Await("rack/c", "ON")
		equal(s, "commands", s.commands(), "=C")
	})
}

func TestTheThreeWaysOfAddressing(t *testing.T) {
	specs := []simulator.Spec{
		{ID: "1", Base: "0", Mode: "SWSE"},
		{ID: "2", Base: "1", Mode: "SWSE", Via: []string{"1"}},
		{ID: "3", Base: "2", Mode: "SWSE", Via: []string{"2"}},
		{ID: "007", Mode: "SWSE"}, {ID: "k", Mode: "SWSE"}, {ID: "K", Mode: "SWSE"},
	}
	yaml := devices("far: id: 3, base: 0, route: [1, 2]", "bond: id: 007", "small: id: k", "big: id: K")
	onBus(t, yaml, specs, func(s *site) {
		s.AwaitOnline("far", "bond", "small", "big")
		for _, device := range []string{"far", "bond", "small", "big"} {
			s.Do(device+"/a", "ON")
		}
		s.act("3/i on")
		s.Await("far/i", "ON")
		equal(s, "commands", s.commands(), "1>2>3=A 007=A k=A K=A")
		equal(s, "moves", s.moves.String(), "+3/a +007/a +k/a +K/a")
		s.neverOffline()
	})
}

func TestOnlyAReplyToOurBaseFromTheBoardAskedCounts(t *testing.T) {
	for _, other := range []string{"2+1", "0+2", "+1", "0+11"} {
		onRack(t, "id: 1, base: 0", simulator.Spec{ID: "1", Base: "0", Mode: "SWSE"}, func(s *site) {
			s.tamper(func(_, reply string) string { return strings.Replace(reply, "0+1", other, 1) })
			s.act("i on")
			s.AwaitOffline("rack")
			equal(s, other, s.History("rack/i"), "OFF")
		})
	}
}

func TestSensorsArePolledAtTheSpeedOfTheWire(t *testing.T) {
	for _, c := range []struct {
		keys        string
		spec        simulator.Spec
		least, most int
	}{
		{"", swse, 1580, 1600},
		{"poll: 100ms", swse, 95, 100},
		{"", simulator.Spec{Mode: "SWSW"}, 0, 0},
	} {
		onRack(t, c.keys, c.spec, func(s *site) {
			since := s.mark()
			s.act("10s")
			within(s, "?% in 10 s", len(s.requests(since, "?%")), c.least, c.most)
			within(s, "?= in 10 s", len(s.requests(since, "?=")), 3, 4)
		})
	}
}

func TestEveryEdgeThatTheBoardReportsIsShown(t *testing.T) {
	onRack(t, "", swse, func(s *site) {
		for range 20 {
			s.act("i on", "7ms", "i off", "83ms") // over before the reading that follows ?%
		}
		equal(s, "edges", s.History("rack/i"), "OFF"+strings.Repeat(" ON OFF", 20))
	})
}

func TestALostOrGarbledReplyIsFollowedByAFullReading(t *testing.T) {
	for _, bad := range []string{"", "+%Z", "+%Ip", "+%K", "+%\xC9", "%I", "+%II", "-%"} {
		onRack(t, "", swse, func(s *site) {
			s.once("+%I", bad)
			s.act("i on", "200ms")
			equal(s, "after "+bad, s.after(bad), "?=")
			equal(s, "i", s.History("rack/i"), "OFF ON")
			equal(s, "k", s.History("rack/k"), "OFF")
			s.neverOffline()
		})
	}
}

func TestASwitchGarbledIntoASensorMakesNoPulse(t *testing.T) {
	onRack(t, "", swse, func(s *site) {
		s.once("+%H", "+%L\r")
		s.Do("rack/h", "ON")
		s.act("200ms")
		equal(s, "h", s.History("rack/h"), "OFF ON")
		equal(s, "l", s.History("rack/l"), "OFF")
	})
}

func TestAChangeThatVanishesIsFoundWithinSeconds(t *testing.T) {
	onRack(t, "", swse, func(s *site) {
		s.once("+%I", "+%")
		s.act("i on", "3100ms")
		equal(s, "i", s.Value("rack/i"), "ON")
	})
}

func TestLettersPastNAreNeverState(t *testing.T) {
	onRack(t, "", swse, func(s *site) {
		s.tamper(func(request, reply string) string {
			if request == "?=" {
				return "+=ABCDEFGHklmnop\r"
			}
			return reply
		})
		s.AwaitOffline("rack")
		equal(s, "a", s.History("rack/a"), "OFF")
		holds(s, "the log", s.Log.String(), "is not a contact from A to N")
	})
}

func TestRepliesAreReadHoweverTheyArePrinted(t *testing.T) {
	for _, habit := range [][]string{
		{"\r", "\r\n"}, {"\r", "\n"}, {"\r", "  \r"}, {"+", "\n\x00\xFF+"}, {"j", " j"}, {"j", "\nj"}, {"SWSE 001", "swse"},
	} {
		onBus(t, devices("rack:"), []simulator.Spec{swse}, func(s *site) {
			s.tamper(func(_, reply string) string { return strings.Replace(reply, habit[0], habit[1], 1) })
			s.act("split on")
			s.AwaitOnline("rack")
			s.Do("rack/a", "ON")
			equal(s, "faults", s.Log.Count("failed"), 0)
		})
	}
}

func TestASilentBoardGoesOfflineAndComesBack(t *testing.T) {
	for _, spec := range []simulator.Spec{swse, watchdog} {
		onRack(t, "", spec, func(s *site) {
			began := time.Now()
			s.act("power off")
			s.AwaitOffline("rack")
			within(s, "offline after", time.Since(began), 5*time.Second, 9*time.Second)
			s.Refused("rack/a", "ON", "offline")
			s.act("1m", "power on", "2s")
			equal(s, "a", s.History("rack/a"), "OFF OFF")
		})
	}
}

func TestVoltages(t *testing.T) {
	onRack(t, "points: {k_voltage: {}, l_voltage: {range: 2.56}}", simulator.Spec{Mode: "SESE", Firmware: "adc"}, func(s *site) {
		s.act("k_voltage 2.5", "l_voltage 0.08", "2s")
		s.once("+K=200", "+K=300\r")
		s.act("3s")
		equal(s, "k", s.History("rack/k_voltage"), "0 2.5")
		equal(s, "l", s.History("rack/l_voltage"), "0 0.08")

		s.tamper(func(request, reply string) string { return map[bool]string{true: reply}[request != "?K"] })
		s.Await("rack/k_voltage", "None")
		s.act("l_voltage 4", "10s")
		equal(s, "l, past its range", s.Value("rack/l_voltage"), "2.5575")
		s.neverOffline()
	})
}
