// Package tasks runs functions one at a time, so that the state they share needs no lock.
package tasks

import (
	"sync"
	"time"
)

// Queue runs tasks in order on a goroutine of its own, which exists while there is work.
// Unlike a lock, it never makes its caller wait, and it lets one task cause another.
type Queue struct {
	// AfterEach, if set, runs after every task.
	AfterEach func()
	// Crashed, if set, gets the cause of a task's panic, and the other tasks go on.
	Crashed func(cause any)

	mu      sync.Mutex
	waiting []func()
	running bool
	halted  bool // only tasks touch it
}

// Do adds a task.
func (q *Queue) Do(task func()) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.waiting = append(q.waiting, task); !q.running {
		q.running = true
		go q.drain()
	}
}

// DoHere is Do, but an idle queue runs the task on the caller's goroutine, which spares it waking another.
// The caller runs no other task.
func (q *Queue) DoHere(task func()) {
	q.mu.Lock()
	idle := !q.running
	q.running = true
	if !idle {
		q.waiting = append(q.waiting, task)
	}
	q.mu.Unlock()
	if !idle {
		return
	}
	q.run(task)
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.running = len(q.waiting) > 0; q.running {
		go q.drain()
	}
}

// Wait is Do for a caller that needs the task's effect. A task must not call it.
func (q *Queue) Wait(task func()) {
	done := make(chan struct{})
	q.Do(task)
	q.Do(func() { close(done) })
	<-done
}

// Halt keeps every Timer from firing from now on. Only a task may call it.
func (q *Queue) Halt() { q.halted = true }

func (q *Queue) drain() {
	var batch []func()
	for {
		clear(batch)
		q.mu.Lock()
		batch, q.waiting = q.waiting, batch[:0]
		q.running = len(batch) > 0
		q.mu.Unlock()
		if len(batch) == 0 {
			return
		}
		for _, task := range batch {
			q.run(task)
		}
	}
}

func (q *Queue) run(task func()) {
	q.call(task)
	if q.AfterEach != nil {
		q.call(q.AfterEach)
	}
}

func (q *Queue) call(task func()) {
	if q.Crashed != nil {
		defer func() {
			if cause := recover(); cause != nil {
				q.Crashed(cause)
			}
		}()
	}
	task()
}

// Timer adds a task to a queue at some moment. Only that queue's tasks may use it, and
// what they cancel never runs. The zero Timer is not set.
type Timer struct {
	timer *time.Timer
	at    time.Time
}

// Set replaces the moment, and with the zero time cancels it. Setting the same moment again changes nothing.
func (t *Timer) Set(q *Queue, at time.Time, task func()) {
	if at.Equal(t.at) {
		return
	}
	if t.timer != nil {
		t.timer.Stop()
	}
	if *t = (Timer{at: at}); at.IsZero() {
		return
	}
	var timer *time.Timer
	timer = time.AfterFunc(time.Until(at), func() {
		q.Do(func() {
			if t.timer == timer && !q.halted {
				*t = Timer{}
				task()
			}
		})
	})
	t.timer = timer
}

// Cancel undoes Set.
func (t *Timer) Cancel() { t.Set(nil, time.Time{}, nil) }

// Pending reports whether the timer is set.
func (t *Timer) Pending() bool { return t.timer != nil }
