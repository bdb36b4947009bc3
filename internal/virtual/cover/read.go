package cover

import (
	"slices"
	"time"

	"iogateway/internal/config/yamldoc"
	"iogateway/internal/hub"
	"iogateway/internal/virtual"
)

const (
	statePoint   = "state"
	defaultPause = 500 * time.Millisecond
)

// Settings is the config's `covers`.
type Settings struct {
	covers   []spec
	sections []*yamldoc.Section // until Bind
}

// spec is one cover in the config.
type spec struct {
	id string
	motor
	outputs, buttons pair[hub.Ref]
	latching         bool
}

// Read is the virtual.Kind of the `covers` section.
func Read(root *yamldoc.Section, site virtual.Site) virtual.Settings {
	all, covers := &Settings{}, root.Section("covers")
	for _, id := range covers.IDs() {
		s := covers.Section(id)
		s.Require("up", "hall/out1")
		s.Require("down", "hall/out2")
		s.Require("up_time", "24s")
		c := spec{id: id, latching: s.Enum("buttons", "momentary", "momentary", "latching") == "latching"}
		c.fullRun.up = s.Duration("up_time", time.Second)
		c.fullRun.down = s.Duration("down_time", c.fullRun.up)
		if c.turn = s.Duration("tilt_time", 0); c.turn >= min(c.fullRun.up, c.fullRun.down) && s.Has("up_time") {
			s.Errorf("tilt_time", "must be shorter than up_time and down_time, which include it; write the time that the slats take to turn, such as 1500ms")
		}
		if s.Has("buttons") && !s.Has("up_button") && !s.Has("down_button") {
			s.Warnf("buttons", "has no effect; name the inputs as up_button and down_button")
		}
		site.Declare(hub.Plan{Description: c.describe()}, s)
		all.covers, all.sections = append(all.covers, c), append(all.sections, s)
	}
	return all
}

func (c spec) name() string { return "cover " + c.id }

func (c spec) describe() hub.Description {
	percent := func(id, name string) hub.Point {
		return hub.Point{ID: id, Name: name, Kind: hub.Number, Writable: true, As: hub.AsPart, Max: 100, Step: 1, Unit: "%"}
	}
	d := hub.Description{ID: c.id, Type: "cover", Model: "Cover", By: c.name(), Points: []hub.Point{
		{ID: statePoint, Name: "State", Kind: hub.Text, Writable: true, As: hub.AsCover}, percent(hub.CoverPosition, "Position"),
		{ID: hub.CoverKnownState, Kind: hub.Text, As: hub.AsPart, Category: hub.Diagnostic, Hidden: true},
	}}
	if c.turn > 0 {
		d.Points = append(d.Points, percent(hub.CoverTilt, "Tilt"))
	}
	return d
}

// Bind resolves the outputs and buttons. It interlocks each cover's outputs and limits them to a full run, whoever switches them.
func (all *Settings) Bind(catalog hub.Catalog, claim func(hub.Claim) error) {
	isInput := func(p hub.Point) bool { return p.Kind == hub.Binary && !p.Writable }
	for i, s := range all.sections {
		c, pause := &all.covers[i], s.Pause("pause", defaultPause)
		for _, d := range directions {
			key := d.String()
			button := readPoint(s, key+"_button", catalog, "an input", isInput)
			if button != (hub.Ref{}) && button == c.buttons.up {
				s.Errorf(key+"_button", "is the same input as up_button; give each direction its own")
			}
			*c.buttons.of(d) = button

			output := readPoint(s, key, catalog, "a relay", hub.Point.IsRelay)
			if output == (hub.Ref{}) {
				continue
			}
			if output == c.outputs.up {
				s.Errorf(key, "is the same output as up; give each direction its own")
			} else if err := claim(hub.Claim{Ref: output, Owner: c.name(), Hides: true, Interlocked: true, Pause: pause, MaxOn: c.toEnd(anywhere, d)}); err != nil {
				s.Errorf(key, "%v", err)
			}
			*c.outputs.of(d) = output
		}
	}
	all.sections = nil
}

func readPoint(s *yamldoc.Section, key string, catalog hub.Catalog, what string, fits func(hub.Point) bool) hub.Ref {
	text := s.String(key, "")
	if text == "" {
		return hub.Ref{}
	}
	switch ref, candidates, err := catalog.Resolve(text); {
	case err != nil:
		s.Errorf(key, "%v", err)
	case !slices.ContainsFunc(candidates, fits):
		s.Errorf(key, "%s is not %s of a configured device; name one that is", ref, what)
	default:
		return ref
	}
	return hub.Ref{}
}
