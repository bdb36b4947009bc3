package hub

import (
	"errors"
	"fmt"
	"sync/atomic"
	"time"
)

// PendingCommand is a Command that the hub has checked, on its way to a device.
type PendingCommand struct {
	Point    string
	Value    Value
	Deadline time.Time // nothing may be sent for it after this
	// For, when a driver sees it, says that the gateway will reverse the command
	// after that long. A board with a timer of its own can do so as well.
	For      time.Duration
	Standing bool
	By       string
	// Urgent marks a switch-off, in the user's terms and so whatever Value is on the wire. It goes before the commands for other points.
	Urgent bool

	done     func(Result)
	finished atomic.Bool
}

// NewPendingCommand makes a command whose answer goes to done.
func NewPendingCommand(point string, value Value, deadline time.Time, done func(Result)) *PendingCommand {
	return &PendingCommand{Point: point, Value: value, Deadline: deadline, done: done}
}

// Finish answers the command; later answers are ignored. Success means that the
// device confirmed it, and that the new state has been reported.
func (o *PendingCommand) Finish(err error) { o.Answer(Result{Err: err}) }

// Answer is Finish with room for a warning.
func (o *PendingCommand) Answer(r Result) {
	if o.finished.CompareAndSwap(false, true) {
		o.done(r)
	}
}

// Finished reports whether the command has its answer.
func (o *PendingCommand) Finished() bool { return o.finished.Load() }

// Expired reports whether it is too late to send the command.
func (o *PendingCommand) Expired() bool { return !time.Now().Before(o.Deadline) }

type refusal struct{ error }

func (r refusal) Unwrap() error { return r.error }

// Refusef makes the error for a command that certainly moved nothing. After any
// other error, the output counts as possibly switched.
func Refusef(format string, args ...any) error { return refusal{fmt.Errorf(format, args...)} }

// IsRefusal reports whether err came from Refusef.
func IsRefusal(err error) bool {
	_, ok := errors.AsType[refusal](err)
	return ok
}

// ErrTooLate answers a command that could not be sent before its deadline.
var ErrTooLate = Refusef("it could not be sent within command_timeout, and will not be sent later")

// ErrTooOld answers a command that reached the hub after its Expires.
var ErrTooOld = Refusef("it was held up on its way, and is too old to run; send it again if you still want it")
