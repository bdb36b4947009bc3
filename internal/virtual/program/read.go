package program

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"iogateway/ido"
	"iogateway/internal/config/yamldoc"
	"iogateway/internal/hub"
	"iogateway/internal/lib/suggest"
	"iogateway/internal/virtual"
	"iogateway/internal/virtual/feed"
	"iogateway/internal/virtual/program/box"
)

type entry struct {
	*spec
	section *yamldoc.Section
	code    *ido.Program // nil if it does not compile
}

// Read is the virtual.Kind of the `ido` section. It reads `location` too, which only programs use.
func Read(root *yamldoc.Section, site virtual.Site) virtual.Settings {
	r, location, programs := &Settings{}, box.ReadLocation(root), root.Section("ido")
	for _, id := range programs.IDs() {
		s := programs.Section(id)
		e := &entry{section: s, spec: &spec{
			id:       id,
			period:   yamldoc.Get(s, "period", box.DefaultPeriod, box.ParsePeriod),
			zone:     s.Location("timezone", site.Zone),
			location: location,
			io:       strings.ToLower(strings.TrimSpace(s.String("io", ""))),
			controls: readControls(s.Section("controls")),
		}}
		e.source, e.code = box.ReadProgram(s, e.keyPrefix())
		e.onChange = s.Bool("on_change", e.code != nil && e.code.WatchesEdges())
		site.Declare(hub.Plan{Description: e.plan()}, s)
		r.entries = append(r.entries, e)
	}
	return r
}

func (e *entry) keyPrefix() string { return "ido." + e.id + "." }

func (e *entry) plan() hub.Description {
	hasFailsafe := e.section.Has("failsafe")
	if e.code != nil {
		return describe(e.id, e.code, e.ownVariables(e.code), hasFailsafe)
	}
	// Nobody knows the points of a broken program, so any that the config names is allowed.
	d := describe(e.id, nil, nil, hasFailsafe)
	for _, name := range e.section.Section("points").Names() {
		for _, kind := range []hub.Kind{hub.Number, hub.Binary} {
			id := strings.ToLower(name)
			d.Points = append(d.Points, hub.Point{ID: id, Kind: kind}, hub.Point{ID: id, Kind: kind, Writable: true})
		}
	}
	return d
}

// Bind joins the programs to the devices.
func (s *Settings) Bind(catalog hub.Catalog, grant func(hub.Claim) error) {
	entries, owners := s.entries, map[string]string{}
	s.catalog, s.claim, s.entries = catalog, grant, nil
	for _, e := range entries {
		e.readIO(catalog)
		e.readBindings(catalog)
		e.readFailsafe(catalog)
		if e.code == nil {
			continue
		}
		var faults ido.Errors
		e.build, faults = e.link(e.source.Text, e.code, catalog)
		if e.location == nil {
			faults = append(faults, box.WithoutLocation(e.code)...)
		}
		for _, c := range e.claims(e.build) {
			var fault *ido.Error
			if owner := owners[c.target()]; owner == "" {
				owners[c.target()], fault = e.id, c.ask(grant, e.id, false)
			} else if owner != e.id {
				fault = sharedOutput(c, owner)
			}
			if fault != nil && box.Used(c.at) {
				faults = append(faults, fault)
			} else if fault != nil {
				e.section.Section("failsafe").Section("set").Errorf(c.name, "%s", fault.Detail)
			}
		}
		e.source.Report(e.section, e.keyPrefix(), faults)
		e.warn()
		s.programs = append(s.programs, e.spec)
	}
}

func readControls(s *yamldoc.Section) map[string]control {
	controls := map[string]control{}
	for _, name := range s.Names() {
		entry, c := s.Section(name), anyNumber
		as := entry.Enum("as", "number", "number", "switch", "button")
		c.isSwitch, c.isButton, c.writable = as == "switch", as == "button", entry.Bool("writable", false)
		c.min, c.max, c.step = entry.Float("min", c.min), entry.Float("max", c.max), entry.Float("step", c.step)
		c.unit = entry.String("unit", "")
		switch {
		case !isUsr(strings.ToLower(name)):
			s.Errorf(name, "only usr. variables are controls; name it usr.%s, here and in the program", name)
			continue
		case as != "number" && (c.min != anyNumber.min && c.min != 0 || c.max != anyNumber.max && c.max != 1 || c.unit != ""):
			entry.Errorf("as", "a %s is 0 or 1; remove min, max and unit", as)
		case c.min >= c.max:
			entry.Errorf("max", "must be greater than min")
		case c.step < anyNumber.step:
			entry.Errorf("step", "is finer than Home Assistant takes; write 0.001 or more")
		}
		controls[strings.ToLower(name)] = c
	}
	return controls
}

