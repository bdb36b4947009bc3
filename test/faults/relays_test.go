//go:build acceptance && linux

package faults

import (
	"encoding/json"
	"fmt"
	"slices"
	"time"

	"iogateway/internal/mqtt"
)

// lag is how long a busy machine may take over bytes that are on their way.
const lag = 2 * time.Second

// command is a command that reached the gateway, and what became of it.
type command struct {
	message
	ID       int
	State    string
	answered time.Time
	ok       bool
	used     bool // it accounts for a move
}

func (s *site) received() (commands []*command) {
	byID := map[int]*command{}
	for _, m := range s.tap.commands.All() {
		o := &command{message: m}
		must(s.t, json.Unmarshal([]byte(m.payload), o))
		commands, byID[o.ID] = append(commands, o), o
	}
	for _, m := range s.tap.results.All() {
		var result struct {
			ID int
			OK bool
		}
		must(s.t, json.Unmarshal([]byte(m.payload), &result))
		if o := byID[result.ID]; o != nil {
			o.answered, o.ok = m.time, result.OK
		}
	}
	return commands
}

func (s *site) unanswered() string {
	for _, o := range s.received() {
		if o.answered.IsZero() && !o.over.lost() {
			return fmt.Sprint("none to ", o.topic, " ", o.payload)
		}
	}
	return ""
}

func (o *command) recentAt(t time.Time) bool {
	return !t.Before(o.time) && t.Before(o.time.Add(commandTimeout+lag))
}

// liveAt tells whether the command may still move a relay.
func (o *command) liveAt(t time.Time) bool {
	switch {
	case !o.recentAt(t):
		return false
	case o.ok:
		return !t.After(o.answered)
	}
	return o.answered.IsZero() || t.Before(o.answered.Add(lag))
}

// checkMoves goes through the simulators' accounts, from the start.
func (s *site) checkMoves() {
	commands := s.received()
	var closed *move // in the interlock
	for _, m := range s.moves.All() {
		if m.board.isCoverRelay(m.relay) {
			continue
		}
		kind := slices.Index(m.board.relays[:], m.relay)
		switch {
		case kind != interlocked:
		case m.on && closed != nil:
			s.t.Errorf("%v while %v still stood", m, closed)
		case m.on:
			closed = &m
		default:
			closed = nil
		}
		if !s.explained(m, kind, commands) {
			s.t.Errorf("%v with no live command", m)
			for _, o := range commands {
				if m.time.Sub(o.time).Abs() < 2*commandTimeout && o.topic == m.board.topic(m.relay)+"/set" {
					s.t.Logf("%s %s: ok=%t at %s", clock(o.time), o.payload, o.ok, clock(o.answered))
				}
			}
		}
	}
}

func (s *site) explained(m move, kind int, commands []*command) bool {
	if !m.on && (kind == timed || kind == interlocked && s.makesWay(m, commands)) {
		return true
	}
	state := map[bool]string{true: "ON", false: "OFF"}[m.on]
	// Those that failed or were never answered stay live for longest, so they are used last.
	for _, confirmed := range []bool{true, false} {
		for _, o := range commands {
			if o.ok == confirmed && !o.used && o.liveAt(m.time) && o.topic == m.board.topic(m.relay)+"/set" && (o.State == state || o.State == "TOGGLE") {
				o.used = true
				return true
			}
		}
	}
	return false
}

// makesWay tells whether another member of the interlock was asked on, even if that was called off meanwhile.
func (s *site) makesWay(m move, commands []*command) bool {
	return slices.ContainsFunc(commands, func(o *command) bool {
		return o.recentAt(m.time) && o.State != "OFF" && slices.ContainsFunc(s.boards, func(other *board) bool {
			return other != m.board && o.topic == other.topic(other.relays[interlocked])+"/set"
		})
	})
}

func (m move) String() string {
	return fmt.Sprintf("%s %s/%s went on=%t", clock(m.time), m.board.id, m.relay, m.on)
}

func (s *site) timedRelayOn() string {
	for i, b := range s.boards {
		if b.Get(b.prefix+b.relays[timed]) != "ON" {
			continue
		}
		// A "for" that never reached the disk ends with the process, as its answer warned.
		if s.forgotten && s.timer(i) == "" {
			s.commands++
			s.publish(mqtt.Message{Topic: b.topic(b.relays[timed]) + "/set", Payload: fmt.Appendf(nil, `{"id":%d,"state":"OFF"}`, s.commands)})
		}
		return b.id + " is on"
	}
	return ""
}
