package relay_test

import "testing"

func playAll(t *testing.T, scripts map[string]string) {
	t.Helper()
	for name, script := range scripts {
		t.Run(name, func(t *testing.T) { play(t, script) })
	}
}

const (
	plain = "bind a; see a off\n"
	pair  = "bind a; bind b; group a,b pause=200ms; see a off; see b off\n+1s\n"
	// aFor2s and aOn leave the relay a on.
	aFor2s = "on a for=2s => flush\nflushed => a ON 2s\ndone a => a: ok\n"
	aOn    = "on a => a ON\ndone a => a: ok\n"
)

func TestTimers(t *testing.T) {
	playAll(t, map[string]string{
		"a pulse is on disk first, and counts from the reading that shows it": `
			bind a pulse=1s; see a off
			on a by=mqtt             => flush
			stored? a; giveup?       => since 0s from 0s for 0s, give up 2s
			+100ms; flushed          => a ON 1s
			+100ms; see a on by?     => by mqtt
			+100ms; ack a            => a: ok
			view? a; saves?          => until 1.2s restore OFF, 1 saves
			+1s                      => a OFF @1.2s
			deadline? a; busy? a     => deadline 6.2s number 1, busy true overdue true unsettled true
			see a off by?; ack a     => by timer
			stored? a; view? a       => since - from - for 0s cut, until - restore OFF cut
			busy? a                  => busy false overdue false unsettled false`,
		"a pulse ends though its answer is late": plain + `
			on a for=1s  => flush
			flushed      => a ON 1s
			see a on
			+2s          => a OFF @1s
			lost a       => a: no answer
			done a
			busy? a      => busy false overdue false unsettled false`,
		"a run that began much later than was stored is stored again": plain + `
			on a for=9s          => flush
			flushed              => a ON 9s
			+1s; done a          => a: ok
			stored? a            => since 0s from 0s for 9s
			+1ms; on a for=9s    => flush
			flushed              => a ON 9s
			ack a                => a: ok
			stored? a            => since 1s from 1.001s for 9s`,
		"the shortest limit wins, and says so": `
			bind a pulse=3s max_on=2s; see a off
			on a for=2s => flush
			flushed     => a ON 2s
			done a      => a: ok
			+500ms; on a for=1h => flush
			flushed     => a ON 1.5s
			ack a       => a: ok the config keeps this output
			+1m         => a max_on!, a OFF @2s`,
		"for shortens a pulse, and does not lengthen it": `
			bind a pulse=3s; bind b pulse=3s; see a off; see b off
			on a for=1s; on b for=9s => flush, flush
			flushed; flushed         => a ON 1s, b ON 3s`,
		"a failing disk is named": plain + `
			on a for=1s    => flush
			flushed memory => a ON 1s
			done a         => a: ok memory`,
		"the disk gets half of the time that is left": plain + `
			on a; on a for=1s => a ON
			+3s; done a       => flush, a: ok
			giveup?           => give up 4s`,
		"an ON on the wire holds the old pulse, until it fails": plain + aFor2s + `
			+1s; on a => a ON
			+2s
			stored? a => since 0s from 0s for 2s
			refused a => a OFF, a: locked`,
		"an ON on the wire does not hold max_on": `
			bind a max_on=2s; see a on
			+1s; on a => flush
			flushed   => a ON 1s
			+2s       => a max_on!, a OFF @2s`,
		"a plain ON cancels for": plain + aFor2s + `
			on a      => a ON
			ack a     => a: ok
			+1h
			stored? a; view? a => since - from - for 0s, until - restore ON`,
		"the switch-off is repeated, and logged once": `
			bind a max_on=1s; see a on by?  => by
			+1s        => a max_on!, a OFF @1s
			refused a  => a failed!
			busy? a    => busy true overdue true unsettled false
			on a       => a: it has reached max_on, and has y
			+1s        => a OFF @1.5s
			ack a
			offline a
			+1h
			busy? a    => busy false overdue true unsettled false
			see a on   => a OFF
			done a
			see a on
			+1s        => a max_on!, a OFF @1h0m3s
			lost a     => a failed!`,
		"a relay that cannot be read is switched off all the same": `
			bind a; see a none
			on a for=1s => flush
			flushed     => a ON 1s
			ack a       => a: ok
			+1s         => a OFF @1s
			ack a
			+1h`,
		"an unconfirmed ON keeps its pulse while the relay reads off": plain + `
			on a for=2s by=mqtt => flush
			flushed             => a ON 2s
			lost a              => a unconfirmed!, a: no answer
			+1s; see a off
			stored? a; busy? a  => since - from 0s for 2s, busy false overdue false unsettled true
			see a on by?        => by mqtt
			stored? a; busy? a  => since 1s from 0s for 2s, busy false overdue false unsettled false
			+1s                 => a OFF @2s`,
		"an unconfirmed ON does not start max_on": `
			bind a max_on=2s; see a off
			on a     => flush
			flushed  => a ON 2s
			lost a   => a unconfirmed!, a: no answer
			+1990ms; see a off
			+1m
			view? a  => until - restore OFF
			see a on
			+1m      => a max_on!, a OFF @1m3.99s`,
		"after an unconfirmed ON the sooner pulse holds": plain + aFor2s + `
			on a for=1h => flush
			flushed     => a ON 1h0m0s
			lost a      => a: no answer
			on a for=1s => flush
			stored? a   => since 0s from 0s for 1s
			flushed     => a ON 1s
			lost a      => a: no answer
			+1m         => a OFF @1s`,
		"a refused ON leaves nothing behind": plain + `
			on a for=1s => flush
			flushed     => a ON 1s
			refused a   => a: locked
			+1m
			stored? a   => since - from - for 0s`,
		"the board's own timer counts as the gateway's": `
			bind a pulse=1s; see a off
			on a            => flush
			flushed         => a ON 1s
			+200ms; done a  => a: ok
			+699ms; see a off by?; see a on => by
			+700ms; see a off by?  => by timer
			on a standing   => a: its timer has cut it off; a prog
			off a standing  => a: ok
			on a standing   => flush
			flushed         => a ON 1s
			ack a           => a: ok
			on a standing   => a: its timer has cut it off; a prog`,
		"only a standing OFF or a new config ends a cut-off": `
			bind a max_on=1s; see a on
			+1s           => a max_on!, a OFF @1s
			done a; off a => a OFF
			done a        => a: ok
			restart; bind a max_on=1s; see a off
			on a standing => a: its timer has cut it off; a prog
			see a on
			on a standing => a: ok
			see a off; bind a
			on a standing => a ON`,
		"the end follows the present options": `
			bind a max_on=8h; see a on
			+2s; bind a max_on=3s
			view? a => until 3s restore ON
			bind a pulse=1s => a OFF`,
		"a pulse that has begun outlasts its option": `
			bind a pulse=2s; see a on
			bind a
			+1m => a OFF @2s`,
		"a step of the wall clock ages only a run from before a reboot": plain + aFor2s + `
			restart; bind a dated; bind b max_on=1h; see a on; see b on
			clock step=1500ms => dated true
			saves?; view? b   => 2 saves, until 1h0m0s restore ON
			+1s               => a OFF @500ms
			done a; clock     => dated false`,
		"a step of the wall clock counts for max_on": `
			bind a max_on=1h; see a on
			restart; bind a max_on=1h dated; see a on
			clock step=1h => dated true, a max_on!, a OFF`,
	})
}

