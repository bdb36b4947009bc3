package modbus

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"iogateway/internal/driver/link"
	"iogateway/internal/hub"
)

// rejoinAfter is how long reads stay split, since a unit may have refused them only for a while.
const rejoinAfter = 10 * time.Minute

// Poll implements driver.Station. It makes one read.
func (u *unit) Poll(ctx context.Context) (due time.Time, err error) {
	if !u.replanAt.IsZero() && time.Now().After(u.replanAt) && u.misses == 0 {
		u.blocks, u.replanAt = u.planReads(), time.Time{}
	}
	b := u.nextBlock()
	if !b.holdoff.Due() && b != u.answered {
		b.due = time.Now().Add(b.poll)
		return u.nextDue(), nil
	}
	if yield, err := u.yieldDuringPause(ctx); yield || err != nil {
		return u.nextDue(), err
	}
	began := time.Now()
	r, err := u.read(ctx, b.asked())
	switch {
	case link.IsLost(err):
		return due, err
	case errors.Is(err, errNoAnswer) && u.answered == nil:
		b.widened = !b.widened
		u.probes++
		return due, u.link.withCure(err)
	case u.isLost():
		return due, u.link.withCure(err)
	}
	u.scheduleAfter(b, began)
	if err == nil {
		u.show(b, r)
	} else {
		u.handleFailure(b, err)
	}
	if u.misses == 0 {
		u.answered = b
		u.showUnknown()
	}
	if !slices.ContainsFunc(u.blocks, func(b *block) bool { return !b.tried }) {
		u.device.Online()
	}
	// With the gap spent here, a command that arrives during it is the next frame.
	return u.nextDue(), u.link.line.awaitSilence(ctx, u.link.line.frameGap(), 0, nil)
}

func (u *unit) nextBlock() *block {
	switch {
	case u.answered == nil:
		return u.blocks[u.probes%len(u.blocks)] // a unit may ignore some reads
	case u.misses == missesUntilOffline-1:
		return u.answered // tells a dead unit from reads that it ignores
	}
	return slices.MinFunc(u.blocks, func(a, b *block) int { return a.due.Compare(b.due) })
}

func (u *unit) nextDue() time.Time {
	switch {
	case u.misses == 0:
		return u.nextBlock().due
	case slices.ContainsFunc(u.link.units, func(other *unit) bool { return other != u && other.misses > 0 }):
		return time.Time{} // if units that have lost their supply took turns, none would go offline for long
	}
	return time.Now() // after the other units that are due
}

// yieldDuringPause lets a command go first, once for each read.
func (u *unit) yieldDuringPause(ctx context.Context) (bool, error) {
	if u.yielded {
		u.yielded = false
		return false, nil
	}
	for u.pause > 0 && u.link.line.lastUnit != int(u.address) && time.Since(u.link.line.lastByte) < u.pause {
		if u.yielded = u.link.host.Next(nil) != nil; u.yielded {
			break
		}
		before := u.link.line.lastByte
		if err := u.awaitPause(ctx, u.link.host.Ready()); err != nil || u.link.line.lastByte != before {
			return false, err
		}
	}
	return u.yielded, nil
}

// scheduleAfter keeps the blocks of a unit in step, so that the line changes units seldom.
func (u *unit) scheduleAfter(read *block, began time.Time) {
	for _, b := range u.blocks {
		if b.due.IsZero() {
			b.due = began
		}
	}
	if read.due.After(began) {
		return
	}
	if read.due = read.due.Add(read.poll); read.due.Before(began) {
		read.due = began
	}
}

func (u *unit) show(b *block, r reading) {
	samples := make([]hub.Sample, len(b.points))
	for i, p := range b.points {
		samples[i] = hub.Sample{Point: p.id, Value: r.value(p)}
		if p.total {
			samples[i].Value = u.totals.filter(p.id, samples[i].Value)
		}
	}
	u.device.SetAll(samples)
	delete(u.reported, b.span)
	b.tried, b.failures = true, 0
	b.holdoff.Reset()
}

// showUnknown is for the reads that keep failing while the unit lives.
func (u *unit) showUnknown() {
	for _, b := range u.blocks {
		if b.failures < 2 {
			continue
		}
		samples := make([]hub.Sample, len(b.points))
		for i, p := range b.points {
			samples[i].Point = p.id
		}
		u.device.SetAll(samples)
	}
}

// handleFailure tries a read again, then in whole bytes, then in halves, before it gives up its points.
func (u *unit) handleFailure(b *block, err error) {
	b.failures++
	mayWiden := b.wholeBytes() != b.span
	if b.failures > 1 {
		b.widened = mayWiden && !b.widened
	}
	refusal, _ := errors.AsType[exception](err)
	silent := errors.Is(err, errNoAnswer)
	if silent {
		b.tried = true
		b.holdoff.Failed()
	}
	switch halves := b.halves(); {
	case b.failures == 1, b.failures == 2 && mayWiden:
		b.due = time.Now()
		if !silent {
			return
		}
	case halves != nil && refusal.concernsAddresses() && (b.table != coils || !u.reversedCoils):
		if i := slices.Index(u.blocks, b); i >= 0 {
			u.blocks = slices.Replace(u.blocks, i, i+1, halves...)
		}
		b.failures, u.replanAt = 0, time.Now().Add(rejoinAfter)
		return
	}
	b.tried = true
	u.report(b, err)
}

// report logs each refusal once. Fault, which logs one error a minute, would repeat some and leave others out.
func (u *unit) report(b *block, err error) {
	var ids []string
	for _, p := range b.points {
		ids = append(ids, p.id)
	}
	err = fmt.Errorf("reading %s for %s: %w", b.span, strings.Join(ids, ", "), err)
	if errors.Is(err, illegalAddress) {
		err = fmt.Errorf("%w; addresses count from 0, so a manual's 40001 is `holding: 0` and its 30001 is `input: 0`", err)
	}
	if !isException(err) {
		u.device.Fault(err)
		return
	}
	if u.device.CountError(); u.reported[b.span] != err.Error() {
		u.reported[b.span] = err.Error()
		u.device.Log.Warn().Err(err).Msg("the unit refuses a read")
	}
}
