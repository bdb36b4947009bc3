package points

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"time"

	"iogateway/internal/config/yamldoc"
	"iogateway/internal/hub"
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
		settings: &Settings{Devices: map[string]*DeviceSettings{}, Interlocks: map[string]Interlock{}, Covers: map[string]Cover{}},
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
	withCounts := *plan
	ids := points.IDs()
	// An input comes before its count, whatever the order in the file.
	slices.SortStableFunc(ids, func(a, b string) int { return cmp.Compare(len(a), len(b)) })
	for _, id := range ids {
		candidates, err := withCounts.Candidates(id)
		if err != nil {
			points.Errorf(id, "%v", err)
			continue
		}
		entry := points.Section(id)
		if settings.Points[id] != nil {
			points.Errorf(id, "is configured under its input's `count` as well; keep one of them")
		}
		options := readOptions(entry, candidates)
		settings.Points[id] = options
		if !options.Count {
			continue
		}
		count := countPoint(options.shape(candidates[0]))
		if _, taken := plan.Point(count.ID); taken {
			entry.Errorf("count", "would add the point %s, which exists already; rename one of them", count.ID)
		}
		withCounts.Points = append(slices.Clip(withCounts.Points), count)
		if entry.IsSection("count") {
			settings.Points[count.ID] = readOptions(entry.Section("count"), []hub.Point{count})
		}
	}
	return &withCounts
}

// DeclareCovers gives the plan and section of each cover, for the caller to treat as a device.
func DeclareCovers(root *yamldoc.Section, declare func(hub.Plan, *yamldoc.Section)) {
	covers := root.Section("covers")
	for _, id := range covers.IDs() {
		declare(*coverPlan(id), covers.Section(id))
	}
}

// Finish reads covers and interlocks, and checks that nothing gets round them.
func (r *Reader) Finish(root *yamldoc.Section, catalog hub.Catalog) *Settings {
	covers := root.Section("covers")
	for _, name := range covers.Names() {
		if id, err := yamldoc.ParseID(name); err == nil {
			r.readCover(id, covers.Section(id), catalog)
		}
	}
	for _, device := range slices.Sorted(maps.Keys(r.settings.Devices)) {
		points := r.settings.Devices[device].Points
		for _, id := range slices.Sorted(maps.Keys(points)) {
			if name := points[id].Interlock; name != "" {
				group := r.settings.Interlocks[name]
				group.Members = append(group.Members, hub.Ref{Device: device, Point: id})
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
		if len(members) == 1 && !strings.HasPrefix(name, coverGroup) {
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

// coverGroup starts the name of a cover's own interlock. The space keeps it apart from users' names.
const coverGroup = "cover "

func (r *Reader) readCover(id string, s *yamldoc.Section, catalog hub.Catalog) {
	const defaultPause = 500 * time.Millisecond
	isInput := func(p hub.Point) bool { return p.Kind == hub.Binary && !p.Writable }
	point := func(key, what string, fits func(hub.Point) bool) hub.Ref {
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
	s.Require("up", "hall/out1")
	s.Require("down", "hall/out2")
	s.Require("up_time", "24s")
	c := Cover{
		Up: point("up", "a relay", hub.Point.IsRelay), Down: point("down", "a relay", hub.Point.IsRelay),
		UpButton: point("up_button", "an input", isInput), DownButton: point("down_button", "an input", isInput),
		UpTime: s.Duration("up_time", time.Second),
	}
	c.DownTime = s.Duration("down_time", c.UpTime)
	if c.UpButton == c.DownButton && c.UpButton != (hub.Ref{}) {
		s.Errorf("down_button", "is the same input as up_button; give each direction its own")
	}
	if c.Up == c.Down && c.Up != (hub.Ref{}) {
		s.Errorf("down", "is the same output as up; give each direction its own")
		c.Down = hub.Ref{}
	}
	r.settings.Covers[id] = c
	r.settings.Interlocks[coverGroup+id] = Interlock{Pause: s.Pause("pause", defaultPause)}
	r.driveCover(id, s, "up", c.Up, c.UpTime)
	r.driveCover(id, s, "down", c.Down, c.DownTime)
}

// driveCover interlocks one of a cover's outputs, and limits it to a full run, however it is switched on.
func (r *Reader) driveCover(id string, s *yamldoc.Section, key string, ref hub.Ref, travel time.Duration) {
	if ref == (hub.Ref{}) {
		return
	}
	points := r.settings.Devices[ref.Device].Points
	if points[ref.Point] == nil {
		points[ref.Point] = &Options{}
	}
	options := points[ref.Point]
	fullRun := time.Duration(float64(travel) * (1 + overrun)).Round(time.Millisecond)
	switch {
	case options.Interlock != "":
		s.Errorf(key, "%s already belongs to the interlock %q; a cover interlocks its two outputs itself, so give it two free ones", ref, options.Interlock)
		return
	case options.Pulse > 0, options.MaxOn > 0 && options.MaxOn < fullRun:
		s.Errorf(key, "%s has a pulse or max_on that would cut a run short; remove it, since the cover times its outputs itself", ref)
	}
	options.Interlock, options.Pulse = coverGroup+id, fullRun
}
