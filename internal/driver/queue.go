package driver

import (
	"cmp"
	"errors"
	"slices"
	"sync"
	"time"

	"iogateway/internal/hub"
	"iogateway/internal/lib/wake"
)

// queue holds a link's commands until its driver is free. One that waits past its deadline fails there.
//
// The commands for one point keep their order. Among the points, those with a switch-off next go first,
// then those with one further back, each kind taking turns; the rest go in the order of their arrival.
// A driver takes only what it is about to send, or a switch-off would wait behind what it holds.
type queue struct {
	ready chan struct{}

	mu        sync.Mutex
	waiting   []*waitingCommand
	taken     []*hub.PendingCommand
	turns     uint64 // the last turn given out
	lastTaken time.Time
}

type waitingCommand struct {
	*hub.PendingCommand
	device *Device
	expiry *time.Timer
	turn   uint64 // given on arrival, and again whenever a command for the same point is taken
}

func (w *waitingCommand) ref() hub.Ref { return hub.Ref{Device: w.device.ID, Point: w.Point} }

// Joins says whether next can go out together with a batch, which is never empty.
type Joins func(device *Device, batch []*hub.PendingCommand, next *hub.PendingCommand) bool

// Ready signals that Take may have something.
func (q *queue) Ready() <-chan struct{} { return q.ready }

// Take returns the command that is next and all that can share a frame with it: those
// for other points of its device. With none waiting, the device is nil. The driver sends nothing
// for a command after its Deadline, reports the confirmed state, and then calls Finish.
func (q *queue) Take() (*Device, []*hub.PendingCommand) { return q.TakeBatch(nil, nil) }

// TakeBatch is Take for a driver that can serve only some devices now, or whose frames
// hold only some commands. Either function may be nil, and neither may call the host.
func (q *queue) TakeBatch(from func(*Device) bool, joins Joins) (*Device, []*hub.PendingCommand) {
	for {
		device, batch := q.take(from, joins)
		if batch = WithoutExpired(batch); device == nil || len(batch) > 0 {
			return device, batch
		}
	}
}

// Next tells whose commands TakeBatch would return, or gives nil.
func (q *queue) Next(from func(*Device) bool) *Device {
	q.mu.Lock()
	defer q.mu.Unlock()
	if order := q.order(from); len(order) > 0 {
		return order[0].device
	}
	return nil
}

// SwitchOffWaits reports whether a driver should cut a long reading short.
func (q *queue) SwitchOffWaits() bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	return slices.ContainsFunc(q.waiting, func(w *waitingCommand) bool { return w.Urgent })
}

// HasWaiting reports whether a command for the point waits to be taken.
func (d *Device) HasWaiting(point string) bool {
	d.host.mu.Lock()
	defer d.host.mu.Unlock()
	return slices.ContainsFunc(d.host.waiting, func(w *waitingCommand) bool { return w.device == d && w.Point == point })
}

// PutBack makes commands that were taken, and did not arrive, the next for their points again.
func (q *queue) PutBack(d *Device, commands []*hub.PendingCommand) {
	if len(commands) > 0 {
		q.enqueue(d, commands, true)
	}
}

func (q *queue) take(from func(*Device) bool, joins Joins) (device *Device, batch []*hub.PendingCommand) {
	q.mu.Lock()
	defer q.mu.Unlock()
	order := q.order(from)
	if len(order) == 0 {
		return nil, nil
	}
	device = order[0].device
	isTaken := map[string]*waitingCommand{}
	for _, w := range order {
		if w.device != device {
			continue
		}
		if isTaken[w.Point] != nil || len(batch) > 0 && joins != nil && !joins(device, batch, w.PendingCommand) {
			break
		}
		batch, isTaken[w.Point] = append(batch, w.PendingCommand), w
	}
	q.remove(func(w *waitingCommand) bool { return isTaken[w.Point] == w })
	q.turns++
	for _, w := range q.waiting {
		if w.device == device && isTaken[w.Point] != nil {
			w.turn = q.turns
		}
	}
	q.taken, q.lastTaken = append(slices.DeleteFunc(q.taken, (*hub.PendingCommand).Finished), batch...), time.Now()
	if len(q.waiting) > 0 {
		wake.Signal(q.ready)
	}
	return device, batch
}

// order sorts the waiting commands, as far as the next batch can reach.
func (q *queue) order(from func(*Device) bool) []*waitingCommand {
	heads := map[hub.Ref]*waitingCommand{}
	var all, first []*waitingCommand
	var blocker *waitingCommand // stands before a switch-off for its own point
	for _, w := range q.waiting {
		if from != nil && !from(w.device) {
			continue
		}
		all = append(all, w)
		head := cmp.Or(heads[w.ref()], w)
		switch heads[w.ref()] = head; {
		case !w.Urgent:
		case head == w:
			first = append(first, w)
		case !head.Urgent && (blocker == nil || head.turn < blocker.turn):
			blocker = head
		}
	}
	slices.SortStableFunc(first, func(a, b *waitingCommand) int { return cmp.Compare(a.turn, b.turn) })
	if blocker != nil {
		first = append(first, blocker)
	}
	return append(first, slices.DeleteFunc(all, func(w *waitingCommand) bool { return w == blocker || w.Urgent && heads[w.ref()] == w })...)
}

// WithoutExpired fails the commands whose time has passed before anything was sent, and returns the others.
func WithoutExpired(commands []*hub.PendingCommand) []*hub.PendingCommand {
	return slices.DeleteFunc(commands, func(c *hub.PendingCommand) bool {
		if c.Expired() {
			c.Finish(hub.ErrTooLate)
		}
		return c.Finished()
	})
}

// FinishAll gives commands the same answer.
func FinishAll(commands []*hub.PendingCommand, err error) {
	for _, c := range commands {
		c.Finish(err)
	}
}

// Unconfirmed is the answer to a command that may have moved something. It is no refusal, whatever the cause.
func Unconfirmed(cause error) error {
	return errors.New("the device did not confirm it: " + cause.Error())
}

// Deadline is the earliest of the commands' deadlines.
func Deadline(commands []*hub.PendingCommand) time.Time {
	return slices.MinFunc(commands, func(a, b *hub.PendingCommand) int { return a.Deadline.Compare(b.Deadline) }).Deadline
}

func (q *queue) enqueue(d *Device, commands []*hub.PendingCommand, again bool) {
	q.mu.Lock()
	if !d.online {
		q.mu.Unlock()
		FinishAll(commands, hub.Refusef("%s is offline", d.ID))
		return
	}
	var added []*waitingCommand
	for _, c := range commands {
		q.turns++
		w := &waitingCommand{PendingCommand: c, device: d, turn: q.turns}
		w.expiry = time.AfterFunc(time.Until(c.Deadline), func() { q.expire(w) })
		added = append(added, w)
	}
	if again {
		q.waiting = append(added, q.waiting...)
	} else {
		q.waiting = append(q.waiting, added...)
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
