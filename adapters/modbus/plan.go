package modbus

import (
	"cmp"
	"slices"
	"time"

	"iogateway/internal/driver"
)

// readLimits says what a unit allows in one read.
type readLimits struct {
	registers, bits int
	gap             int // addresses that no point uses
}

func (l readLimits) most(t table) int {
	if t.holdsBits() {
		return l.bits
	}
	return l.registers
}

// block is points that are read with one request.
type block struct {
	span
	points []*point // by address
	poll   time.Duration

	due      time.Time
	tried    bool // since the unit was last offline
	failures int  // in a row
	holdoff  driver.Holdoff
	widened  bool // to whole bytes
}

func newBlock(points []*point) *block {
	b := &block{span: points[0].span, points: points, poll: points[0].poll}
	for _, p := range points {
		b.count, b.poll = max(b.count, p.end()-b.first), min(b.poll, p.poll)
	}
	return b
}

// planReads joins neighbours that have the same poll. It never cuts through a number.
func (s *settings) planReads() (blocks []*block) {
	// The place of a coil in a reversed reply is known only for a read of all of them.
	pollOf := func(p *point) time.Duration {
		if s.reversedCoils && p.table == coils {
			return 0
		}
		return p.poll
	}
	points := slices.SortedStableFunc(slices.Values(s.points), func(a, b *point) int {
		return cmp.Or(cmp.Compare(a.table, b.table), cmp.Compare(pollOf(a), pollOf(b)), cmp.Compare(a.first, b.first))
	})
	for len(points) > 0 {
		first, end, n := points[0], points[0].end(), 1
		for ; n < len(points); n++ {
			p := points[n]
			near := p.first-end <= s.limits.gap
			if p.table != first.table || pollOf(p) != pollOf(first) || !near || p.end()-first.first > s.limits.most(p.table) {
				break
			}
			end = max(end, p.end())
		}
		blocks, points = append(blocks, newBlock(points[:n:n])), points[n:]
	}
	return blocks
}

// halves splits a block between two points that lie apart, or gives nil.
func (b *block) halves() []*block {
	var cuts []int
	for i := 1; i < len(b.points); i++ {
		if b.points[i].span != b.points[i-1].span {
			cuts = append(cuts, i)
		}
	}
	if cuts == nil {
		return nil
	}
	cut := cuts[len(cuts)/2]
	return []*block{newBlock(b.points[:cut:cut]), newBlock(b.points[cut:])}
}

// wholeBytes widens a read of bits to groups of eight, which is all that some boards answer.
func (s span) wholeBytes() span {
	if !s.table.holdsBits() {
		return s
	}
	first := s.first &^ 7
	return span{s.table, first, min((s.end()+7)&^7-first, max(maxReadBits, s.end()-first))}
}

// asked is what the next read of the block covers.
func (b *block) asked() span {
	if b.widened {
		return b.wholeBytes()
	}
	return b.span
}