func TestNamesAndOutputs(t *testing.T) {
	playAll(t, map[string]string{
		"a timer stays with its output": plain + aFor2s + `
			bind a at=other; see a on
			+1m
			bind z at=a; see z on => z OFF`,
		"an output that loses its name refuses what waits, and is loaded again after a prune": plain + `
			on a for=1s; on a => flush
			unbind a          => a: d is offline, a: d is offline
			on a              => a: d is offline
			bind a on_start=on; see a off
			unbind a; prune
			bind a on_start=on; see a off => a ON`,
		"a name that is taken over is offline": plain + `
			bind b at=a
			see a on; on a => a: d is offline
			on b        => b: d is offline
			see b off; prune; bind b at=a
			on b        => b ON`,
		"the answer for an output with no name is still stored": plain + `
			on a for=1s => flush
			flushed     => a ON 1s
			unbind a; refused a => a: locked
			stored? a   => since - from - for 0s`,
		"a retired relay ends its timer, whichever it is": `
			bind a max_on=1h; bind b; see a on; see b on
			retire a; retire b => a OFF
			stored? a          => since 0s from 0s for 0s ended cut
			on b               => b: d/b is leaving the config
			bind b; on b       => b ON`,
		"a stop ends pulses, but not max_on": plain + aFor2s + `
			bind b max_on=1h; bind c; see b on; see c off
			on c for=1s; off c  => flush
			stop                => a OFF, c OFF, c: the gateway is stopping
			view? b             => until 1h0m0s restore None`,
		"a device is not locked while one of its timers runs": plain + `
			bind lock locks=on pulse=1h; bind e/latch locks=on; see lock on; see e/latch off
			on a for=1s  => flush
			on lock      => lock: a timed output is running, and l
			on e/latch   => latch ON
			off lock     => lock OFF`,
		"a lock's own timer does not count": `
			bind a; bind lock locks=on pulse=1h; see a on; see lock on
			on lock => flush`,
	})
}

