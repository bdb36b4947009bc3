//go:build acceptance && linux

package faults

import (
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
)

// markedInputs of the first board change at most twice a round, so that each edge can be told from the others.
const markedInputs = 28

// ledger is the account of events.
type ledger struct {
	edges                []edge // of this round
	edgesMade, edgesLost int
	marks                int

	diskWasFull bool // in this round
	forgotten   bool // in this round the gateway ended with things that the disk had refused

	read     int // how many of the tap's events
	accepted map[event]bool
	lastSeq  map[string]uint64
	// renumbered holds the topics whose seq may step once, because the disk had refused their last numbers.
	renumbered map[string]bool
}

type edge struct {
	point, value string
	// heldSince is the number of connections so far if the board had none and stored the edge, or else -1.
	heldSince  int32
	stored     bool // proven to be on the gateway's disk
	endangered bool // it may have fallen into a window that docs/reference/limits.md names
}

type event struct {
	topic              string
	Point, Value, Time string
	Seq                uint64
}

func (s *site) makeEdge() {
	if len(s.edges) == 2*markedInputs {
		return
	}
	b := s.boards[0]
	e := edge{point: fmt.Sprint("in", 1+len(s.edges)%markedInputs), heldSince: b.opened.Load()}
	if b.open.Load() > 0 {
		e.heldSince = -1
	}
	e.value = s.flip(b, e.point)
	s.edges = append(s.edges, e)
	s.edgesMade++
}

// endangerEvents excuses the edges that have left the board and are not known to be on disk.
func (s *site) endangerEvents() {
	for i, e := range s.edges {
		if !e.stored && e.heldSince != s.boards[0].opened.Load() {
			s.edges[i].endangered = true
		}
	}
}

// proveStored tries to show that the edges so far are on disk. The board's answer follows
// them on the wire, and a control is confirmed only after all that the store had before it.
func (s *site) proveStored() {
	b := s.boards[0]
	if b.deaf.Load() || b.noisy.Load() || s.diskFull {
		return
	}
	s.marks++
	if _, err := s.request(http.MethodPost, "/api/v1/devices/"+b.id+"/points/lock", "OFF"); err != nil {
		return
	}
	_, err := s.request(http.MethodPost, "/api/v1/devices/notes/points/usr_mark", fmt.Sprint(s.marks))
	must(s.t, err)
	for i := range s.edges {
		s.edges[i].stored = true
	}
}

func (s *site) checkEvents() {
	// Events keep their order, so when one more has come, so has all that ever will.
	b := s.boards[0]
	last := edge{point: fmt.Sprint("in", markedInputs+1)}
	last.value = s.flip(b, last.point)
	s.edges = append(s.edges, last)
	var arrived []event
	s.await("the last event", func() string {
		arrived = append(arrived, s.newEvents()...)
		if slices.ContainsFunc(arrived, func(e event) bool { return e.topic == b.topic("event") && last.is(e) }) {
			return ""
		}
		return "it has not come"
	})
	arrived = slices.DeleteFunc(arrived, func(e event) bool {
		return e.topic != b.topic("event") || e.Point == b.input || slices.Contains(b.relays[:], e.Point)
	})
	for _, e := range s.edges {
		switch {
		case len(arrived) > 0 && e.is(arrived[0]):
			arrived = arrived[1:]
		case e.endangered:
			s.edgesLost++
		default:
			s.t.Errorf("%+v was lost or came out of order; still to come: %v", e, arrived)
		}
	}
	if len(arrived) > 0 {
		s.t.Errorf("these came twice, out of order or from nowhere: %v", arrived)
	}
	if s.diskWasFull {
		s.proveStored()
	}
	s.edges, s.forgotten, s.diskWasFull = nil, false, false
}

func (e edge) is(other event) bool { return e.point == other.Point && e.value == other.Value }

// newEvents drops repeats as a reader would, and checks the numbers of every device.
func (s *site) newEvents() (events []event) {
	if s.accepted == nil {
		s.accepted, s.lastSeq = map[event]bool{}, map[string]uint64{}
	}
	for _, m := range s.tap.events.All()[s.read:] {
		s.read++
		e := event{topic: m.topic}
		must(s.t, json.Unmarshal([]byte(m.payload), &e))
		if s.accepted[e] {
			continue
		}
		if last := s.lastSeq[e.topic]; e.Seq != last+1 {
			if !s.renumbered[e.topic] {
				s.t.Errorf("after seq %d came %v", last, e)
			}
			delete(s.renumbered, e.topic)
		}
		s.accepted[e], s.lastSeq[e.topic] = true, e.Seq
		events = append(events, e)
	}
	return events
}
