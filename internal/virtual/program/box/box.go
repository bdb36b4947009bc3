package box

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"iogateway/ido"
	"iogateway/internal/lib/suggest"
)

// Box runs a program with no hardware, on a clock that moves one period each cycle.
type Box struct {
	program   *ido.Program
	machine   *ido.Machine
	location  *ido.Location
	clock     ido.Clock // of the next cycle
	cycles    int       // since the last restart
	variables map[string]*variable
	// held are the variables that the world sets before every run; outputs are among them.
	held, outputs       []*variable
	cycle, upTime, time *variable
}

type variable struct {
	ido.Variable
	cell      *ido.Cell
	world     ido.Cell // how the input or relay stands
	isHeld    bool
	canBlink  bool
	isControl bool // it has been set, as only a control can be in the gateway
}

// Outcome is how one cycle went.
type Outcome struct {
	Cycle    int
	Time     time.Time
	Result   float64
	Fault    *ido.Error // nil when the outputs were applied
	Messages []string
}

// New makes a box whose first cycle is at start, in start's time zone. location may be nil.
func New(program *ido.Program, start time.Time, period time.Duration, location *ido.Location) *Box {
	b := &Box{program: program, location: location, clock: ido.Clock{Now: start, Period: period}, variables: map[string]*variable{}}
	b.boot()
	for _, v := range program.Variables() {
		b.add(v)
	}
	for _, name := range Terminals {
		b.hold(b.add(ido.Variable{Name: name})).world.Set(0)
	}
	b.cycle, b.upTime, b.time = b.add(ido.Variable{Name: Cycle}), b.add(ido.Variable{Name: UpTime}), b.add(ido.Variable{Name: Time})
	return b
}

func (b *Box) boot() {
	b.machine, b.cycles, b.clock.Monotonic = ido.NewMachine(b.program, b.clock.Now.Location()), 0, 0
	if b.location != nil {
		b.machine.SetLocation(*b.location)
	}
}

// Restart stops the gateway for a while. Inputs, relays and controls stay as they are; of the rest, only the ido.Memory does.
func (b *Box) Restart(down time.Duration) {
	memory := b.machine.Memory(b.clock)
	b.clock.Now = b.clock.Now.Add(down)
	b.boot()
	b.machine.Recall(memory, b.clock)
	for name, v := range b.variables {
		old := *v.cell
		if v.cell = b.machine.Cell(name); v.isControl {
			*v.cell = old
		}
	}
	for _, v := range b.outputs {
		b.machine.DeclareOutput(v.Name)
	}
}

// SetClock steps the wall clock to the time of the next cycle. No time passes.
func (b *Box) SetClock(now time.Time) { b.clock.Now = now }

func (b *Box) add(use ido.Variable) *variable {
	name := strings.ToLower(use.Name)
	if v := b.variables[name]; v != nil {
		return v
	}
	v := &variable{Variable: use, cell: b.machine.Cell(name), canBlink: name == LED}
	b.variables[name] = v
	if group, _ := Terminal(name); group == "out" || name == LED {
		b.outputs = append(b.outputs, b.hold(v))
		b.machine.DeclareOutput(name)
	} else if _, _, ok := Thermometer(name); ok {
		b.hold(v)
	}
	return v
}

func (b *Box) hold(v *variable) *variable {
	if !v.isHeld {
		v.isHeld, b.held = true, append(b.held, v)
	}
	return v
}

// ErrUnused comes with a name that neither the program nor the box has.
var ErrUnused = errors.New("the program has no such variable")

// Known returns nil if the box has the variable, and otherwise ErrUnused with the nearest name.
func (b *Box) Known(name string) error {
	if b.variables[strings.ToLower(name)] != nil {
		return nil
	}
	// A temperature also sets State and Change, so it matters to a program that reads only those.
	role, property, _ := Thermometer(strings.ToLower(name))
	if property == "temp" && (b.variables["tm."+role+".state"] != nil || b.variables["tm."+role+".change"] != nil) {
		return nil
	}
	var names []string
	for _, key := range b.Names() {
		names = append(names, b.variables[key].Name)
	}
	if nearest, near := suggest.Nearest(name, names); near {
		return fmt.Errorf("%w; did you mean %s?", ErrUnused, nearest)
	}
	return ErrUnused
}

// Set changes an input, flips a relay by hand, or edits one of the program's own variables.
func (b *Box) Set(name string, value ido.Cell) error {
	name = strings.ToLower(name)
	if IsClock(name) {
		return errors.New("the clock sets it; give the start time and the period instead")
	}
	v := b.add(ido.Variable{Name: name})
	number, defined := value.Get()
	if group, _ := Terminal(name); defined && (group != "" || name == LED) {
		value.Set(Level(number, v.canBlink))
	}
	if role, property, _ := Thermometer(name); property == "temp" {
		b.noteReading(role, value, value != v.world)
	}
	if !Used(v.Assigned) {
		b.hold(v)
	}
	v.world, *v.cell, v.isControl = value, value, strings.HasPrefix(name, "usr.")
	return nil
}

func (b *Box) noteReading(role string, temperature ido.Cell, changed bool) {
	state, change := b.add(ido.Variable{Name: "tm." + role + ".state"}), b.add(ido.Variable{Name: "tm." + role + ".change"})
	if _, valid := temperature.Get(); !valid {
		state.world.Set(0)
		change.world.Unset()
	} else if changed {
		state.world.Set(1)
		change.world.Set(float64(b.Now().Unix()))
	}
}

// Now is the time of the next cycle.
func (b *Box) Now() time.Time { return b.clock.Now }

// Run does one cycle.
func (b *Box) Run() Outcome {
	for _, v := range b.held {
		*v.cell = v.world
	}
	now := b.Now()
	b.cycles++
	b.cycle.cell.Set(float64(b.cycles))
	b.upTime.cell.Set(float64(b.clock.Monotonic / time.Second))
	b.time.cell.Set(float64(now.Unix()))
	b.machine.SetClock(b.clock)
	b.clock.Now, b.clock.Monotonic = now.Add(b.clock.Period), b.clock.Monotonic+b.clock.Period

	result, err := b.machine.Run()
	fault := Fault(err)
	for _, v := range b.outputs {
		if value, defined := v.cell.Get(); defined && fault == nil {
			v.world.Set(Level(value, v.canBlink))
		}
		*v.cell = v.world
	}
	return Outcome{Cycle: b.cycles, Time: now, Result: result, Fault: fault, Messages: b.machine.Messages()}
}

// Names lists the variables, sorted and in lower case.
func (b *Box) Names() []string { return slices.Sorted(maps.Keys(b.variables)) }

// Get returns a variable as it stands after the last cycle; for a relay that is its state.
func (b *Box) Get(name string) ido.Cell {
	if v := b.variables[strings.ToLower(name)]; v != nil {
		return *v.cell
	}
	return ido.Cell{}
}
