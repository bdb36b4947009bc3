package points

import (
	"time"

	"golang.org/x/time/rate"

	"iogateway/internal/hub"
	"iogateway/internal/lib/tasks"
	"iogateway/internal/points/relay"
	"iogateway/internal/store"
)

// After a reboot the wall clock may be behind and then jump ahead, so it is looked at this often.
const wallClockCheck = 5 * time.Second

// Uptime names the machine's present boot, or gives "", and tells how long ago it was.
// It measures time across a restart of the gateway on a machine whose wall clock jumps.
type Uptime func() (boot string, since time.Duration)

// stamp is a moment by two clocks, of which one can tell later how long ago it was.
type stamp struct {
	Boot   string        `json:",omitempty"`
	Uptime time.Duration `json:",omitempty"`
	Wall   time.Time     `json:",omitzero"`
}

// storedTimer is a relay.Record on disk, under its output's address.
type storedTimer struct {
	stamp
	Inverted bool `json:",omitempty"`
	CutOff   bool `json:",omitempty"`
	// OnFor and Commanded are how long before the stamp the run began, and had its last ON. They are nil with none.
	OnFor, Commanded *time.Duration `json:",omitempty"`
	For, Pulse       time.Duration  `json:",omitempty"`
	Ended            bool           `json:",omitempty"`
}

// format1Timer is a timer as format 1 stored it: under its point's name, with the time that was left.
type format1Timer struct {
	stamp
	Pulse, MaxOn *time.Duration
	CutOff       bool
}

// timerStore keeps the relays' runs across restarts and reboots.
type timerStore struct {
	engine  *Engine
	uptime  Uptime
	table   store.Table[storedTimer]
	format1 store.Table[format1Timer]
	check   tasks.Timer
	// After damage every output's timer is unknown, and a line for each would bury the cause in the log.
	lostWarning rate.Sometimes
}

func newTimerStore(e *Engine, uptime Uptime) *timerStore {
	return &timerStore{
		engine: e, uptime: uptime, lostWarning: rate.Sometimes{Interval: time.Minute},
		table: store.NewTable[storedTimer](e.store, "timers"), format1: store.NewTable[format1Timer](e.store, "deadlines"),
	}
}

func (t *timerStore) save(s relay.Save) {
	if s.Record == (relay.Record{}) {
		t.table.Delete(s.Address)
		return
	}
	now, run := time.Now(), s.Run
	ago := func(moment time.Time) *time.Duration {
		if moment.IsZero() {
			return nil
		}
		return new(now.Sub(moment))
	}
	stored := storedTimer{
		Inverted: s.Inverted, CutOff: s.CutOff,
		OnFor: ago(run.Since), Commanded: ago(run.From), For: run.For, Pulse: run.Pulse, Ended: run.Ended,
	}
	if stored.Commanded != nil {
		stored.Wall = now.UTC()
		stored.Boot, stored.Uptime = t.uptime()
	}
	t.table.Put(s.Address, stored)
}

func (t *timerStore) load(name hub.Ref, output relay.Output, maxOn time.Duration) relay.Record {
	e := t.engine
	if old, ok := t.format1.Get(name.String()); ok {
		t.table.Put(output.Address, old.migrated(output, maxOn))
		t.format1.Delete(name.String())
	}
	stored, ok, err := t.table.Lookup(output.Address)
	switch {
	case err != nil:
		t.lostWarning.Do(func() {
			e.logFor(e.log.Warn(), name).Err(err).
				Msg("a timer may have been running, on this output and on others; for one that is on, only its pulse and max_on apply, from now")
		})
		t.table.DeleteLater(output.Address)
		return relay.Record{}
	case !ok:
		return relay.Record{}
	case stored.Inverted != output.Inverted:
		if stored.Commanded != nil {
			e.logFor(e.log.Warn(), name).Msg("its timer is dropped, since `invert` has changed which way is off")
		}
		t.table.Delete(output.Address)
		return relay.Record{}
	case stored.Commanded == nil:
		return relay.Record{CutOff: stored.CutOff}
	}
	now := time.Now()
	boot, uptime := t.uptime()
	passed, rebooted := uptime-stored.Uptime, boot == "" || boot != stored.Boot
	if rebooted {
		passed = now.Round(0).Sub(stored.Wall)
		t.watchWallClock(now)
	}
	run := relay.Run{
		From: now.Add(-passed - *stored.Commanded), For: stored.For, Pulse: stored.Pulse,
		Ended: stored.Ended, Dated: rebooted,
	}
	if stored.OnFor != nil {
		run.Since = now.Add(-passed - *stored.OnFor)
	}
	if passed < 0 { // the clock has gone back, so any time may have passed
		run.Since, run.From, run.Ended = now, now, true
	}
	return relay.Record{Run: run, CutOff: stored.CutOff}
}

// watchWallClock ages the runs from before a reboot when the wall clock is set forward.
func (t *timerStore) watchWallClock(since time.Time) {
	t.check.Set(&t.engine.queue, since.Add(wallClockCheck), func() {
		now := time.Now()
		if step := now.Round(0).Sub(since.Round(0)) - now.Sub(since); t.engine.relays.ClockStepped(max(step, 0)) {
			t.watchWallClock(now)
		}
	})
}

// migrated gives a run that ends when this one would, as long as max_on is as it was.
func (old format1Timer) migrated(output relay.Output, maxOn time.Duration) storedTimer {
	stored := storedTimer{stamp: old.stamp, Inverted: output.Inverted, CutOff: old.CutOff}
	if old.Pulse == nil && old.MaxOn == nil {
		return stored
	}
	stored.OnFor, stored.Commanded = new(time.Duration), new(time.Duration)
	if old.Pulse != nil {
		stored.For, stored.Ended = max(*old.Pulse, 0), *old.Pulse <= 0
	}
	if old.MaxOn != nil {
		*stored.OnFor = max(maxOn-*old.MaxOn, 0)
	}
	return stored
}
