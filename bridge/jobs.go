package bridge

import (
	"sync"
	"time"

	"iogateway/internal/hub"
	"iogateway/internal/lib/wake"
	"iogateway/internal/mqtt"
)

// maxBehind is how many changes may wait for a slow broker, beyond those of the
// whole state. Past it, a new connection with the present state is the quicker way.
const maxBehind = 100_000

// job is one piece of work for a session's goroutine: a change, a ready message or a task.
type job struct {
	change  hub.Change
	message *mqtt.Message
	task    func()
	queued  time.Time // of what must not be sent late
}

// jobQueue takes work from the hub without ever making it wait.
type jobQueue struct {
	ready chan struct{}

	mu       sync.Mutex
	jobs     []job
	limit    int // 0 while the whole state is being queued
	overflow bool
}

func (q *jobQueue) add(j job) {
	q.mu.Lock()
	if q.limit > 0 && len(q.jobs) >= q.limit {
		q.overflow = true
	} else {
		q.jobs = append(q.jobs, j)
	}
	q.mu.Unlock()
	wake.Signal(q.ready)
}

func (q *jobQueue) do(task func()) { q.add(job{task: task}) }

// see is the queue's watcher on the hub.
func (q *jobQueue) see(c hub.Change) {
	switch {
	case c.Kind == hub.Happened && (c.Event.Replayed || c.Event.Type.ShowsAsState()):
	case c.Kind == hub.Happened || c.Kind == hub.Gestured:
		q.add(job{change: c, queued: time.Now()})
	default:
		q.add(job{change: c})
	}
}

// take swaps the waiting jobs for spare, which the caller is done with.
func (q *jobQueue) take(spare []job) (jobs []job, overflow bool) {
	const worthKeeping = 256
	if clear(spare); cap(spare) > worthKeeping {
		spare = nil
	}
	q.mu.Lock()
	defer q.mu.Unlock()
	jobs, q.jobs = q.jobs, spare[:0]
	q.limit = max(q.limit, len(jobs)+maxBehind)
	return jobs, q.overflow
}
