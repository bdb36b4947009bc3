package driver

import (
	"slices"
	"sync"
	"time"

	"iogateway/internal/hub"
	"iogateway/internal/lib/wake"
)

// queue holds a link's commands until its driver is free. One that waits past its deadline fails there.
type queue struct {
	ready chan struct{}

	mu      sync.Mutex
	waiting []*waitingCommand
	taken   []*hub.PendingCommand
}

type waitingCommand struct {
	*hub.PendingCommand
	device *Device
	expiry *time.Timer
}

// Ready signals that Take may have something.
func (q *queue) Ready() <-chan struct{} { return q.ready }

// Take returns the commands of the device that has waited longest, at most one per
// point so that they can share a frame, or nil. The driver sends nothing for an
// command after its Deadline, reports the confirmed state, and then calls Finish.
func (q *queue) Take() (*Device, []*hub.PendingCommand) {
	q.mu.Lock()
	if len(q.waiting) == 0 {
		q.mu.Unlock()
		return nil, nil
	}
	device, repeated := q.waiting[0].device, false
	var points []string
	commands := q.remove(func(w *waitingCommand) bool {
		if w.device != device {
			return false
		}
		repeated = repeated || slices.Contains(points, w.Point)
		points = append(points, w.Point)
		return !repeated
	})
	q.taken = append(slices.DeleteFunc(q.taken, (*hub.PendingCommand).Finished), commands...)
	if len(q.waiting) > 0 {
		wake.Signal(q.ready)
	}
	q.mu.Unlock()
	if commands = WithoutExpired(commands); len(commands) == 0 {
		return q.Take()
	}
	return device, commands
}

// WithoutExpired fails the commands whose time has passed before anything was sent, and returns the others.
func WithoutExpired(commands []*hub.PendingCommand) []*hub.PendingCommand {
	return slices.DeleteFunc(commands, func(o *hub.PendingCommand) bool {
		if o.Expired() {
			o.Finish(hub.ErrTooLate)
		}
		return o.Finished()
	})
}

// FinishAll gives commands the same answer.
func FinishAll(commands []*hub.PendingCommand, err error) {
	for _, o := range commands {
		o.Finish(err)
	}
}

// Deadline is the earliest of the commands' deadlines.
func Deadline(commands []*hub.PendingCommand) time.Time {
	return slices.MinFunc(commands, func(a, b *hub.PendingCommand) int { return a.Deadline.Compare(b.Deadline) }).Deadline
}

func (q *queue) enqueue(d *Device, commands []*hub.PendingCommand) {
	q.mu.Lock()
	if !d.online {
		q.mu.Unlock()
		FinishAll(commands, hub.Refusef("%s is offline", d.ID))
		return
	}
	for _, o := range commands {
		w := &waitingCommand{PendingCommand: o, device: d}
		w.expiry = time.AfterFunc(time.Until(o.Deadline), func() { q.expire(w) })
		q.waiting = append(q.waiting, w)
	}
	wake.Signal(q.ready)
	q.mu.Unlock()
}

func (q *queue) expire(late *waitingCommand) {
	q.mu.Lock()
	commands := q.remove(func(w *waitingCommand) bool { return w == late })
	q.mu.Unlock()
	FinishAll(commands, hub.ErrTooLate)
}

// refuse shuts a device's commands out until it is online again.
func (q *queue) refuse(d *Device, err error) {
	q.mu.Lock()
	d.online = false
	commands := q.remove(func(w *waitingCommand) bool { return w.device == d })
	q.mu.Unlock()
	FinishAll(commands, err)
}

// abandon fails what a driver took and left unanswered.
func (q *queue) abandon(err error) {
	q.mu.Lock()
	commands := q.taken
	q.taken = nil
	q.mu.Unlock()
	FinishAll(commands, err)
}

func (q *queue) remove(match func(*waitingCommand) bool) (removed []*hub.PendingCommand) {
	q.waiting = slices.DeleteFunc(q.waiting, func(w *waitingCommand) bool {
		if !match(w) {
			return false
		}
		w.expiry.Stop()
		removed = append(removed, w.PendingCommand)
		return true
	})
	return removed
}
