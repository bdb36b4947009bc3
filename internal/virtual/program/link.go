package program

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"iogateway/ido"
	"iogateway/internal/config/yamldoc"
	"iogateway/internal/hub"
	"iogateway/internal/virtual/program/box"
)

const maxWarnings = 20

// link joins each variable of a compiled source to what the config makes of it.
func (s *spec) link(text string, code *ido.Program, catalog hub.Catalog) (*build, ido.Errors) {
	l := linker{spec: s, catalog: catalog, taken: map[string]string{}}
	b := &build{text: text, code: code, variables: s.ownVariables(code), remembers: code.Remembers()}
	provided := append(s.boundNames(catalog), box.Clock...)
	for _, plan := range catalog {
		if plan.Thermometer != nil && plan.Thermometer.Role != "" {
			provided = append(provided, box.ThermometerNames(plan.Thermometer.Role)...)
		}
	}
	for i := range b.variables {
		v := &b.variables[i]
		if explained := l.join(v); explained {
			provided = append(provided, v.Name)
		}
		if v.optional = code.Optional(v.key) && !v.output; code.Kept(v.key) && (v.isPoint() || v.Topic != "") {
			l.warn(code.Calls("keep"), "%s is read anew before every run, so keep does nothing for it; keep a variable that you assign it to", v.Name)
		}
	}
	slices.Sort(provided)
	l.warnings = l.warnings[:min(len(l.warnings), maxWarnings)]
	l.wantFailsafe(b.variables)
	b.warnings = append(code.Warnings(provided), l.warnings...)
	return b, l.faults
}

type linker struct {
	*spec
	catalog  hub.Catalog
	taken    map[string]string // the variable that has each output and each point id
	faults   ido.Errors
	warnings []*ido.Error
}

func (l *linker) fail(at ido.Span, message, format string, args ...any) {
	l.faults = append(l.faults, &ido.Error{Span: at, Message: message, Detail: fmt.Sprintf(format, args...)})
}

func (l *linker) warn(at ido.Span, format string, args ...any) {
	l.warnings = append(l.warnings, &ido.Error{Span: at, Message: "warning", Detail: fmt.Sprintf(format, args...)})
}

const (
	readOnly   = "Compile: Read-only variable"
	badBinding = "Compile: Bad binding"
)

func (v variable) mention() ido.Span {
	if box.Used(v.Read) {
		return v.Read
	}
	return v.setAt()
}

// join finds a variable's kind. It reports false if nothing but the program gives the variable a value.
func (l *linker) join(v *variable) (explained bool) {
	if v.kind == Control || v.kind == Sensor {
		l.checkUsr(v)
		return true
	}
	b, candidates, err := l.bind(v.key, l.catalog)
	role, _, isThermometer := box.Thermometer(v.key)
	group, _ := box.Terminal(v.key)
	switch v.binding = b; {
	case err != nil:
		l.fail(v.mention(), badBinding, "%s: %v", v.Name, err)
	case b.isPoint():
		l.joinPoint(v, candidates)
	case b != binding{}:
		v.kind, v.output = Topic, b.publish != "" && (box.Used(v.Assigned) || b.Topic == "" && box.Used(v.Defined))
		if b.publish == "" && box.Used(v.Assigned) {
			l.fail(v.Assigned, readOnly, "%s is read from %s; only := may give it a fallback, or add `publish`", v.Name, b.Topic)
		}
		if b.Topic == "" && !v.output {
			return false
		}
	case box.IsClock(v.key):
		v.kind = Clock
	case isThermometer:
		if v.kind = Thermometer; !hasRole(l.catalog, role) {
			l.warn(v.mention(), "no thermometer has the role %s; give a chip `role: %[1]s`%s", role, hint(role, roles(l.catalog)))
		}
	case group == "dip", v.key == box.LED:
		// Few boards have these, and a program from the box should run without them.
		if v.initial.Set(0); group == "dip" {
			l.warn(v.Read, "%s is bound to nothing, and reads 0", v.Name)
		}
	case group != "":
		l.warn(v.mention(), "%s is bound to nothing; write `io: DEVICE`, or bind it under `variables`", v.Name)
	default:
		return false
	}
	if v.output {
		l.take(v.target(), v, "%s and %s both set %s; keep one of them")
	}
	return true
}

