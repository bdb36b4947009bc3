package program

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/rs/zerolog"
	"golang.org/x/time/rate"

	"iogateway/ido"
	"iogateway/internal/hub"
	"iogateway/internal/virtual/program/box"
)

// Stopped is the state of a program that is not running.
const Stopped = "Stopped"

// health is how a program's cycles have been going.
type health struct {
	hasRun   bool // in its present build
	result   float64
	fault    *ido.Error
	waitsFor string

	cycles, errors, skipped uint64
	runTime, totalRunTime   time.Duration

	troubleSince    time.Time // zero while runs are good
	tripped         bool      // the failsafe is set, and no good run has followed
	failsafePending bool      // a failsafe may still be trying to set the program's outputs

	stateLog, resultLog *logLimit
	refusals            *refusals
}

func newHealth() health {
	h := health{stateLog: newLogLimit(), resultLog: newLogLimit(), refusals: &refusals{reasons: map[string]string{}, log: newLogLimit()}}
	h.stateLog.last, h.resultLog.last = box.OK, "0"
	return h
}

func (p *Program) state() string {
	switch {
	case p.stopped:
		return Stopped
	case p.waitsFor != "":
		return waiting(p.waitsFor)
	}
	return box.State(p.fault)
}

func waiting(points string) string { return "Waiting for " + points }

// event starts one of the box's syslog events, whose text is source;description;value.
func (p *Program) event(level zerolog.Level, value string) *zerolog.Event {
	return p.runtime.Log.WithLevel(level).Str("source", p.id).Str("value", value)
}

func (p *Program) noteRun(result float64, fault *ido.Error, took time.Duration) {
	p.hasRun, p.result, p.fault, p.waitsFor = true, result, fault, ""
	p.cycles, p.runTime, p.totalRunTime = p.cycles+1, took, p.totalRunTime+took
	if fault != nil {
		p.errors++
		p.port.CountError()
		if !p.awaitsFirstValues() && p.stateLog.allow(fault.Error()) {
			p.event(zerolog.ErrorLevel, place(fault)).Msg(fault.Message)
		}
		p.noteTrouble()
		return
	}
	if p.stateLog.allow(box.OK) {
		p.log.Info().Msg("program runs well again")
	}
	if text := box.Format(result); p.resultLog.allow(text) {
		p.event(zerolog.InfoLevel, text).Bool("notice", true).Msg("Program result changed")
	}
	if !p.troubleSince.IsZero() {
		p.failsafeDue.Stop()
	}
	p.troubleSince, p.tripped = time.Time{}, false
}

// isStarting spares the log a complaint at every start, before devices and the broker have answered.
func (p *Program) isStarting() bool { return time.Since(p.runtime.started) < 5*time.Second }

func (p *Program) awaitsFirstValues() bool {
	return p.isStarting() && slices.ContainsFunc(p.live.variables, func(v variable) bool { return v.kind == Thermometer || v.Topic != "" })
}

func place(fault *ido.Error) string {
	return fmt.Sprintf("%d:%d: %.200s", fault.Line, fault.Column, fault.Detail)
}

func (p *Program) noteSkip(awaited string) {
	p.waitsFor = awaited
	p.skipped++
	if !p.isStarting() && p.stateLog.allow(awaited) {
		p.log.Warn().Str("waiting_for", awaited).Msg("program skips its cycles")
	}
	p.noteTrouble()
}

// show updates the program's points. source is the live instance, or while cycles are skipped a copy that guessed.
func (p *Program) show(source *instance) {
	for i := range p.live.variables {
		v, cell := &p.live.variables[i], *p.live.cells[i]
		switch _, defined := cell.Get(); {
		case v.kind == Sensor && source.cells[i].Guessed():
			cell.Unset()
		case v.kind == Sensor:
		case !v.isStored():
			continue
		case p.feeds.get(v.key).known:
			cell.Set(p.feeds.get(v.key).value)
		case p.unreadable != "" && p.controlIsLost(v.key):
			cell.Unset()
		case !defined:
			cell = v.initial
		}
		p.showPoint(v.pointID, v.control.show(cell))
	}
	var result hub.Value
	if p.hasRun && p.waitsFor == "" {
		result = hub.Float(p.result)
	}
	p.showPoint(resultPoint, result)
	p.showError()
	p.showPoint(failsafePoint, hub.Bool(p.tripped))
	p.showPoint(statePoint, hub.String(p.state()))
	p.showPoint(runningPoint, hub.Bool(!p.stopped))
}

// refusal says why an output is not as it should be, or is "".
func (p *Program) refusal() string {
	if p.stopped || p.tripped {
		return cmp.Or(p.unreadable, p.runtime.failsafes.problem(p.id))
	}
	return cmp.Or(p.refusals.first(), p.feeds.problem())
}

func (p *Program) showError() {
	text := p.refusal()
	if p.fault != nil && p.waitsFor == "" && !p.stopped {
		if text != "" && p.tripped {
			text = fmt.Sprintf("%.250s", text+"; "+place(p.fault))
		} else {
			text = place(p.fault)
		}
	}
	if text == "" {
		p.showPoint(errorPoint, hub.Value{})
	} else {
		p.showPoint(errorPoint, hub.String(text))
	}
}

func (p *Program) showPoint(id string, value hub.Value) {
	if old, shown := p.shown[id]; !shown || old != value {
		p.shown[id], p.sent = value, true
		p.port.Set(id, value)
	}
}

// refusals keeps why outputs were last refused. Answers to commands reach it on any goroutine.
type refusals struct {
	mu      sync.Mutex
	reasons map[string]string // by variable
	log     *logLimit
}

func (p *Program) noteOutput(v *variable, err error) {
	r := p.refusals
	r.mu.Lock()
	defer r.mu.Unlock()
	var reason string
	if err != nil {
		reason = fmt.Sprintf("%.60s was not set: %.170s", v.Name, err)
	}
	if r.reasons[v.key] == reason {
		return
	}
	if r.reasons[v.key] = reason; err == nil {
		delete(r.reasons, v.key)
	} else if r.log.limiter.Allow() {
		p.log.Warn().Str("output", v.target()).Msg(reason)
	}
	p.post(p.showError)
}

// keep drops the refusals of all but the variables that still ask for something.
func (r *refusals) keep(asking []string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	maps.DeleteFunc(r.reasons, func(key, _ string) bool { return !slices.Contains(asking, key) })
}

func (r *refusals) first() string {
	r.mu.Lock()
	defer r.mu.Unlock()
	if len(r.reasons) == 0 {
		return ""
	}
	return r.reasons[slices.Min(slices.Collect(maps.Keys(r.reasons)))]
}

// logLimit lets a line through when it says something new, and limits the rate of those that keep changing.
type logLimit struct {
	last    string
	limiter *rate.Limiter
}

func newLogLimit() *logLimit {
	const atOnce, thenEvery = 10, time.Minute
	return &logLimit{limiter: rate.NewLimiter(rate.Every(thenEvery), atOnce)}
}

func (l *logLimit) allow(text string) bool {
	if text == l.last || !l.limiter.Allow() {
		return false
	}
	l.last = text
	return true
}
