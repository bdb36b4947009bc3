package record

import (
	"strings"
	"time"

	"iogateway/internal/driver/sim"
)

// Move is one movement of a relay.
type Move struct {
	Time  time.Time
	Point string
	On    bool
}

// Moves is a board's own account of its relays, against which tests check the gateway.
type Moves struct{ List[Move] }

// MovesOf starts an account.
func MovesOf(board sim.Board) *Moves {
	m := &Moves{}
	board.Watch(func(point string, on bool) { m.Add(Move{time.Now(), point, on}) })
	return m
}

// String spells the moves like "+out1 -out1".
func (m *Moves) String() string {
	var words []string
	for _, move := range m.All() {
		sign := "-"
		if move.On {
			sign = "+"
		}
		words = append(words, sign+move.Point)
	}
	return strings.Join(words, " ")
}

// Reach waits for String to give want, and reports whether it did.
func (m *Moves) Reach(want string) bool { return m.Await(func() bool { return m.String() == want }) }
