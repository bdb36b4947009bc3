package hub

import "time"

// Port is how the source of a device, such as a driver or a program, reports.
// Its methods may be called from any goroutine and never block. They take effect
// in the order of the calls, though perhaps a moment after they return.
type Port interface {
	// Describe replaces the description. Points that stay keep their values.
	Describe(Description)
	// Set reports what the device confirmed, or the unknown value for a failed
	// reading. While the device is offline, values wait for Online.
	Set(point string, value Value)
	// SetAll is Set for all that one reply shows. Interlocks judge the reading as a whole,
	// and not a mixture of it and the one before. The caller must not use the slice again.
	SetAll(reading []Sample)
	// Counted tells how a total stands that Set will report only later, once it is on disk. Its rate follows this.
	Counted(point string, total Value)
	// Online shows the values set since the device went offline.
	Online()
	// Offline forgets the values.
	Offline(reason error)
	// Emit adds an event to the durable log.
	Emit(Event)
	// PoweredUp says that the device has lost its outputs, so that on_start applies again:
	// to the points that are named, or with none to all.
	PoweredUp(points ...string)
	// MayDrive says why the device must not switch an output by itself, or nil.
	MayDrive(point string, on bool) error
	// Remove takes the device off the hub.
	Remove()

	CountError()
	RoundTrip(time.Duration)
	Tapped() bool
	Trace(Frame)
}

// Sample is one point's part in a reading.
type Sample struct {
	Point string
	Value Value
}

// Attach puts a device on the hub, offline, with its commands going to handler.
// An id that is attached already keeps its entities, timers and counts.
type Attach func(description Description, handler Handler) Port
