package bridge

import (
	"cmp"
	"context"
	"errors"
	"sync"
	"time"

	"iogateway/internal/hub"
	"iogateway/internal/mqtt"
	"iogateway/internal/mqtt/topic"
	"iogateway/internal/store"
)

// stopTimeout is how long a stop waits for the broker to take the last messages.
const stopTimeout = 2 * time.Second

var errTooSlow = errors.New("the broker takes messages more slowly than the devices make them")

// session is one connection to the broker. One goroutine publishes the state, in
// order; others deliver stored events and keep the subscriptions.
type session struct {
	*Bridge
	conn        mqtt.Conn
	jobs        jobQueue
	resubscribe chan struct{}
	commanded   chan struct{}

	devices  map[string]*shownDevice
	timers   map[string]*time.Timer
	unwatch  func()
	retained store.Table[[]string] // root of a device's topics → the last level of each

	announcer
	repeats
}

func (b *Bridge) connect(ctx context.Context) error {
	s := &session{
		Bridge: b, jobs: jobQueue{ready: make(chan struct{}, 1)}, resubscribe: make(chan struct{}, 1),
		commanded: make(chan struct{}, 1),
		devices:   map[string]*shownDevice{}, timers: map[string]*time.Timer{},
		retained: store.NewTable[[]string](b.options.Store, "retained"), announcer: newAnnouncer(b.options.Store),
	}
	var err error
	s.conn, err = b.options.Dial(ctx, mqtt.Options{
		Server: b.options.Server, ClientID: cmp.Or(b.options.ClientID, "iogateway-"+b.options.Gateway.Name),
		Will: new(retained(b.base.Status(), []byte(topic.Offline))), OnMessage: s.receive,
	})
	if err != nil {
		return err
	}
	defer b.progress.step(false)
	var helpers sync.WaitGroup
	defer helpers.Wait()
	defer s.conn.Close()
	// A frozen broker must not hold up a stop.
	defer context.AfterFunc(ctx, func() { time.AfterFunc(stopTimeout, s.conn.Abort) })()

	// Subscribing comes first, since "online" invites commands.
	if err := s.subscribeToCommands(); err != nil {
		return cmp.Or(s.conn.Err(), err)
	}
	b.setSession(s, "")
	defer b.setSession(nil, "disconnected")
	s.logConnection()

	alive, cancel := context.WithCancel(context.Background())
	defer cancel()
	helpers.Go(func() { s.deliverEvents(alive) })
	helpers.Go(func() { s.fetchRetainedCommands(alive) })
	helpers.Go(func() { s.keepSubscribed(alive) })
	return s.run(ctx)
}

func (s *session) run(ctx context.Context) error {
	defer func() {
		s.progress.step(true)
		s.unwatch()
		for _, timer := range s.timers {
			timer.Stop()
		}
	}()
	s.showEverything()
	var jobs []job
	for {
		s.conn.Flush()
		s.progress.step(false)
		select {
		case <-s.conn.Done():
			return s.conn.Err()
		case <-ctx.Done():
			s.goOffline()
			return nil
		case <-s.jobs.ready:
		}
		var overflow bool
		if jobs, overflow = s.jobs.take(jobs); overflow {
			s.conn.Abort()
			return errTooSlow
		}
		s.work(jobs)
	}
}

func (s *session) work(jobs []job) {
	for i := range jobs {
		s.progress.step(true)
		switch j := &jobs[i]; {
		case j.task != nil:
			j.task()
		case j.message != nil:
			s.publish(*j.message)
		default:
			s.show(j)
		}
	}
}

// showEverything starts the connection. The gateway's own status comes last, so
// that nothing retained from earlier passes for live.
func (s *session) showEverything() {
	s.unwatch = s.options.Hub.Watch(s.jobs.see)
	jobs, _ := s.jobs.take(nil)
	var present []*hub.Description
	for i := range jobs {
		if c := &jobs[i].change; c.Kind == hub.Described && c.Device != nil {
			present = append(present, c.Device)
		}
	}
	s.showSelf(present)
	s.work(jobs)
	s.publishUnconfirmed()
	s.publish(retained(s.base.Status(), []byte(topic.Online)))
}

// showSelf shows the gateway, and clears whatever is neither it nor a present device.
func (s *session) showSelf(present []*hub.Description) {
	s.withdrawAllBut(present)
	s.clearAllBut(present)
	s.announceSelf()
	s.publish(s.ownInfo())
}

func (s *session) goOffline() {
	jobs, _ := s.jobs.take(nil)
	s.work(jobs)
	taken := make(chan struct{})
	s.conn.Publish(retained(s.base.Status(), []byte(topic.Offline)), func(error) { close(taken) })
	s.conn.Flush()
	select {
	case <-taken:
	case <-s.conn.Done():
	}
}

func (s *session) publish(m mqtt.Message) {
	if m.Retain {
		s.conn.Publish(m, s.noteMissingState)
	} else {
		s.conn.Publish(m, s.noteRefusal)
	}
}

// publishThen runs task on the session's goroutine once the broker has taken the message.
func (s *session) publishThen(m mqtt.Message, task func()) {
	s.conn.Publish(m, func(refusal error) {
		if s.noteMissingState(refusal); refusal == nil {
			s.jobs.do(task)
		}
	})
}

func (s *session) noteRefusal(refusal error) {
	if refusal != nil {
		s.errorLog.about(publishing, refusal, "the broker does not take the gateway's messages")
	}
}

// later runs task on the session's goroutine after a pause, in place of any other of that name.
func (s *session) later(name string, pause time.Duration, task func()) {
	s.cancel(name)
	var timer *time.Timer
	timer = time.AfterFunc(pause, func() {
		s.jobs.do(func() {
			if s.timers[name] == timer {
				delete(s.timers, name)
				task()
			}
		})
	})
	s.timers[name] = timer
}

func (s *session) cancel(name string) {
	if timer := s.timers[name]; timer != nil {
		timer.Stop()
		delete(s.timers, name)
	}
}
