package driver

import (
	"slices"
	"sync"
	"time"

	"iogateway/internal/hub"
)

// queue holds a link's orders until its driver is free. One that waits past its deadline fails there.
type queue struct {
	ready chan struct{}

	mu      sync.Mutex
	waiting []*waitingOrder
	taken   []*hub.Order
}

type waitingOrder struct {
	*hub.Order
	device *Device
	expiry *time.Timer
}

// Ready signals that Take may have something.
func (q *queue) Ready() <-chan struct{} { return q.ready }

// Take returns the orders of the device that has waited longest, at most one per
// point so that they can share a frame, or nil. The driver sends nothing for an
// order after its Deadline, reports the confirmed state, and then calls Finish.
func (q *queue) Take() (*Device, []*hub.Order) {
	q.mu.Lock()
	if len(q.waiting) == 0 {
		q.mu.Unlock()
		return nil, nil
	}
	device, repeated := q.waiting[0].device, false
	var points []string
	orders := q.remove(func(w *waitingOrder) bool {
		if w.device != device {
			return false
		}
		repeated = repeated || slices.Contains(points, w.Point)
		points = append(points, w.Point)
		return !repeated
	})
	q.taken = append(slices.DeleteFunc(q.taken, (*hub.Order).Finished), orders...)
	if len(q.waiting) > 0 {
		q.signal()
	}
	q.mu.Unlock()
	if orders = WithoutExpired(orders); len(orders) == 0 {
		return q.Take()
	}
	return device, orders
}

// WithoutExpired fails the orders whose time has passed before anything was sent, and returns the others.
func WithoutExpired(orders []*hub.Order) []*hub.Order {
	return slices.DeleteFunc(orders, func(o *hub.Order) bool {
		if o.Expired() {
			o.Finish(hub.ErrTooLate)
		}
		return o.Finished()
	})
}

// FinishAll gives orders the same answer.
func FinishAll(orders []*hub.Order, err error) {
	for _, o := range orders {
		o.Finish(err)
	}
}

// Deadline is the earliest of the orders' deadlines.
func Deadline(orders []*hub.Order) time.Time {
	return slices.MinFunc(orders, func(a, b *hub.Order) int { return a.Deadline.Compare(b.Deadline) }).Deadline
}

func (q *queue) enqueue(d *Device, orders []*hub.Order) {
	q.mu.Lock()
	if !d.online {
		q.mu.Unlock()
		FinishAll(orders, hub.Refusef("%s is offline", d.ID))
		return
	}
	for _, o := range orders {
		w := &waitingOrder{Order: o, device: d}
		w.expiry = time.AfterFunc(time.Until(o.Deadline), func() { q.expire(w) })
		q.waiting = append(q.waiting, w)
	}
	q.signal()
	q.mu.Unlock()
}

func (q *queue) expire(late *waitingOrder) {
	q.mu.Lock()
	orders := q.remove(func(w *waitingOrder) bool { return w == late })
	q.mu.Unlock()
	FinishAll(orders, hub.ErrTooLate)
}

// refuse shuts a device's orders out until it is online again.
func (q *queue) refuse(d *Device, err error) {
	q.mu.Lock()
	d.online = false
	orders := q.remove(func(w *waitingOrder) bool { return w.device == d })
	q.mu.Unlock()
	FinishAll(orders, err)
}

// abandon fails what a driver took and left unanswered.
func (q *queue) abandon(err error) {
	q.mu.Lock()
	orders := q.taken
	q.taken = nil
	q.mu.Unlock()
	FinishAll(orders, err)
}

func (q *queue) remove(match func(*waitingOrder) bool) (removed []*hub.Order) {
	q.waiting = slices.DeleteFunc(q.waiting, func(w *waitingOrder) bool {
		if !match(w) {
			return false
		}
		w.expiry.Stop()
		removed = append(removed, w.Order)
		return true
	})
	return removed
}

func (q *queue) signal() {
	select {
	case q.ready <- struct{}{}:
	default:
	}
}