func TestCommands(t *testing.T) {
	playAll(t, map[string]string{
		"they keep their order, and an OFF follows an ON at once": plain + `
			on a; off a; on a; off a => a ON, a OFF
			done a                   => a: ok
			deadline? a              => deadline 5s number 2
			done a                   => a ON, a OFF, a: ok`,
		"OFFs in a row are one write, with the last deadline": plain + `
			off a                       => a OFF
			off a standing
			+3s; off a; off a standing
			+1s; done a                 => a OFF, a: ok
			deadline? a                 => deadline 8s number 2
			done a                      => a: ok, a: ok, a: ok`,
		"one that is late is never sent": plain + `
			on a; on a  => a ON
			busy? a     => busy true overdue false unsettled true
			+5s         => a: it could not be sent within comm @5s
			done a      => a: ok`,
		"an OFF overtakes after a second": plain + `
			on a; on a; on a; off a; on a => a ON
			+2s     => a OFF @1s, a: a later command switched it off @1s, a: a later command switched it off @1s
			done a  => a: ok
			done a  => a ON, a: ok`,
		"an OFF that is next in line cancels nothing": plain + `
			off a => a OFF
			off a; on a
			+2s
			done a => a OFF, a: ok`,
		"a waiting command keeps a stop waiting": plain + `
			on a for=1s => flush
			busy? a     => busy true overdue false unsettled false
			offline a   => a: d is offline
			flushed
			stored? a   => since - from - for 0s`,
		"a standing command for what stands goes nowhere, unless that is in doubt": plain + `
			off a standing => a: ok
			on a           => a ON
			lost a         => a unconfirmed!, a: no answer
			off a standing => a OFF
			lost a         => a: no answer
			off a standing => a OFF
			done a         => a: ok
			off a standing => a: ok
			on a; off a standing => a ON, a OFF`,
	})
}

