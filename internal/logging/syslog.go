package logging

import (
	"os"
	"strconv"
	"sync"
	"time"

	"github.com/rs/zerolog"
)

// markerPeriod is how often an iDo box shows that it is alive.
const markerPeriod = 10 * time.Minute

// forwarder passes log lines on to syslog, and adds the marker. Nothing in it waits for the network.
type forwarder struct {
	dial    dialer
	local   zerolog.Logger
	started time.Time
	closing sync.WaitGroup // the collectors that a reload has replaced

	mu        sync.Mutex
	collector *collector // nil while syslog is off
	header    header
	level     severity
	guard     floodGuard
	marker    *time.Timer
}

func newForwarder(dial dialer, local zerolog.Logger) *forwarder {
	return &forwarder{dial: dial, local: local, started: time.Now()}
}

// apply keeps the connection and its backlog, unless the collector is another.
func (f *forwarder) apply(settings Settings) {
	host, _ := os.Hostname() // the header has a fallback
	to := settings.Syslog.collector
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.collector != nil && f.collector.address != to {
		f.marker.Stop()
		f.sendCounts()
		f.closing.Go(f.collector.close)
		f.collector = nil
	}
	if f.collector == nil && to != (address{}) {
		f.collector, f.marker = startCollector(to, f.dial, f.local), time.AfterFunc(markerPeriod, f.mark)
	}
	f.header, f.level = newHeader(settings, host), settings.Syslog.level
}

func (f *forwarder) close() {
	f.apply(Settings{})
	f.closing.Wait()
}

func (f *forwarder) forward(level zerolog.Level, line []byte) {
	f.mu.Lock()
	defer f.mu.Unlock()
	// The guard also sees what the filter stops, since that may be the end of a fault.
	if f.collector == nil || level < min(f.level.lowestLevel(), zerolog.InfoLevel) {
		return
	}
	if m := parseLine(level, line); f.guard.admit(m) {
		f.send(m)
	}
}

func (f *forwarder) mark() {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.collector == nil {
		return
	}
	f.marker.Reset(markerPeriod)
	f.sendCounts()
	f.send(message{informational, ownSource, "MARKER", strconv.Itoa(int(time.Since(f.started).Seconds()))})
}

// sendCounts accounts for the messages that did not leave.
func (f *forwarder) sendCounts() {
	for _, m := range f.guard.reset() {
		f.send(m)
	}
	// While the collector is away, the count would only be dropped in its turn.
	if len(f.collector.backlog) < backlogLength/2 && f.collector.dropped.Load() > 0 {
		f.send(message{warning, ownSource, "syslog was away or too slow, and messages were dropped", strconv.FormatUint(f.collector.dropped.Swap(0), 10)})
	}
}

func (f *forwarder) send(m message) {
	if m.severity <= f.level {
		f.collector.send(f.header.packet(m, time.Now()))
	}
}
