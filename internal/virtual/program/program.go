package program

import (
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"
	"golang.org/x/time/rate"

	"iogateway/ido"
	"iogateway/internal/hub"
	"iogateway/internal/lib/sysclock"
	"iogateway/internal/lib/wake"
)

// A program whose outputs come back as its inputs would run as fast as they travel. So rounds of
// edges that send something are rate-limited. The edges that gather meanwhile make up the next round.
const (
	roundsPerSecond = 20
	roundsAtOnce    = 40
)

const blinkEvery = 500 * time.Millisecond

// Program is one running program.
type Program struct {
	runtime *Runtime
	id      string
	log     zerolog.Logger
	feeds   *feeds
	wake    chan struct{}
	quit    chan struct{}
	ended   chan struct{}
	// due is when the loop must next have come round, as time since the runtime's start.
	due atomic.Int64

	tasksMu sync.Mutex
	tasks   []func() // they run under mu
	closed  bool

	// The hub, the store and the broker call back on any goroutine, even on one
	// that holds mu. So their callbacks never take it, and post a task instead.
	mu          sync.Mutex
	spec        *spec
	period      time.Duration
	port        hub.Port
	live        *instance
	inbox       *inbox
	latest      snapshot
	outputs     []output // by the index of variables
	shown       map[string]hub.Value
	sent        bool          // something has left the program since this was cleared
	nextTick    time.Duration // like due
	tick        *time.Ticker
	blink       *time.Ticker
	failsafeDue *time.Timer
	extraRun    *time.Timer // for what falls due between two periods
	ledLit      bool
	stopped     bool
	unreadable  string // why it stays stopped, if the store has lost something of its
	pressed     string // the button that was 1 in the last run
	saving      saving
	health
}

func (r *Runtime) start(s *spec, all *Settings) *Program {
	p := &Program{
		runtime: r, id: s.id, log: r.Log.With().Str("device", s.id).Logger(),
		wake: make(chan struct{}, 1), quit: make(chan struct{}), ended: make(chan struct{}),
		tick: time.NewTicker(s.period), blink: time.NewTicker(blinkEvery), failsafeDue: time.NewTimer(time.Hour),
		extraRun: time.NewTimer(time.Hour), health: newHealth(), feeds: newFeeds(r.topics),
	}
	p.blink.Stop()
	p.failsafeDue.Stop()
	p.extraRun.Stop()
	p.mu.Lock()
	defer p.mu.Unlock()
	p.saving = newSaving(p.clock().Clock)
	if old := r.renamed[s.id]; old != nil {
		p.takeOver(old, s, all)
	} else {
		var err error
		if p.stopped, _, err = r.stopped.Lookup(s.id); err != nil {
			p.stayStopped("whether it was stopped")
		}
		p.load(s, s.build, s.period)
	}
	p.port.Online()
	go p.loop()
	return p
}

// load puts a build in the place of the present one, whose variables it keeps, and runs it at once.
func (p *Program) load(s *spec, b *build, period time.Duration) {
	description := describe(p.id, b.code, b.variables, len(s.failsafe.set) > 0)
	if p.port == nil {
		p.port = p.runtime.Attach(description, p)
	} else {
		p.inbox.unwatch()
		p.port.Describe(description)
	}
	before := p.live
	p.spec, p.period, p.shown = s, period, map[string]hub.Value{}
	p.live = newInstance(b, s, p.runtime.Hub, p.feeds, before)
	if before == nil {
		p.recall()
	} else if p.save(); !p.live.blinking {
		p.endBlinking(before)
	}
	p.outputs, p.latest = make([]output, len(b.variables)), make(snapshot, len(b.variables))
	p.feeds.follow(s.bindings)
	p.feeds.cancel(func(key string) bool {
		return !slices.ContainsFunc(b.variables, func(v variable) bool { return v.key == key && v.output })
	})
	if lost := p.recallControls(p.live, p.feeds.set); lost != "" {
		p.stayStopped(fmt.Sprintf("what %.60s was set to", lost))
	}
	in := watch(p.runtime.Hub, b.variables, func() { wake.Signal(p.wake) })
	p.inbox = in
	p.feeds.replay(func(key string, r reading) {
		in.feed(key, r)
		p.runtime.topics.messages.whenWhole(in.endFeed)
	}, true)
	if s.onChange {
		p.inbox.keepEdges()
	}
	p.hasRun, p.failsafePending, p.tripped = false, true, p.tripped && p.stopped
	p.rearmFailsafe()
	p.resume()
}

// resume runs a cycle now, and counts the periods from here.
func (p *Program) resume() {
	p.tick.Reset(p.period)
	p.runPeriod()
}

// post has the loop run task, and reports false if the loop has ended.
func (p *Program) post(task func()) bool {
	p.tasksMu.Lock()
	defer p.tasksMu.Unlock()
	if !p.closed {
		p.tasks = append(p.tasks, task)
		wake.Signal(p.wake)
	}
	return !p.closed
}