func TestInterlocks(t *testing.T) {
	playAll(t, map[string]string{
		"the other goes off, and the pause passes": pair + aOn + `
			on b           => a OFF
			deadline? a    => deadline 6.2s number 2
			+100ms; see a off by?; ack a => by interlock
			+1s            => b ON @1.3s`,
		"the pause follows a start and an outage": `
			bind a; bind b; group a,b pause=200ms; see a off; see b off
			on b
			+1s => b ON @200ms
			done b; offline a; see a off; on b => b: ok
			+1s => b ON @1.2s`,
		"an unknown or missing member refuses": pair + `
			offline b; on a   => a: the state of d/b is unknown, and
			unbind b; on a    => a: the state of d/b is unknown, and
			off a             => a OFF`,
		"a member that cannot be read is switched off first": pair + `
			see b none; on a => b OFF
			ack b            => a: d/b shares the interlock "g" and
			on a             => b OFF
			done b
			+1s              => a ON @1.2s`,
		"a member that does not go off refuses": pair + aOn + `
			on b; on b => a OFF
			lost a     => a OFF, b: d/a shares the interlock "g" and`,
		"an unconfirmed member counts as on, until an OFF is confirmed and the pause has passed": pair + `
			on a    => a ON
			lost a  => a unconfirmed!, a: no answer
			see a off
			on b    => a OFF
			+100ms; done a
			+1s     => b ON @1.3s`,
		"a pulse that was never seen is followed by the pause": pair + `
			on a for=1ms => flush
			flushed      => a ON 1ms
			on b
			ack a        => a: ok
			+1s          => b ON @1.2s`,
		"they take turns in the order given": pair + `
			off a                => a OFF
			off a; on a; on b
			done a               => a OFF, a: ok
			done a               => a ON, a: ok
			done a               => a OFF, a: ok`,
		"an OFF takes back an ON that waits": pair + aOn + `
			on b  => a OFF
			off b => b OFF, b: a later command switched it off`,
		"of two that are on, the later goes off": pair + `
			see b on
			+1s; see a on => a conflict!, a OFF
			see a off by?; ack a => by interlock`,
		"of two that are found together, one stays": pair + `
			see b on; see a on => b conflict!, b OFF`,
		"one reading is no conflict": pair + aOn + `
			see b on; see a off`,
		"a new interlock holds at once": `
			bind a; bind b; see a on; see b on
			group a,b => b conflict!, b OFF`,
		"a command that is on the wire wins": pair + `
			on b     => b ON
			see a on => a conflict!, a OFF
			+1s; done b => b: ok`,
		"if one will not go off, the other does": pair + aOn + `
			+1s; see b on => b conflict!, b OFF
			refused b     => b failed!, a conflict!, a OFF
			done a
			+1m`,
		"if neither will, both are tried": pair + aOn + `
			+1s; see b on => b conflict!, b OFF
			refused b     => b failed!, a conflict!, a OFF
			+1ms; refused a => a failed!
			+500ms        => b OFF @2.5s
			refused b     => a OFF`,
		"a standing ON does not displace another": pair + `
			on a standing by=one; on b standing => a ON
			done a                              => a: ok, b: d/a shares the interlock "g", an
			on b standing; off a standing       => a OFF
			done a                              => a: ok
			+1s                                 => b ON @1.2s
			done b                              => b: ok
			on a                                => b OFF`,
		"a standing ON displaces what a user switched on": pair + `
			on a standing => a ON
			done a; on a  => a ON, a: ok
			ack a         => a: ok
			on b standing => a OFF`,
		"a standing ON for what stands holds it": pair + aOn + `
			on a standing => a: ok
			on b standing => b: d/a shares the interlock "g", an
			see a off; see a on
			on b standing => a OFF`,
		"what is found on is held for its owner, while that is the same": `
			bind a owner=one; bind b; group a,b; see a on; see b off
			on b standing     => b: d/a shares the interlock "g", an
			bind a owner=one
			on b standing     => b: d/a shares the interlock "g", an
			bind a
			on b standing     => a OFF`,
	})
}

func TestOnStart(t *testing.T) {
	const waiting = "bind a on_start=on; bind b; group a,b; see a off\n"
	playAll(t, map[string]string{
		"it applies once, and again after a loss of power": `
			bind a on_start=on
			view? a      => until - restore None
			see a off    => a ON
			deadline? a; view? a => deadline 5s number 1, until - restore None
			see a on by?; ack a  => by timer (on_start), a: ok
			offline a; see a off; bind a on_start=on
			power a on   => a ON`,
		"it does nothing to a relay that stands so": "bind a on_start=off; see a off",
		"it waits for the whole interlock":          waiting + "see b off => a ON",
		"OFF does not wait":                         "bind a on_start=off; bind b; group a,b; see a on => a OFF",
		"a command cancels it":                      waiting + "off a => a OFF\ndone a; see b off => a: ok",
		"a switch at the board cancels it":          waiting + "see a on\nsee a off\nsee b off",
		"an outage does not":                        waiting + "offline a\nsee a off\nsee b off => a ON",
		"a stop cancels it":                         waiting + "stop; see b off",
		"another output is no start":                plain + "bind a at=other on_start=on; see a off",
		"nor is a new invert":                       plain + "unbind a; bind a inverted on_start=on; see a off",
		"unless the first was never reached":        "bind a on_start=on\nbind a at=other on_start=on; see a off => a ON",
		"a run that is over is not restored": `
			bind a max_on=3s; see a on
			restart; +3s; bind a max_on=3s on_start=on restores; see a off
			view? a => until - restore OFF cut`,
		"a run that is not over is": `
			bind a max_on=3s; see a on
			restart; +1s; bind a max_on=3s on_start=on restores; see a off => flush`,
		"on_start: on does not care": `
			bind a max_on=3s; see a on
			restart; +3s; bind a max_on=3s on_start=on; see a off => flush`,
		"what is restored is what was confirmed, or is being switched off": plain + aOn + `
			view? a => until - restore ON
			off a   => a OFF
			view? a => until - restore OFF
			on a
			view? a => until - restore None`,
	})
}
