//go:build acceptance && linux

package faults

import (
	"slices"
	"sync/atomic"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"iogateway/internal/driver/sim"
	"iogateway/internal/mqtt"
	"iogateway/internal/testutil/record"
)

// fault is something that breaks, until it is mended. No two on one part run at once.
type fault struct {
	name, part string
	begin      func() (mend func())
}

const gatewayPart = "gateway"

// faults lists what can break in the next round.
func (s *site) faults() []fault {
	cut, deaf, split, slow := pick(s, s.boards), pick(s, s.boards), pick(s, s.boards), pick(s, s.boards)
	noisy := pick(s, slices.DeleteFunc(slices.Clone(s.boards), func(b *board) bool { return b.noiseless }))
	return []fault{
		{"kill the gateway", gatewayPart, s.killGateway},
		{"stop the gateway", gatewayPart, s.stopGateway},
		{"kill the broker", "broker", s.killBroker},
		{"freeze the broker", "broker", s.freezeBroker},
		{"fill the disk", "disk", s.fillDisk},
		{"reload a good config", "config", s.reloadGood},
		{"reload a broken config", "config", s.reloadBroken},
		{"unplug", cut.id, func() func() { return s.unplug(cut) }},
		{"half-open", deaf.id, func() func() { return s.spoil(deaf, &deaf.deaf) }},
		{"garble", noisy.id, func() func() { return s.spoil(noisy, &noisy.noisy) }},
		{"lag", slow.id, func() func() { return s.delay(slow) }},
		{"split", split.id, func() func() { split.splitting.Store(true); return func() { split.splitting.Store(false) } }},
	}
}

func (s *site) killGateway() func() {
	if s.dice.IntN(3) > 0 {
		s.proveStored()
	}
	s.gateway.Kill()
	s.endangerEvents()
	return s.gatewayGone()
}

func (s *site) stopGateway() func() {
	if status := s.gateway.Stop(); status != 0 {
		s.t.Fatalf("a clean stop gave status %d", status)
	}
	return s.gatewayGone()
}

// gatewayGone also leaves a retained command for the next gateway to find.
func (s *site) gatewayGone() func() {
	// Until it notices, the board would send its events into the dead connection.
	if !record.Poll(func() bool { return s.boards[0].open.Load() == 0 }) {
		s.t.Fatal("the board never noticed that the gateway is gone")
	}
	if s.gatewayDown = true; s.diskFull || s.diskWasFull {
		s.forgotten, s.renumbered = true, map[string]bool{}
		for _, b := range s.boards {
			s.renumbered[b.topic("event")] = true
		}
		s.endangerEvents()
	}
	if !s.brokerDown {
		b := pick(s, s.boards)
		s.publish(mqtt.Message{Topic: b.topic(b.relays[plain]) + "/set", Payload: []byte(`{"state":"TOGGLE","id":0}`), Retain: true})
	}
	return s.startGateway
}

func (s *site) killBroker() func() {
	s.broker.Kill()
	s.brokerDown = true
	return func() {
		s.broker.Start()
		s.brokerDown = false
	}
}

func (s *site) freezeBroker() func() {
	s.broker.Signal(syscall.SIGSTOP)
	s.brokerDown = true
	untilNoticed := s.dice.IntN(6) == 0
	return func() {
		if untilNoticed && !s.gatewayDown {
			s.awaitMetric("iogateway_broker_up", 0)
		}
		s.broker.Signal(syscall.SIGCONT)
		s.brokerDown = false
	}
}

// fillDisk fails every write to a file. A disk that is merely full would still take those that fit into a block in use.
func (s *site) fillDisk() func() {
	s.diskFull = true
	s.limitDisk()
	return func() {
		s.diskFull = false
		s.limitDisk()
		// The gateway may be killed before it tries the disk again.
		s.diskWasFull = true
	}
}

func (s *site) limitDisk() {
	limit := unix.Rlimit{Cur: unix.RLIM_INFINITY, Max: unix.RLIM_INFINITY}
	if s.diskFull {
		limit.Cur = 0
	}
	if !s.gatewayDown {
		must(s.t, unix.Prlimit(s.gateway.PID(), unix.RLIMIT_FSIZE, &limit, nil))
	}
}

// reloadGood renames points and changes timers and the cover, which keeps the links open, and changes one link, which does not.
func (s *site) reloadGood() func() {
	s.edition++
	pick(s, s.boards).poll += time.Millisecond
	s.reload(s.config(), "reloaded ")
	return func() {}
}

func (s *site) reloadBroken() func() {
	if s.gatewayDown {
		return func() {}
	}
	good := s.config()
	s.reload(pick(s, []string{"", good[:len(good)-9], good + "  extra: {type: nothing}\n", "\x00\xff"}), "the config is not reloaded")
	// A gateway does not start on a broken file, so the good one is back before any restart.
	s.gateway.Save(good)
	return func() {}
}

func (s *site) reload(config, logged string) {
	before := s.gateway.Stderr.Count(logged)
	s.gateway.Save(config)
	if s.gatewayDown {
		return
	}
	if s.dice.IntN(2) == 0 {
		s.gateway.Signal(syscall.SIGHUP)
	}
	if !s.gateway.Stderr.Await(logged, before+1) {
		s.t.Fatalf("%q was not logged", logged)
	}
}

func (s *site) unplug(b *board) func() {
	b.Unplug()
	return func() { must(s.t, b.Plug()) }
}

func (s *site) delay(b *board) func() {
	b.slow.Change(sim.Impairment{Lag: 60 * time.Millisecond, Jitter: 40 * time.Millisecond})
	return func() {
		// Events that are on their way when a connection ends are lost.
		if b.slow.Change(sim.Impairment{}); b == s.boards[0] {
			s.endangerEvents()
		}
	}
}

// spoil makes a wire lose things, which the board cannot know and no gateway can get back.
func (s *site) spoil(b *board, mode *atomic.Bool) func() {
	mode.Store(true)
	untilNoticed := s.dice.IntN(2) == 0
	return func() {
		if untilNoticed && b.deaf.Load() && !s.gatewayDown {
			s.awaitMetric(`iogateway_device_up{device="`+b.id+`",type="`+b.family+`"}`, 0)
		}
		if mode.Store(false); b == s.boards[0] {
			s.endangerEvents()
		}
	}
}
