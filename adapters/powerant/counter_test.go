package powerant

import (
	"strings"
	"testing"

	"iogateway/adapters/powerant/internal/simulator"
)

const interlocked = "points: {a: {interlock: speed}, b: {interlock: speed, invert: true}}"

func TestTheCounterCountsDownAndSwitches(t *testing.T) {
	onRack(t, "", counting, func(s *site) {
		s.Do("rack/counter", `{"count":3,"input":"L","level":"ON","then":{"g":"OFF","h":"ON"}}`)
		equal(s, "after a level that was not as expected", s.Value("rack/counter"), "2")
		s.act("l on", "100ms", "l off", "100ms")
		equal(s, "counts", s.History("rack/counter"), "0 2 1 0")
		equal(s, "h", s.Value("rack/h"), "ON")

		since := s.mark()
		s.act("10s")
		equal(s, "readings with no flag", len(s.requests(since, "?#")), 0)

		s.Do("rack/counter", `{"count":255,"input":"i","then":"aB","id":"x"}`)
		s.Do("rack/counter", "off")
		equal(s, "commands", s.commands(), "#03LgH #FFiaB #")
		equal(s, "counts", s.History("rack/counter"), "0 2 1 0 255 0")
	})
}

func TestALostFlagStillShowsTheCount(t *testing.T) {
	for _, instead := range []string{"", "+%I\r"} {
		onRack(t, "", counting, func(s *site) {
			s.Do("rack/counter", `{"count":5,"input":"i"}`)
			s.once("+%I#", instead)
			s.act("i on", "300ms")
			equal(s, "count", s.Value("rack/counter"), "4")
		})
	}
}

func TestAnArmingIsNeverSentTwice(t *testing.T) {
	onRack(t, "", counting, func(s *site) {
		s.once("+#\r", "")
		s.Do("rack/counter", `{"count":9,"input":"i"}`) // the count shows that it arrived
		s.Do("rack/counter", "OFF")

		s.once("+#\r", "")
		s.Refused("rack/counter", `{"count":1,"input":"i","level":"ON","then":"A"}`, "not sent again")
		s.act("10s")
		equal(s, "commands", s.commands(), "#09i # #01IA")
		equal(s, "a", s.Value("rack/a"), "ON")
	})
}

func TestBadArmingsAreRefused(t *testing.T) {
	onRack(t, "", counting, func(s *site) {
		for payload, reason := range map[string]string{
			`ON`:                                 "takes OFF, or count",
			`7`:                                  "takes OFF, or count",
			`{"count":1,"input":"i","tehn":"A"}`: "takes OFF, or count",
			`{"count":256,"input":"i"}`:          "from 1 to 255",
			`{"count":1.5,"input":"i"}`:          "from 1 to 255",
			`{"count":1,"input":"a"}`:            `from "i" to "n"`,
			`{"count":1,"input":"i","level":"high?"}`: `"level" takes`,
			`{"count":1,"input":"i","then":"A\r:9"}`:  "does not name switches",
			`{"count":1,"input":"i","then":{"k":1}}`:  "from a to h",
			`{"count":1,"input":"i","then":{"a":2}}`:  "write on or off",
		} {
			s.Refused("rack/counter", payload, reason)
		}
		equal(s, "commands", s.commands(), "")
	})
	onRack(t, "", simulator.Spec{Mode: "SESE", Firmware: "c"}, func(s *site) {
		s.Refused("rack/counter", `{"count":1,"input":"i","then":"A"}`, "has no switches")
	})
}

func TestTheCounterCannotSwitchAnInterlockedOutputOn(t *testing.T) {
	yaml := devices("rack: "+interlocked) + "covers: {blind: {up: rack/c, down: rack/d, up_time: 9s, down_time: 9s}}"
	onBus(t, yaml, []simulator.Spec{counting}, func(s *site) {
		s.AwaitOnline("rack")
		for _, then := range []string{`"A"`, `{"a":"ON"}`, `{"b":"ON"}`, `"b"`, `"C"`} {
			s.Refused("rack/counter", `{"count":1,"input":"i","then":`+then+`}`, "only the gateway may switch it on")
		}
		s.Do("rack/counter", `{"count":1,"input":"i","then":{"a":"OFF","b":"OFF","e":"ON"}}`)
		equal(s, "armings", strings.Join(s.requests(0, "#0"), " "), "#01iaBE")
	})
}

func TestARunningCounterGivesWayToANewInterlock(t *testing.T) {
	const rule = "rack: points: {a: {interlock: x}, b: {interlock: x}}"
	for name, c := range map[string]struct {
		then   string
		change func(*site)
		left   string
	}{
		"a reload":  {"A", func(s *site) { s.Reload(devices(rule)) }, "0"},
		"a restart": {"A", func(s *site) { s.Stop(); s.YAML = devices(rule); s.Restart() }, "0"},
		"harmless":  {"aC", func(s *site) { s.Stop(); s.YAML = devices(rule); s.Restart() }, "5"},
		"not ours":  {"aC", func(s *site) { s.Stop(); s.YAML, s.Dir = devices(rule), s.TempDir(); s.Restart() }, "0"},
	} {
		onRack(t, "", counting, func(s *site) {
			s.Do("rack/counter", `{"count":5,"input":"i","then":"`+c.then+`"}`)
			c.change(s)
			s.act("1s")
			equal(s, name, s.bus.Get("counter"), c.left)
			equal(s, name+", as shown", s.Value("rack/counter"), c.left)
		})
	}
}