func (l *linker) joinPoint(v *variable, candidates []hub.Point) {
	v.kind, v.output = Point, box.Used(v.Assigned)
	switch {
	case candidates == nil:
	case v.output && !slices.ContainsFunc(candidates, func(p hub.Point) bool { return p.Writable }):
		l.fail(v.Assigned, readOnly, "%s is bound to %s, which can only be read", v.Name, v.ref)
	case candidates[0].Kind == hub.Text:
		l.warn(v.mention(), "%s holds text, so %s is undefined unless that is a number, on or off", v.ref, v.Name)
	}
}

func (l *linker) take(what string, v *variable, format string) {
	if first := l.taken[what]; first != "" {
		l.fail(v.mention(), badBinding, format, first, v.Name, what)
	}
	l.taken[what] = v.Name
}

func (l *linker) checkUsr(v *variable) {
	if _, err := yamldoc.ParseID(v.pointID); err != nil {
		l.fail(v.mention(), badBinding, "%.70s is too long for the id of a point; shorten it", v.Name)
	}
	l.take(v.pointID, v, "%s and %s would both be the point %s; rename one of them")
	if value, known := v.initial.Get(); known && v.control.fit(value) != value {
		l.warn(v.Defined, "%s starts as %s, which its entry under `controls` does not allow", v.Name, box.Format(value))
	}
	if v.control.isButton && box.Used(v.Assigned) {
		l.fail(v.Assigned, readOnly, "%s is a button, which is 1 for one run by itself; remove this assignment", v.Name)
	}
	if v.kind == Sensor && (v.control.min != anyNumber.min || v.control.max != anyNumber.max) {
		l.warn(v.Assigned, "%s is assigned with =, so it is a sensor, and min and max mean nothing; to make it a control, write :=, or add `writable: true`", v.Name)
	}
}

// wantFailsafe needs no path from the value to the output: any undefined variable holds back every output.
func (l *linker) wantFailsafe(variables []variable) {
	output := slices.IndexFunc(variables, func(v variable) bool { return v.output && v.key != box.LED })
	input := slices.IndexFunc(variables, func(v variable) bool {
		hasFallback := box.Used(v.Defined) && v.kind != Point || v.optional
		return box.Used(v.Read) && !hasFallback && (v.kind == Thermometer || v.Topic != "" || v.kind == Point && !v.output && l.isSensor(v.ref))
	})
	if output >= 0 && input >= 0 && len(l.failsafe.set) == 0 {
		out := variables[output]
		l.warn(out.setAt(), "if %s fails, %s stays as it is for good; write `failsafe: {after: 5m, set: {%[2]s: 0}}`", variables[input].Name, out.Name)
	}
}

func (l *linker) isSensor(ref hub.Ref) bool {
	_, candidates, _ := l.catalog.Resolve(ref.String())
	return candidates == nil || candidates[0].Kind == hub.Number && !candidates[0].Writable
}

// bind finds what `variables` or `io` binds a name to, if anything.
func (s *spec) bind(key string, catalog hub.Catalog) (binding, []hub.Point, error) {
	b, explicit := s.bindings[key]
	group, number := box.Terminal(key)
	switch {
	case explicit && !b.isPoint():
		return b, nil, nil
	case explicit:
	case s.io != "" && group != "":
		b.ref = hub.Ref{Device: s.io, Point: group + number}
	case s.io != "" && key == box.LED:
		b.ref = hub.Ref{Device: s.io, Point: key}
	default:
		return binding{}, nil, nil
	}
	_, candidates, err := catalog.Resolve(b.ref.String())
	if optional := !explicit && (group == "dip" || key == box.LED); optional && candidates == nil {
		return binding{}, nil, nil
	}
	return b, candidates, err
}

// boundNames lists the names that can be read through `variables` and `io`.
func (s *spec) boundNames(catalog hub.Catalog) []string {
	var names []string
	for _, name := range append(slices.Sorted(maps.Keys(s.bindings)), box.Terminals...) {
		if b, _, err := s.bind(strings.ToLower(name), catalog); err == nil && (b.isPoint() || b.Topic != "") {
			names = append(names, name)
		}
	}
	return names
}

func roles(catalog hub.Catalog) []string {
	var roles []string
	for _, plan := range catalog {
		if plan.Thermometer != nil && plan.Thermometer.Role != "" {
			roles = append(roles, strings.ToLower(plan.Thermometer.Role))
		}
	}
	slices.Sort(roles)
	return roles
}

func hasRole(catalog hub.Catalog, role string) bool { return slices.Contains(roles(catalog), role) }

func sharedOutput(c claim, owner string) *ido.Error {
	return &ido.Error{Span: c.at, Message: badBinding, Detail: fmt.Sprintf("%s sets %s, and so does the program %s; leave each output to one program", c.name, c.target(), owner)}
}
