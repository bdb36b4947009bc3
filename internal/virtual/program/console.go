package program

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"iogateway/ido"
	"iogateway/internal/hub"
	"iogateway/internal/virtual/program/box"
)

var errEnded = errors.New("the program has left the config")

// Outcome is how one run went.
type Outcome struct {
	State       string     // "Run OK", an error's message, "Waiting for …" or Stopped
	Fault       *ido.Error // the run's last error, or nil
	Result      ido.Cell   // undefined if there was no run
	Size, Steps int        // of the source: bytes, and steps of a run
	RunTime     time.Duration
	Warnings    []*ido.Error
}

// Status is a program at one moment.
type Status struct {
	ID string
	// Saved is the source that the config gives, with its place; SavedPeriod is the config's period.
	Saved       box.Source
	SavedPeriod time.Duration
	// Source and Period are in force. They differ from the saved ones after Run, until a Reset or a save.
	Source   string
	Period   time.Duration
	OnChange bool
	Running  bool
	Outcome
	Refusal  string // why an output was not set, or why the program stays stopped, or ""
	Failsafe bool   // it is set, and no good run has followed

	// These count from the program's start. Cycles includes Errors but not Skipped.
	Cycles, Errors, Skipped uint64
	TotalRunTime            time.Duration
}

// Status tells how the program is doing.
func (p *Program) Status() Status {
	p.mu.Lock()
	defer p.mu.Unlock()
	s := Status{
		ID: p.id, Saved: p.spec.source, SavedPeriod: p.spec.period, Source: p.live.text, Period: p.period,
		OnChange: p.spec.onChange, Running: !p.stopped, Outcome: p.live.outcome(p.state()),
		Refusal: p.refusal(), Failsafe: p.tripped,
		Cycles: p.cycles, Errors: p.errors, Skipped: p.skipped, TotalRunTime: p.totalRunTime,
	}
	if p.hasRun && p.waitsFor == "" {
		s.Result.Set(p.result)
		s.Fault, s.RunTime = p.fault, p.runTime
	}
	return s
}

func (b *build) outcome(state string) Outcome {
	return Outcome{State: state, Size: len(b.text), Steps: b.code.Steps(), Warnings: b.warnings}
}

// Sequence is every step of the last run with its value, or nil before the first.
func (p *Program) Sequence() []ido.Step {
	p.mu.Lock()
	defer p.mu.Unlock()
	if !p.hasRun {
		return nil
	}
	return p.live.machine.Trace()
}

// Variable is one variable at one moment.
type Variable struct {
	Name     string
	Kind     Kind
	Value    ido.Cell
	Origin   string // the device/point or topic that it is bound to, or ""
	Editable bool   // Set takes it
}

// Variables lists the program's variables in order of first mention: inputs
// and outputs as they stand now, and the others as the last run left them.
func (p *Program) Variables() []Variable {
	p.mu.Lock()
	defer p.mu.Unlock()
	n, s, c := p.live.copy(), p.inbox.peek(), p.clock()
	c.cycle = p.cycles
	n.refresh(s)
	n.fill(s, c)
	for i, v := range n.variables {
		if _, defined := n.cells[i].Get(); !defined && v.kind == Control {
			*n.cells[i] = v.initial
		}
	}
	return n.list()
}

func (n *instance) list() []Variable {
	list := make([]Variable, len(n.variables))
	for i, v := range n.variables {
		list[i] = Variable{Name: v.Name, Kind: v.kind, Value: *n.cells[i], Origin: cmp.Or(v.Topic, v.publish), Editable: v.editable()}
		if v.isPoint() {
			list[i].Origin = v.ref.String()
		}
	}
	return list
}

func (v variable) editable() bool {
	return v.kind == Control || v.kind == Sensor || v.kind == Working && !strings.HasPrefix(v.key, "in.") && !strings.HasPrefix(v.key, "dip.") ||
		v.kind == Point && v.output || v.kind == Topic && v.Topic == ""
}

