package spinel

import (
	"fmt"

	"iogateway/internal/driver"
)

// Tracer is the part of a driver's Listener that shows the wire in a device's trace.
type Tracer struct {
	Vocabulary
	Device *driver.Device
}

// Sent implements Listener.
func (t Tracer) Sent(request Frame) {
	if t.Device.Tapped() {
		t.Device.Sent(request.Bytes(), func() string { return t.Explain(request) })
	}
}

// Answered implements Listener.
func (t Tracer) Answered(request, reply Frame) {
	if t.Device.Tapped() {
		t.Device.Received(reply.Bytes(), func() string { return t.ExplainReply(request, reply) })
	}
}

// Heard implements Listener.
func (t Tracer) Heard(frame Frame) {
	if t.Device.Tapped() {
		t.Device.Received(frame.Bytes(), func() string { return t.Explain(frame) })
	}
}

// Garbled implements Listener, and counts an error.
func (t Tracer) Garbled(garbage []byte) {
	t.Device.Received(garbage, func() string { return "not a frame" })
	t.Device.Fault(fmt.Errorf("%d bytes made no frame", len(garbage)))
}
