package powerant

import (
	"slices"
	"time"

	"iogateway/internal/store"
)

// Each try may write the board's EEPROM, so the pause between searches doubles.
const (
	firstSearchPause   = 30 * time.Second
	longestSearchPause = time.Hour
)

// searcher looks for a lost board: it tells it, along each route, to make the last hop its base.
type searcher struct {
	board      *board
	neighbours map[string]*board
	// found holds, by device, the route that the board's EEPROM now fits, where that is not the configured one.
	found store.Table[[]string]

	// paces holds, by device, the last search, so that a gateway that keeps restarting wears out nothing.
	paces store.Table[pace]

	untried [][]string
	pace
}

// pace is when a search began, and how long the next must wait.
type pace struct {
	Began time.Time
	Pause time.Duration
}

func (s *searcher) open(b *board, st *store.Store, neighbours map[string]*board) {
	s.board, s.neighbours, s.found = b, neighbours, store.NewTable[[]string](st, "powerant_routes")
	s.paces = store.NewTable[pace](st, "powerant_searches")
	if s.pace, _ = s.paces.Get(b.device.ID); s.Began.After(time.Now()) { // the clock was set back
		s.Began = time.Now()
	}
	route, ok := s.found.Get(b.device.ID)
	if ok && slices.ContainsFunc(b.search, func(other []string) bool { return slices.Equal(other, route) }) {
		b.reach.route = route
	} else {
		s.found.Delete(b.device.ID)
	}
}

// lost starts a search, if the config allows one and it is not too soon.
func (s *searcher) lost(now time.Time) {
	b := s.board
	if len(b.search) == 0 || b.misses < deadAfter || len(s.untried) > 0 || now.Sub(s.Began) < s.Pause {
		return
	}
	isPresent := func(route []string) bool { return slices.Equal(route, b.reach.route) }
	s.untried = slices.DeleteFunc(slices.Concat([][]string{b.route}, b.search), func(route []string) bool {
		return isPresent(route) || s.isCut(route)
	})
	// The present route goes last, to put the base back if the board heard a try whose reply got lost.
	if !s.isCut(b.reach.route) {
		s.untried = append(s.untried, b.reach.route)
	}
	if len(s.untried) == 0 {
		return
	}
	if now.Sub(s.Began) > 2*longestSearchPause {
		s.Pause = 0
	}
	s.Began, s.Pause = now, min(max(2*s.Pause, firstSearchPause), longestSearchPause)
	s.paces.Put(b.device.ID, s.pace)
}

// isCut reports whether a board on the route is known to be offline itself.
func (s *searcher) isCut(route []string) bool {
	return slices.ContainsFunc(route, func(hop string) bool { return s.neighbours[hop] != nil && !s.neighbours[hop].online })
}

func (s *searcher) next() (exchange, bool) {
	if len(s.untried) == 0 {
		return exchange{}, false
	}
	route, base := s.untried[0], s.board.base
	if len(route) > 0 {
		base = route[len(route)-1]
	}
	return exchange{
		request: setBase(base), route: &route,
		done:   func(reply) { s.take(route) },
		failed: func(reply) { s.untried = s.untried[1:] },
	}, true
}

func (s *searcher) take(route []string) {
	b := s.board
	s.untried, b.reach.route = nil, route
	b.device.Log.Info().Strs("route", route).Msg("found the board again")
	if slices.Equal(route, b.route) {
		s.found.Delete(b.device.ID)
	} else {
		s.found.Put(b.device.ID, route)
	}
}
