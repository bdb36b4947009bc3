package points

import (
	"slices"
	"time"

	"iogateway/internal/hub"
)

const (
	longPress = 800 * time.Millisecond
	clickGap  = 400 * time.Millisecond // the next click of a double or triple starts within it
)

// input gives a binary input its debounce, gestures, count and events.
type input struct {
	*point
	steady alarm

	press  alarm // runs to longPress while held, and to clickGap after a click
	held   bool
	long   bool
	clicks int
}

// bouncing reports whether a new level has yet to hold for the debounce time before it is shown.
func (in *input) bouncing(level hub.Value) bool {
	if in.options.Debounce == 0 || !in.state().Known() || !level.Known() || level == in.value {
		in.steady.cancel()
		return false
	}
	if !in.steady.pending() {
		in.steady.set(&in.device.engine.serial, in.options.Debounce, func() { in.show(in.options.fromWire(in.wire)) })
	}
	return true
}

func (in *input) changed(before hub.Value) {
	if !before.Known() || !in.value.Known() {
		in.reset()
		return
	}
	if in.options.Events && !slices.Contains(in.device.raw.Events, hub.InputEvent) {
		in.device.shown.Emit(hub.Event{Type: hub.InputEvent, Point: in.raw.ID, Value: in.value})
	}
	if in.value == hub.Off {
		in.released()
		return
	}
	in.count()
	for _, c := range in.device.engine.coversOf[in.ref()] {
		c.buttonPressed(in.ref())
	}
	if in.options.Gestures {
		in.pressed()
	}
}

func (in *input) count() {
	if in.options.Count {
		in.device.counters[countID(in.raw.ID)].edge()
	}
}

func (in *input) pressed() {
	in.held = true
	in.press.set(&in.device.engine.serial, longPress, func() {
		in.reportClicks()
		in.long = true
		in.device.shown.Gesture(in.raw.ID, hub.Long)
	})
}

func (in *input) released() {
	if !in.held {
		return
	}
	in.held = false
	if in.long {
		in.long = false
		in.device.shown.Gesture(in.raw.ID, hub.Release)
		return
	}
	if in.clicks++; in.clicks == len(clickGestures) {
		in.press.cancel()
		in.reportClicks()
		return
	}
	in.press.set(&in.device.engine.serial, clickGap, in.reportClicks)
}

var clickGestures = [...]hub.Gesture{hub.Single, hub.Double, hub.Triple}

func (in *input) reportClicks() {
	if in.clicks > 0 {
		in.device.shown.Gesture(in.raw.ID, clickGestures[in.clicks-1])
		in.clicks = 0
	}
}

func (in *input) reset() {
	in.steady.cancel()
	in.press.cancel()
	in.held, in.long, in.clicks = false, false, 0
}
