package hub

import (
	"fmt"
	"slices"
	"time"
)

// Frame is some bytes on a device's wire.
type Frame struct {
	Time    time.Time
	Sent    bool // by the gateway
	Bytes   []byte
	Meaning string
}

// Hex spells the bytes as manuals do: 2A 61 00.
func (f Frame) Hex() string { return fmt.Sprintf("% X", f.Bytes) }

type tap struct{ see func(Frame) }

// Tap shows a device's wire to see, which must not block. It reports false when there is no such device.
func (h *Hub) Tap(id string, see func(Frame)) (stop func(), ok bool) {
	h.mu.Lock()
	defer h.mu.Unlock()
	d := h.devices[id]
	if d == nil {
		return nil, false
	}
	t := &tap{see}
	d.taps.Store(new(append(d.copyOfTaps(), t)))
	return func() {
		h.mu.Lock()
		defer h.mu.Unlock()
		d.taps.Store(new(slices.DeleteFunc(d.copyOfTaps(), func(other *tap) bool { return other == t })))
	}, true
}

func (d *Device) copyOfTaps() []*tap {
	if taps := d.taps.Load(); taps != nil {
		return slices.Clone(*taps)
	}
	return nil
}

// Tapped reports whether anyone would see a Trace.
func (d *Device) Tapped() bool {
	taps := d.taps.Load()
	return taps != nil && len(*taps) > 0
}

// Trace shows a frame to whoever taps the device.
func (d *Device) Trace(f Frame) {
	for _, t := range d.copyOfTaps() {
		t.see(f)
	}
}