// Set gives a variable a value as a person types it. For a control or an
// output that is a command like any other, and Set waits for its answer.
func (p *Program) Set(ctx context.Context, name, text string) error {
	value, err := box.ParseValue(text)
	if err != nil {
		return err
	}
	command, err := p.edit(name, value)
	if command == nil {
		return err
	}
	return p.submit(ctx, *command)
}

// edit sets a variable that is the program's own, or returns the command that sets it.
func (p *Program) edit(name string, value ido.Cell) (*hub.Command, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	i := slices.IndexFunc(p.live.variables, func(v variable) bool { return v.key == strings.ToLower(name) })
	if i < 0 {
		return nil, fmt.Errorf("the program has no variable %.60q", name)
	}
	number, defined := value.Get()
	switch v := p.live.variables[i]; {
	case !v.editable():
		return nil, fmt.Errorf("%s is an input, and can only be read", v.Name)
	case v.kind != Control && v.kind != Point:
		*p.live.cells[i] = value
		return nil, nil
	case !defined || !hub.Float(number).Known():
		return nil, fmt.Errorf("%s takes only a number, on or off", v.Name)
	case v.kind == Control:
		return &hub.Command{Ref: hub.Ref{Device: p.id, Point: v.pointID}, Value: hub.Float(number)}, nil
	default:
		return &hub.Command{Ref: v.ref, Value: valueFor(p.inbox.peek()[i].kind, number)}, nil
	}
}

func (p *Program) submit(ctx context.Context, command hub.Command) error {
	answer := make(chan error, 1)
	command.By = "console"
	command.Done = func(r hub.Result) { answer <- r.Err }
	p.runtime.Hub.Submit(command)
	select {
	case err := <-answer:
		return err
	case <-ctx.Done():
		return ctx.Err()
	}
}

// Trial is the result of Test.
type Trial struct {
	Outcome
	Sequence  []ido.Step
	Variables []Variable // after the run, with outputs as it would set them
}

// Test runs source once on a copy of the live values, and touches no output. Points that
// are offline are undefined in it. The error, for a source that cannot run, is an ido.Errors.
func (p *Program) Test(source string) (Trial, error) {
	p.runtime.mu.Lock()
	defer p.runtime.mu.Unlock()
	b, err := p.compile(source)
	if err != nil {
		return Trial{}, err
	}
	n, s, c := p.sample(b)
	began := time.Now()
	result, fault := n.evaluate(s, c)
	took := time.Since(began)

	trial := Trial{Outcome: b.outcome(box.State(fault)), Sequence: n.machine.Trace(), Variables: n.list()}
	trial.Fault, trial.RunTime = fault, took
	trial.Result.Set(result)
	if awaited := n.awaited(s); awaited != "" {
		trial.State = waiting(awaited)
	}
	return trial, nil
}

// sample gives a build a copy of the live values, and reads its inputs.
func (p *Program) sample(b *build) (*instance, snapshot, clock) {
	p.mu.Lock()
	n, c := newInstance(b, p.spec, p.runtime.Hub, p.feeds, p.live), p.clock()
	p.mu.Unlock()

	in := watch(p.runtime.Hub, b.variables, func() {})
	in.unwatch()
	p.feeds.replay(in.feed, false)
	p.recallControls(n, in.feed)
	s := in.peek()
	n.refresh(s)
	return n, s, c
}

// AllVariables is Variables, followed by those of the box's fixed ones that the program does not mention.
func (p *Program) AllVariables() []Variable {
	list := p.Variables()
	others := slices.DeleteFunc(slices.Concat(box.Terminals, box.Clock), func(name string) bool {
		return slices.ContainsFunc(list, func(v Variable) bool { return strings.EqualFold(v.Name, name) })
	})
	code, _ := ido.Compile("prog(" + strings.Join(others, ",") + ")") // it is a list of names
	p.runtime.mu.Lock()
	defer p.runtime.mu.Unlock()
	s, _ := p.inForce()
	b, _ := s.link("", code, p.runtime.settings.catalog) // a terminal that the device lacks stays undefined
	n, inputs, c := p.sample(b)
	c.cycle--
	n.fill(inputs, c)
	return append(list, n.list()...)
}

