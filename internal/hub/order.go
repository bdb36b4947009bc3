package hub

import (
	"errors"
	"fmt"
	"sync/atomic"
	"time"
)

// Order is a checked command on its way to a device.
type Order struct {
	Point    string
	Value    Value
	Deadline time.Time // nothing may be sent for it after this
	// For, when a driver sees it, says that the gateway will reverse the order
	// after that long. A board with a timer of its own can do so as well.
	For      time.Duration
	Standing bool

	done     func(Result)
	finished atomic.Bool
}

// NewOrder makes an order whose answer goes to done.
func NewOrder(point string, value Value, deadline time.Time, done func(Result)) *Order {
	return &Order{Point: point, Value: value, Deadline: deadline, done: done}
}

// Finish answers the order; later answers are ignored. Success means that the
// device confirmed it, and that the new state has been reported.
func (o *Order) Finish(err error) { o.Answer(Result{Err: err}) }

// Answer is Finish with room for a warning.
func (o *Order) Answer(r Result) {
	if o.finished.CompareAndSwap(false, true) {
		o.done(r)
	}
}

// Finished reports whether the order has its answer.
func (o *Order) Finished() bool { return o.finished.Load() }

// Expired reports whether it is too late to send the order.
func (o *Order) Expired() bool { return !time.Now().Before(o.Deadline) }

type refusal struct{ error }

func (r refusal) Unwrap() error { return r.error }

// Refusef makes the error for an order that certainly moved nothing. After any
// other error, the output counts as possibly switched.
func Refusef(format string, args ...any) error { return refusal{fmt.Errorf(format, args...)} }

// IsRefusal reports whether err came from Refusef.
func IsRefusal(err error) bool {
	_, ok := errors.AsType[refusal](err)
	return ok
}

// ErrTooLate answers an order that could not be sent before its deadline.
var ErrTooLate = Refusef("it could not be sent within command_timeout, and will not be sent later")
