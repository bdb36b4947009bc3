package points

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"iogateway/internal/config/yamldoc"
	"iogateway/internal/hass"
	"iogateway/internal/hub"
	"iogateway/internal/points/relay"
)

// Reader builds Settings from the config: first each device, then Finish for what joins them.
type Reader struct {
	settings *Settings
	sections map[string]*yamldoc.Section // of each device
	plans    map[string]*hub.Plan        // as the drivers declared them
	claims   map[hub.Ref][]hub.Claim
}

// NewReader starts with no devices.
func NewReader() *Reader {
	return &Reader{
		settings: &Settings{Devices: map[string]*DeviceSettings{}, Interlocks: map[string]relay.Interlock{}},
		sections: map[string]*yamldoc.Section{}, plans: map[string]*hub.Plan{}, claims: map[hub.Ref][]hub.Claim{},
	}
}

// Device reads a device's name, area and point options. It returns the plan as users will see it.
func (r *Reader) Device(plan *hub.Plan, s *yamldoc.Section) *hub.Plan {
	settings := &DeviceSettings{
		Name: s.String("name", ""), Area: s.String("area", ""),
		CommandTimeout: s.Duration("command_timeout", 0), Points: map[string]*Options{},
	}
	r.settings.Devices[plan.ID], r.sections[plan.ID], r.plans[plan.ID] = settings, s, plan

	points := s.Section("points")
	whole, ids, stage := *plan, points.IDs(), 0
	// A point comes before those that are derived from it, whatever the order in the file.
	slices.SortStableFunc(ids, func(a, b string) int { return cmp.Compare(derivation(plan, a), derivation(plan, b)) })
	for _, id := range ids {
		if next := derivation(plan, id); next != stage {
			whole.Points, stage = settings.withDerived(plan.Points), next
		}
		candidates, err := whole.Candidates(id)
		if err != nil {
			points.Errorf(id, "%v", err)
			continue
		}
		if settings.Points[id] != nil {
			points.Errorf(id, "is configured under its input's `count` as well; keep one of them")
		}
		settings.readPoint(points.Section(id), plan, candidates)
	}
	settings.readCoverClass(s, plan)
	whole.Points = settings.withDerived(plan.Points)
	return &whole
}

// derivation is 0 for a driver's own point, 1 for a count, and 2 for what may be derived from that.
func derivation(plan *hub.Plan, id string) int {
	if _, own := plan.Point(id); own {
		return 0
	} else if strings.HasSuffix(id, countSuffix) {
		return 1
	}
	return 2
}

func (d *DeviceSettings) readPoint(entry *yamldoc.Section, plan *hub.Plan, candidates []hub.Point) {
	p, options := candidates[0], readOptions(entry, candidates)
	d.Points[p.ID], d.listsTerminals = options, d.listsTerminals || isTerminal(p)
	mustBeFree := func(key, id string) {
		if _, taken := plan.Point(id); taken {
			entry.Errorf(key, "would add the point %s, which exists already; rename one of them", id)
		}
	}
	if options.Rate {
		mustBeFree("rate", rateID(cmp.Or(p.From, p.ID)))
	}
	if options.Count {
		mustBeFree("count", countID(p.ID))
		if entry.IsSection("count") {
			d.readPoint(entry.Section("count"), plan, []hub.Point{countPoint(options.shape(p))})
		}
	}
}

// readCoverClass takes a `class` on the device itself for the point that stands for it.
func (d *DeviceSettings) readCoverClass(s *yamldoc.Section, plan *hub.Plan) {
	for _, p := range plan.Points {
		if p.As != hub.AsCover {
			continue
		}
		if p.Class = strings.ToLower(s.String("class", "")); p.Class == "" {
			return
		}
		if err := hass.CheckClass(p); err != nil {
			s.Errorf("class", "%v", err)
		}
		options := cmp.Or(d.Points[p.ID], &Options{})
		options.Class, d.Points[p.ID] = cmp.Or(options.Class, p.Class), options
	}
}

// Finish reads the interlocks, and checks that nothing gets round them.
func (r *Reader) Finish(root *yamldoc.Section) *Settings {
	for _, device := range slices.Sorted(maps.Keys(r.settings.Devices)) {
		points := r.settings.Devices[device].Points
		for _, id := range slices.Sorted(maps.Keys(points)) {
			if name := points[id].Interlock; name != "" {
				group := r.settings.Interlocks[name]
				group.Name, group.Members = name, append(group.Members, hub.Ref{Device: device, Point: id})
				r.settings.Interlocks[name] = group
			}
		}
	}
	interlocks := root.Section("interlocks")
	for _, name := range interlocks.IDs() {
		pause := interlocks.Section(name).Pause("pause", 0)
		if group, ok := r.settings.Interlocks[name]; ok {
			group.Pause = pause
			r.settings.Interlocks[name] = group
		} else {
			interlocks.Errorf(name, "no output belongs to it; write `interlock: %s` on two or more points", name)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(r.settings.Interlocks)) {
		r.checkInterlock(name)
	}
	return r.settings
}

func (r *Reader) checkInterlock(name string) {
	members := r.settings.Interlocks[name].Members
	var startsOn, stopsOn int
	for _, ref := range members {
		options, plan := r.settings.device(ref.Device).point(ref.Point), r.plans[ref.Device]
		entry := r.sections[ref.Device].Section("points").Section(ref.Point)
		// A slip in the group's name would otherwise leave two outputs unguarded.
		if len(members) == 1 && name != options.Owner {
			entry.Errorf("interlock", "no other output belongs to %q; give the same name to each output of the group", name)
		}
		if slices.ContainsFunc(plan.Points, func(p hub.Point) bool { return p.ID == ref.Point && p.Optimistic }) {
			entry.Errorf("interlock", "%q needs outputs that confirm their state; remove `optimistic` from %s", name, ref.Device)
		}
		for _, drive := range plan.Drives {
			if err := options.mayDrive(ref.Point, drive.On); drive.Point == ref.Point && err != nil {
				entry.Errorf("interlock", "%v; take it out of what %s switches", err, drive.By)
			}
		}
		for key, count := range map[string]*int{"on_start": &startsOn, "on_stop": &stopsOn} {
			if on, _ := hub.ParseBool(entry.String(key, "")); on {
				if *count++; *count > 1 {
					entry.Errorf(key, "another output of the interlock %q goes on at the same moment; keep one", name)
				}
			}
		}
	}
}
