package input

import (
	"time"

	"iogateway/internal/hub"
)

const (
	longPress = 800 * time.Millisecond
	clickGap  = 400 * time.Millisecond // the next click of a double or triple starts within it
)

var clickGestures = [...]hub.Gesture{hub.Single, hub.Double, hub.Triple}

// button tells gestures from presses and releases.
type button struct {
	held, long bool
	clicks     int
	due        time.Time // when a press turns long, or a row of clicks is over
}

func (b *button) press(now time.Time) { b.held, b.due = true, now.Add(longPress) }

func (b *button) release(now time.Time, tell func(hub.Gesture)) {
	switch {
	case b.long:
		*b = button{}
		tell(hub.Release)
	case b.held:
		*b = button{clicks: b.clicks + 1, due: now.Add(clickGap)}
		if b.clicks == len(clickGestures) {
			b.expire(tell)
		}
	}
}

func (b *button) expire(tell func(hub.Gesture)) {
	if b.clicks > 0 {
		tell(clickGestures[b.clicks-1])
	}
	if *b = (button{long: b.held}); b.long {
		tell(hub.Long)
	}
}