func (e *entry) readIO(catalog hub.Catalog) {
	if e.io == "" || catalog[e.io] != nil {
		return
	}
	if _, _, err := catalog.Resolve(e.io + "/in1"); strings.Contains(e.io, "/") {
		e.section.Errorf("io", "takes a device, not a point; bind single points under `variables`")
	} else if err != nil {
		e.section.Errorf("io", "%v", err)
	} else {
		return // a chip that its bus is yet to discover
	}
	e.code = nil // every terminal would repeat the mistake
}

func (e *entry) readBindings(catalog hub.Catalog) {
	s := e.section.Section("variables")
	e.bindings = map[string]binding{}
	for _, name := range s.Names() {
		key := strings.ToLower(name)
		var b binding
		if s.IsSection(name) {
			b = readTopics(s.Section(name))
		} else if ref, _, err := catalog.Resolve(s.String(name, "")); err != nil {
			s.Errorf(name, "%v; or, for MQTT, {topic: …}", err)
			e.code = nil
		} else {
			b.ref = ref
		}
		if code, err := ido.Compile(name); err != nil || code.Steps() != 1 || len(code.Variables()) != 1 {
			s.Errorf(name, "is not a variable's name; start with a letter, go on with letters, digits, . and _, and avoid the names of functions")
		} else if isUsr(key) || box.IsClock(key) {
			s.Errorf(name, "belongs to the program itself; bind another name, and assign it in the program")
		}
		e.bindings[key] = b
	}
}

func readTopics(s *yamldoc.Section) binding {
	b := binding{
		Source: feed.Read(s), publish: feed.ReadTopic(s, "publish"),
		format: s.Enum("format", asNumber, asNumber, asOnOff, asTrueFalse), retain: s.Bool("retain", false),
	}
	if s.String("topic", "") == "" && s.String("publish", "") == "" {
		s.Errorf("", "needs `topic` to read from, or `publish` to send to")
		return b
	}
	for _, need := range [][2]string{{"json", "topic"}, {"max_age", "topic"}, {"format", "publish"}, {"retain", "publish"}} {
		if s.Has(need[0]) && !s.Has(need[1]) {
			s.Errorf(need[0], "has no effect without `%s`; add that, or remove this", need[1])
		}
	}
	return b
}

func (e *entry) readFailsafe(catalog hub.Catalog) {
	const defaultAfter = time.Minute
	s := e.section.Section("failsafe")
	if !e.section.Has("failsafe") {
		return
	}
	e.failsafe.after = s.Pause("after", defaultAfter)
	set := s.Section("set")
	if len(set.Names()) == 0 {
		s.Errorf("set", "names no output; write for example `set: {out.1: 0}`")
	}
	for _, name := range set.Names() {
		safe := safeValue{name: strings.ToLower(name)}
		value, isNumber := box.ParseNumber(set.String(name, ""))
		b, candidates, err := e.bind(safe.name, catalog)
		switch {
		case !isNumber:
			set.Errorf(name, "needs a value; write 0, 1, on, off or a number")
		case e.code == nil:
		case err != nil:
			set.Errorf(name, "%v", err)
		case !b.isPoint() && b.publish == "":
			set.Errorf(name, "is bound to no output; name a variable that `io` or `variables` binds to one%s", hint(name, e.boundNames(catalog)))
		default:
			if err := canTake(b.ref, candidates, value); err != nil {
				set.Errorf(name, "%v", err)
			}
			safe.binding, safe.value = b, value
			e.failsafe.set = append(e.failsafe.set, safe)
		}
	}
}

// canTake judges a failsafe's value now, since at run time it would be refused for ever.
func canTake(ref hub.Ref, candidates []hub.Point, value float64) error {
	for _, p := range candidates {
		if p.Writable {
			_, err := p.Parse(valueFor(p.Kind, value).String())
			return err
		}
	}
	if candidates != nil {
		return fmt.Errorf("%s is read-only; name an output", ref)
	}
	return nil
}

func (e *entry) warn() {
	for _, warning := range e.build.warnings {
		plain := fmt.Sprintf("%d:%d: %s", warning.Line, warning.Column, warning.Detail)
		if !e.source.Inline {
			plain = e.source.File + ":" + plain
		}
		e.section.Warnf(e.source.Key(), "%s", plain)
	}
	var names []string
	used := map[string]bool{}
	for _, v := range e.build.variables {
		names, used[v.key] = append(names, v.Name), true
	}
	for _, safe := range e.failsafe.set {
		used[safe.name] = true
	}
	for section, keys := range map[string][]string{"variables": slices.Sorted(maps.Keys(e.bindings)), "controls": slices.Sorted(maps.Keys(e.controls))} {
		for _, key := range keys {
			if !used[key] {
				e.section.Section(section).Warnf(key, "the program never mentions it%s", hint(key, names))
			}
		}
	}
}

func hint(name string, known []string) string {
	if nearest, near := suggest.Nearest(name, known); near {
		return "; did you mean " + nearest + "?"
	}
	return ""
}