func (p *Program) runTasks(last bool) {
	p.tasksMu.Lock()
	tasks := p.tasks
	p.tasks, p.closed = nil, last
	p.tasksMu.Unlock()
	for _, task := range tasks {
		task()
	}
}

func (p *Program) loop() {
	defer close(p.ended)
	rounds := rate.NewLimiter(roundsPerSecond, roundsAtOnce)
	var pause <-chan time.Time // while it is set, edges wait
	for {
		work := func() {}
		select {
		case <-p.quit:
			return
		case <-p.tick.C:
			work = p.runPeriod
		case <-p.extraRun.C:
			work = p.runNow
		case <-p.blink.C:
			work = p.flipLED
		case <-p.failsafeDue.C:
			work = p.checkFailsafe
		case <-pause:
			pause = nil
		case <-p.wake:
		}
		p.due.Store(int64(time.Since(p.runtime.started)))
		p.mu.Lock()
		p.runTasks(false)
		work()
		if p.sent = false; pause == nil {
			p.runEdges()
		}
		if p.sent {
			if delay := rounds.Reserve().Delay(); delay > 0 {
				pause = time.After(delay)
			}
		}
		p.due.Store(int64(p.nextTick))
		p.mu.Unlock()
	}
}

// runEdges runs once for each waiting edge, and makes up a skipped cycle if what it waited for has come.
func (p *Program) runEdges() {
	p.drain()
	if p.waitsFor != "" && p.live.awaited(p.latest) == "" {
		p.cycle(p.latest)
	}
}

func (p *Program) runNow() {
	p.drain()
	p.cycle(p.latest)
}

func (p *Program) runPeriod() {
	p.runNow()
	p.nextTick = time.Since(p.runtime.started) + p.period
	p.due.Store(int64(p.nextTick))
}

func (p *Program) drain() {
	edges, overflowed := p.inbox.take(p.latest)
	if overflowed {
		p.log.Warn().Msgf("more than %d changes were waiting, so on_change rests for %v; look for an output that comes back as an input", maxEdges, edgesOffFor)
	}
	for _, s := range edges {
		p.cycle(s)
	}
}

func (p *Program) clock() clock {
	now := time.Now()
	return clock{ido.Clock{Now: now, Unset: sysclock.AwaitsTime(), Monotonic: now.Sub(p.runtime.started), Period: p.period}, p.cycles + 1}
}

func (p *Program) cycle(s snapshot) {
	if p.stopped {
		p.show(p.live)
		return
	}
	c := p.clock()
	p.live.refresh(s)
	if awaited := p.live.awaited(s); awaited != "" {
		p.noteSkip(awaited)
		// A run on a copy tells which sensors depend on the missing points.
		guess := p.live.copy()
		_, _ = guess.evaluate(s, c)
		p.show(guess)
		return
	}
	result, fault := p.live.evaluate(s, c)
	p.noteRun(result, fault, time.Since(c.Now))
	if fault == nil {
		p.pressed = p.live.pressed
		p.apply(s)
		p.adoptControls()
	}
	p.planExtraRun(c, p.saveIfDue(c.Clock))
	p.show(p.live)
}

// planExtraRun wakes the program for its next timer, repeat of a message, or put-off save.
func (p *Program) planExtraRun(c clock, unsaved bool) {
	var next time.Time
	if after, due := p.live.machine.NextRun(); due {
		next = c.Now.Add(max(after, time.Millisecond))
	}
	if p.fault == nil {
		next = wake.Earliest(next, p.feeds.nextRepeat())
	}
	if unsaved && p.period > switchEvery {
		next = wake.Earliest(next, c.Now.Add(switchEvery))
	}
	if p.extraRun.Stop(); !next.IsZero() {
		p.extraRun.Reset(time.Until(next))
	}
}

// ending is why a program ends, which decides about its failsafe.
type ending uint8

const (
	leaveOutputs ending = iota
	shutdown            // it is set, but not again after the next start, when the program runs instead
	removed             // it is set until confirmed, after a restart too
	renamed             // it is not set, since the program goes on under another id
)

// end stops the loop for good.
func (p *Program) end(how ending) {
	close(p.quit)
	<-p.ended
	p.mu.Lock()
	defer p.mu.Unlock()
	p.runTasks(true)
	p.save()
	p.inbox.unwatch()
	if how == renamed {
		return
	}
	if how != leaveOutputs {
		p.halt(how == removed)
	}
	if how == removed {
		p.forgetCalls()
	}
	p.feeds.follow(nil)
}

func (p *Program) halt(durable bool) {
	if !p.stopped {
		p.stopped, p.waitsFor, p.troubleSince = true, "", time.Time{}
		p.failsafeDue.Stop()
		p.endBlinking(p.live)
		p.setFailsafe(durable)
		p.feeds.cancel(func(string) bool { return true })
	}
}

// isEnded reports whether the program has left the runtime, for callers that still hold it.
func (p *Program) isEnded() bool {
	p.tasksMu.Lock()
	defer p.tasksMu.Unlock()
	return p.closed
}
