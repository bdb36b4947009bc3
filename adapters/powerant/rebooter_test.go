package powerant

import (
	"strings"
	"testing"

	"iogateway/adapters/powerant/internal/simulator"
	"iogateway/internal/hub"
)

const guarded = "rebooter: {timeout: 2m, then: {a: on}}"

func TestTheTimeoutIsRoundedToTheFirmwaresUnit(t *testing.T) {
	for _, c := range []struct{ firmware, timeout, want string }{
		{"r20", "119s", "R03aBC"}, {"r20", "59s", "R01aBC"}, {"r20", "60s", "R02aBC"}, {"r20", "1s", "R01aBC"},
		{"r20", "24h", "RFFaBC"}, {"r10", "119s", "R06aBC"}, {"", "119s", ""},
	} {
		onRack(t, "rebooter: {timeout: "+c.timeout+", then: aBC}", simulator.Spec{Mode: "SWSW", Firmware: c.firmware}, func(s *site) {
			equal(s, c.timeout, s.commands(), c.want)
			equal(s, "complaints", s.Log.Count("has no rebooter") > 0, c.firmware == "")
		})
	}
}

func TestTheRebooterFiresOnlyWhenTheGatewayDies(t *testing.T) {
	onRack(t, guarded+", poll: 1h", watchdog, func(s *site) {
		s.act("20m")
		s.Reload(devices("rack: poll: 2h, " + guarded))
		s.act("5m")
		s.Stop()
		s.act("20m")
		equal(s, "moves while it ran, and after a clean stop", s.moves.String(), "")
		equal(s, "events", len(s.Events("rack")), 0)

		s.Restart()
		s.Await("rack/rebooter", "ON")
		s.cable.Silence() // the last words of a killed process are never sent
		s.Kill()
		s.act("3m")
		equal(s, "moves", s.moves.String(), "+a -a")
		s.cable.Plug()
		s.Restart()
		s.AwaitOnline("rack")
		equal(s, "events", len(s.Events("rack")), 1)
		equal(s, "the event", s.Events("rack")[0].Type, hub.RebooterEvent)
		equal(s, "armed again", s.bus.Get("rebooter"), "ON")
	})
}

func TestTheDeafSecondsAreRiddenOut(t *testing.T) {
	for _, spec := range []simulator.Spec{watchdog, {Mode: "SWSE", Firmware: "r20"}} {
		for _, flag := range []string{"R\r", "\r"} {
			onRack(t, guarded, spec, func(s *site) {
				s.tamper(func(request, reply string) string {
					if request == "?%" || request == "?=" {
						return strings.Replace(reply, "R\r", flag, 1)
					}
					return reply
				})
				s.act("rebooter fire")
				s.Do("rack/b", "ON")
				s.act("15s")
				equal(s, "events", len(s.Events("rack")), 1)
				equal(s, "armed again", s.bus.Get("rebooter"), "ON")
				s.neverOffline()
			})
		}
	}
}

func TestASilentlyDisarmedRebooterIsArmedAgain(t *testing.T) {
	onRack(t, guarded, watchdog, func(s *site) {
		s.act("power off", "power on", "15s")
		equal(s, "rebooter", s.History("rack/rebooter"), "ON OFF ON")
		equal(s, "events", len(s.Events("rack")), 1)
	})
}

func TestOneGarbledReplyIsNoFiring(t *testing.T) {
	onRack(t, guarded, simulator.Spec{Mode: "SWSE", Firmware: "r20"}, func(s *site) {
		s.once("+Rw", "+R\r")
		s.act("11s")
		s.once("+%", "+%R\r")
		s.act("11s")
		equal(s, "events", len(s.Events("rack")), 0)
	})
}

func TestARebooterThatTheConfigDoesNotWantIsDisarmed(t *testing.T) {
	onRack(t, guarded, watchdog, func(s *site) {
		s.cable.Silence()
		s.Stop()
		holds(s, "the log", s.Log.String(), "could not be disarmed")
		s.cable.Plug()
		s.YAML = devices("rack:")
		s.Restart()
		s.AwaitOnline("rack")
		equal(s, "armed", s.bus.Get("rebooter"), "OFF")
	})
}
