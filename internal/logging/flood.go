package logging

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
)

const (
	// maxPerKind is how many warnings or errors of one kind pass between two markers.
	maxPerKind = 10
	maxKinds   = 1000
)

// floodGuard keeps a lasting fault from filling the collector. The zero value is ready.
type floodGuard struct {
	last   map[string]message // by source
	quotas map[message]*quota // by all but the value
}

type quota struct{ sent, heldBack int }

// admit holds back a warning or error that repeats its source's last message, or that has used up its quota.
func (g *floodGuard) admit(m message) bool {
	if g.last == nil {
		g.last, g.quotas = map[string]message{}, map[message]*quota{}
	}
	last, known := g.last[m.source]
	// Debugging is no sign that a fault has ended.
	if m.severity < debugging && (known || len(g.last) < maxKinds) {
		g.last[m.source] = m
	}
	if m.severity > warning {
		return true
	}
	kind := message{severity: m.severity, source: m.source, description: m.description}
	if g.quotas[kind] == nil && len(g.quotas) >= maxKinds {
		kind = message{severity: m.severity, source: ownSource, description: "other messages"}
	}
	r := cmp.Or(g.quotas[kind], &quota{})
	g.quotas[kind] = r
	if m == last || r.sent == maxPerKind {
		r.heldBack++
		return false
	}
	r.sent++
	return true
}

// reset starts afresh, and returns a count for each kind of message that was held back.
func (g *floodGuard) reset() (counts []message) {
	for _, kind := range slices.SortedFunc(maps.Keys(g.quotas), func(a, b message) int {
		return cmp.Or(cmp.Compare(a.source, b.source), cmp.Compare(a.description, b.description))
	}) {
		if n := g.quotas[kind].heldBack; n > 0 {
			kind.value = fmt.Sprintf("held_back=%d", n)
			counts = append(counts, kind)
		}
	}
	*g = floodGuard{}
	return counts
}
