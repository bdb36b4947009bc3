package points

import (
	"runtime/debug"
	"sync"
	"time"

	"github.com/rs/zerolog"
)

// serial runs tasks one at a time, in order, on whichever goroutine finds it idle.
// That spares an input a goroutine switch on its way to the broker, and unlike
// a lock it lets a task cause another, as when a driver refuses a command at once.
type serial struct {
	log       zerolog.Logger
	afterEach func()
	halted    bool // timers no longer fire

	mu      sync.Mutex
	tasks   []func()
	running bool
}

func (s *serial) do(task func()) {
	s.mu.Lock()
	if s.running {
		s.tasks = append(s.tasks, task)
		s.mu.Unlock()
		return
	}
	s.running = true
	s.mu.Unlock()
	s.run(task)
	// A wire's goroutine does its own work and a little of others', then gets back to its wire.
	const favours = 4
	if s.runQueued(favours) {
		go func() {
			for s.runQueued(favours) {
			}
		}()
	}
}

// runQueued runs what has gathered, a few times over, and reports whether more is left.
func (s *serial) runQueued(rounds int) (more bool) {
	for range rounds {
		s.mu.Lock()
		tasks := s.tasks
		s.tasks, s.running = nil, len(tasks) > 0
		s.mu.Unlock()
		if len(tasks) == 0 {
			return false
		}
		for _, task := range tasks {
			s.run(task)
		}
	}
	return true
}

func (s *serial) run(task func()) {
	defer func() {
		if cause := recover(); cause != nil {
			s.log.Error().Str("stack", string(debug.Stack())).Msgf("a behaviour crashed: %v; please report this", cause)
		}
	}()
	task()
	s.afterEach()
}

// wait is do for callers outside a task that need its effect.
func (s *serial) wait(task func()) {
	done := make(chan struct{})
	s.do(func() {
		defer close(done)
		task()
	})
	<-done
}

// alarm is a timer whose task runs on a serial, and never after it was cancelled there.
type alarm struct{ timer *time.Timer }

func (a *alarm) set(s *serial, after time.Duration, task func()) {
	a.cancel()
	var timer *time.Timer
	timer = time.AfterFunc(after, func() {
		s.do(func() {
			if a.timer == timer && !s.halted {
				a.timer = nil
				task()
			}
		})
	})
	a.timer = timer
}

func (a *alarm) cancel() {
	if a.timer != nil {
		a.timer.Stop()
		a.timer = nil
	}
}

func (a *alarm) pending() bool { return a.timer != nil }