// Check tells why source could not run, with an ido.Errors.
func (p *Program) Check(source string) error {
	p.runtime.mu.Lock()
	defer p.runtime.mu.Unlock()
	_, err := p.compile(source)
	return err
}

// compile holds a source to the rules of the config. The runtime's lock is held, and the program's is not.
func (p *Program) compile(source string) (*build, error) {
	code, err := ido.Compile(source)
	if err != nil {
		return nil, err
	}
	s, _ := p.inForce()
	b, faults := s.link(source, code, p.runtime.settings.catalog)
	faults = append(faults, p.runtime.settings.refusedClaims(p.id, s.claims(b))...)
	for _, other := range p.runtime.Programs() {
		if other != p {
			theirs, live := other.inForce()
			if found := clashes(s.claims(b), theirs, live); found != nil {
				faults = append(faults, found...)
			} else {
				faults = append(faults, clashes(s.claims(b), theirs, theirs.build)...)
			}
		}
	}
	if faults != nil {
		return nil, faults
	}
	return b, nil
}

func (p *Program) inForce() (*spec, *build) {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.spec, p.live.build
}

// refusedClaims finds the outputs of a source on trial that the config gives to a thermostat or the like.
func (s *Settings) refusedClaims(id string, claims []claim) (faults ido.Errors) {
	for _, c := range claims {
		if fault := c.ask(s.claim, id, true); fault != nil {
			faults = append(faults, fault)
		}
	}
	return faults
}

func clashes(claims []claim, other *spec, theirs *build) (faults ido.Errors) {
	taken := other.claims(theirs)
	for _, c := range claims {
		if box.Used(c.at) && slices.ContainsFunc(taken, func(t claim) bool { return t.target() == c.target() }) {
			faults = append(faults, sharedOutput(c, other.id))
		}
	}
	return faults
}

// Run puts source and period in force without saving them, and starts the
// program if it is stopped. Variables are kept, and a period of 0 keeps the
// present one. A source that cannot run changes nothing, and gives an ido.Errors.
func (p *Program) Run(ctx context.Context, source string, period time.Duration) error {
	if period != 0 && period < time.Millisecond {
		return errors.New("the period is too short; give 1ms or more")
	}
	if err := p.replace(source, period); err != nil {
		return err
	}
	return p.submit(ctx, hub.Command{Ref: hub.Ref{Device: p.id, Point: runningPoint}, Value: hub.On})
}

func (p *Program) replace(source string, period time.Duration) error {
	p.runtime.mu.Lock()
	defer p.runtime.mu.Unlock()
	b, err := p.compile(source)
	if err != nil {
		return err
	}
	if p.isEnded() {
		return errEnded
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if period = cmp.Or(period, p.period); source != p.live.text || period != p.period {
		p.load(p.spec, b, period)
	}
	return nil
}

// Stop is OFF on the point `running`: cycles end, and the failsafe is set.
func (p *Program) Stop(ctx context.Context) error {
	return p.submit(ctx, hub.Command{Ref: hub.Ref{Device: p.id, Point: runningPoint}, Value: hub.Off})
}

// UseSaved goes back to the saved source and period, and keeps the variables.
func (p *Program) UseSaved() error {
	s, _ := p.inForce()
	return p.replace(s.source.Text, s.period)
}

// Reset goes back to the saved source and period, and forgets every timer, and every variable but the controls that people have set.
func (p *Program) Reset() error {
	p.runtime.mu.Lock()
	defer p.runtime.mu.Unlock()
	if p.isEnded() {
		return errEnded
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.live.machine = ido.NewMachine(p.live.code, nil)
	p.load(p.spec, p.spec.build, p.spec.period)
	return nil
}
