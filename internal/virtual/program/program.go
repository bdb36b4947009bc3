package program

import (
	"sync"
	"sync/atomic"
	"time"

	"github.com/rs/zerolog"
	"golang.org/x/time/rate"

	"iogateway/internal/hub"
	"iogateway/internal/lib/wake"
)

// A program whose outputs come back as its inputs would run as fast as they travel. So rounds of
// edges that send something are rationed. The edges that gather meanwhile make up the next round.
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

	mailMu sync.Mutex
	mail   []func() // runs under mu
	closed bool

	// The hub, the store and the broker call back on any goroutine, even on one
	// that holds mu. So their callbacks never take it, and post mail instead.
	mu       sync.Mutex
	spec     *spec
	period   time.Duration
	port     hub.Port
	live     *instance
	inbox    *inbox
	latest   snapshot
	outputs  []output // by the index of variables
	shown    map[string]hub.Value
	sent     bool          // something has left the program since this was cleared
	nextTick time.Duration // like due
	tick     *time.Ticker
	blink    *time.Ticker
	trip     *time.Timer
	ledLit   bool
	stopped  bool
	health
}

func (r *Runtime) start(s *spec) *Program {
	p := &Program{
		runtime: r, id: s.id, log: r.Log.With().Str("device", s.id).Logger(),
		wake: make(chan struct{}, 1), quit: make(chan struct{}), ended: make(chan struct{}),
		tick: time.NewTicker(s.period), blink: time.NewTicker(blinkEvery), trip: time.NewTimer(time.Hour),
		health: newHealth(),
	}
	p.blink.Stop()
	p.trip.Stop()
	p.feeds = newFeeds(r.Broker, p.log)
	p.stopped, _ = r.stopped.Get(s.id)
	p.mu.Lock()
	defer p.mu.Unlock()
	p.load(s, s.build, s.period)
	p.port.Online()
	go p.loop()
	return p
}

// load puts a build in the place of the present one, whose variables it keeps, and runs it at once.
func (p *Program) load(s *spec, b *build, period time.Duration) {
	description := describe(p.id, b.variables, len(s.failsafe.set) > 0)
	if p.port == nil {
		p.port = p.runtime.Attach(description, p)
	} else {
		p.inbox.unwatch()
		p.port.Describe(description)
	}
	before := p.live
	p.spec, p.period, p.shown = s, period, map[string]hub.Value{}
	p.live = newInstance(b, s.zone, p.runtime.Hub, p.feeds, before)
	if before != nil && !p.live.blinking {
		p.endBlinking(before)
	}
	p.outputs, p.latest = make([]output, len(b.variables)), make(snapshot, len(b.variables))
	p.feeds.follow(s.bindings)
	p.recallControls(p.live, p.feeds.set)
	p.inbox = watch(p.runtime.Hub, b.variables, func() { wake.Signal(p.wake) })
	p.feeds.replay(p.inbox.feed, true)
	if s.onChange {
		p.inbox.keepEdges()
	}
	p.hasRun, p.unreleased, p.tripped = false, true, p.tripped && p.stopped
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
	p.mailMu.Lock()
	defer p.mailMu.Unlock()
	if !p.closed {
		p.mail = append(p.mail, task)
		wake.Signal(p.wake)
	}
	return !p.closed
}

func (p *Program) readMail(last bool) {
	p.mailMu.Lock()
	mail := p.mail
	p.mail, p.closed = nil, last
	p.mailMu.Unlock()
	for _, task := range mail {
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
		case <-p.blink.C:
			work = p.flipLED
		case <-p.trip.C:
			work = p.checkFailsafe
		case <-pause:
			pause = nil
		case <-p.wake:
		}
		p.due.Store(int64(time.Since(p.runtime.started)))
		p.mu.Lock()
		p.readMail(false)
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

func (p *Program) runPeriod() {
	p.drain()
	p.cycle(p.latest)
	p.nextTick = time.Since(p.runtime.started) + p.period
	p.due.Store(int64(p.nextTick))
}

func (p *Program) drain() {
	edges, overflown := p.inbox.take(p.latest)
	if overflown {
		p.log.Warn().Msgf("more than %d changes were waiting, so on_change rests for %v; look for an output that comes back as an input", maxEdges, deafFor)
	}
	for _, s := range edges {
		p.cycle(s)
	}
}

func (p *Program) clock() clock {
	return clock{cycle: p.cycles + 1, upTime: time.Since(p.runtime.started), now: time.Now()}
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
	p.noteRun(result, fault, time.Since(c.now))
	if fault == nil {
		p.apply(s)
	}
	p.show(p.live)
}

// end stops the loop for good, and moves nothing.
func (p *Program) end() {
	close(p.quit)
	<-p.ended
	p.mu.Lock()
	defer p.mu.Unlock()
	p.readMail(true)
	p.inbox.unwatch()
	p.feeds.follow(nil)
}

// endSafely is end with the failsafe, whose outputs are owed across a restart too if durable is set.
func (p *Program) endSafely(durable bool) {
	p.end()
	p.mu.Lock()
	defer p.mu.Unlock()
	p.halt(durable)
}

func (p *Program) halt(durable bool) {
	if !p.stopped {
		p.stopped, p.waitsFor, p.troubleSince = true, "", time.Time{}
		p.trip.Stop()
		p.endBlinking(p.live)
		p.setFailsafe(durable)
	}
}

// isEnded reports whether the program has left the runtime, for callers that still hold it.
func (p *Program) isEnded() bool {
	p.mailMu.Lock()
	defer p.mailMu.Unlock()
	return p.closed
}
