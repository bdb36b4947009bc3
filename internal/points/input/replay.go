package input

import (
	"cmp"
	"time"

	"iogateway/internal/hub"
)

// stampStep is the resolution of a board's time stamps.
const stampStep = time.Second

// replay debounces stored edges. A stamp puts its edge somewhere within a second,
// so a level is dropped only if it cannot have held for the debounce time wherever its edges lay.
type replay struct {
	level   hub.Value // the last that held
	pending hub.Value // the last that came, until the next edge shows how long it held
	stamp   time.Time // of pending
	began   time.Time // the earliest at which pending can have begun
	heldAt  time.Time // by our clock, when pending counts as held because no other edge has come
	endedOn bool      // the stored edges end in a pulse that no reading has shown yet
}

// Replay takes an edge that the board stored while it was cut off. It moves no level and makes no gesture.
func (in *Input) Replay(now, stamp time.Time, level hub.Value) {
	r, began := &in.replay, stamp
	r.endedOn = level == hub.On && in.level == hub.Off
	if in.Debounce == 0 {
		if level == hub.On {
			in.Pulse(false)
		}
		return
	}
	// Stamps that go back, as after the board's clock was set, prove nothing.
	if held := r.began.Add(in.Debounce); stamp.Before(r.stamp) || !held.After(stamp) {
		in.settleReplay()
	} else if held.Before(stamp.Add(stampStep)) {
		in.settleReplay()
		began = held
	} else if r.began.After(stamp) {
		began = r.began
	}
	r.pending, r.stamp, r.began, r.heldAt = level, stamp, began, now.Add(max(in.Debounce, stampStep))
}

// settleReplay takes the pending level to have held.
func (in *Input) settleReplay() {
	r := &in.replay
	if r.pending == hub.On && r.level != hub.On {
		in.Pulse(false)
	}
	r.level, r.pending, r.heldAt = cmp.Or(r.pending, r.level), hub.Value{}, time.Time{}
}
