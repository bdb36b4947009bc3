//go:build acceptance && linux

package faults

import (
	"fmt"
	"slices"
	"strings"

	"iogateway/internal/mqtt"
)

// coverRelays are the cover's up and down, on two boards of different types.
var coverRelays = [2]string{"shed/out4", "rack/d"}

func (b *board) isCoverRelay(point string) bool {
	return slices.Contains(coverRelays[:], b.id+"/"+point)
}

func (s *site) moveCover() {
	s.commands++
	c := pick(s, [][2]string{{"state", "OPEN"}, {"state", "CLOSE"}, {"state", "STOP"}, {"position", "50"}})
	s.publish(mqtt.Message{Topic: "house/blind/" + c[0] + "/set", Payload: fmt.Appendf(nil, `{"id":%d,"state":%q}`, s.commands, c[1])})
}

func (s *site) coverMoving() string {
	for _, b := range s.boards {
		for _, relay := range coverRelays {
			if point, ours := strings.CutPrefix(relay, b.id+"/"); ours && b.Get(point) == "ON" {
				return relay + " is on"
			}
		}
	}
	return ""
}

// checkCover holds the motor to one direction at a time, and each start to a live command that can mean it.
func (s *site) checkCover() {
	commands := s.received()
	var running *move
	for _, m := range s.moves.All() {
		if !m.board.isCoverRelay(m.relay) {
			continue
		}
		if !m.on {
			running = nil
			continue
		}
		if running != nil {
			s.t.Errorf("%v while %v still stood", m, running)
		}
		running = &m
		word := map[bool]string{true: "OPEN", false: "CLOSE"}[m.board.id+"/"+m.relay == coverRelays[0]]
		if !slices.ContainsFunc(commands, func(c *command) bool {
			return strings.HasPrefix(c.topic, "house/blind/") && c.liveAt(m.time) && (c.State == word || c.State == "50")
		}) {
			s.t.Errorf("%v with no live command", m)
		}
	}
}
