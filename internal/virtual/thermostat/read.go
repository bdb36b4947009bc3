package thermostat

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"iogateway/internal/config/yamldoc"
	"iogateway/internal/hub"
	"iogateway/internal/lib/weekly"
	"iogateway/internal/virtual"
	"iogateway/internal/virtual/feed"
)

const (
	defaultMin, defaultMax = 5, 35
	defaultTarget          = 21
	defaultHysteresis      = 0.3
	defaultBand            = 1
	defaultIntegralTime    = 8 * time.Hour
	defaultWindowDelay     = 30 * time.Second
	defaultRiseWithin      = 2 * time.Hour
	defaultExerciseTime    = 5 * time.Minute // a thermal actuator needs three to open
	defaultMaxAge          = time.Hour       // battery sensors report seldom
	shortestCycle          = time.Second
)

// entry is a spec with the section that it comes from.
type entry struct {
	*spec
	section *yamldoc.Section
}

// Read is the virtual.Kind of the `thermostats` section.
func Read(root *yamldoc.Section, site virtual.Site) virtual.Settings {
	settings, thermostats := &Settings{}, root.Section("thermostats")
	for _, id := range thermostats.IDs() {
		s := thermostats.Section(id)
		e := entry{&spec{id: id, cools: s.Has("cooler") && !s.Has("heater"), hasWindow: s.String("window", "") != ""}, s}
		e.readTargets()
		e.readPresets()
		e.readSchedule(site.Zone)
		e.readControl()
		e.readProtection()
		site.Declare(hub.Plan{Description: e.describe()}, s)
		settings.entries, settings.specs = append(settings.entries, e), append(settings.specs, e.spec)
	}
	return settings
}

func (e entry) readTargets() {
	s := e.section
	e.min, e.max = s.Float("min", defaultMin), s.Float("max", defaultMax)
	if e.min >= e.max {
		s.Errorf("max", "is %v, and must be greater than min, which is %v; set both", e.max, e.min)
		e.min, e.max = defaultMin, defaultMax
	}
	if e.step = s.Float("step", 0); s.Has("step") && (e.step < finestStep || e.step > e.max-e.min) {
		s.Errorf("step", "does not fit; write the step of the target, such as 0.5")
	}
	e.target = e.readTarget(s, "target", e.clamp(defaultTarget))
}

func (e entry) readTarget(s *yamldoc.Section, key string, fallback float64) float64 {
	target := s.Float(key, fallback)
	if target != e.clamp(target) {
		s.Errorf(key, "%v is outside %v to %v; change it, or set the thermostat's `min` and `max`", target, e.min, e.max)
	}
	return target
}

func (e entry) readPresets() {
	s := e.section.Section("presets")
	for _, typed := range s.Names() {
		name := strings.ToLower(strings.TrimSpace(typed))
		if _, err := strconv.ParseFloat(name, 64); err == nil || name == "" || name == hub.NoPreset {
			s.Errorf(typed, "cannot name a preset; choose a word such as eco or comfort")
		} else if s.Require(typed, "17") {
			e.presets = append(e.presets, preset{name, e.readTarget(s, typed, e.target)})
		}
	}
}

func (e entry) readSchedule(zone *time.Location) {
	s := e.section.Section("schedule")
	e.schedule.zone = zone
	for _, when := range s.Names() {
		times, err := weekly.ParseTimes(when)
		if err != nil {
			s.Errorf(when, "%v", err)
			continue
		}
		if !s.Require(when, "21") {
			continue
		}
		text := s.String(when, "")
		setting, isPreset := e.preset(text)
		switch {
		case isPreset:
		case strings.ContainsAny(text, "0123456789"):
			setting.target = e.readTarget(s, when, e.target)
		case strings.EqualFold(text, off):
			s.Errorf(when, "a schedule changes the target, never the mode; write a temperature at which it rests")
		default:
			s.Errorf(when, "%q is not under `presets`; add it there, or write a temperature such as 21", text)
		}
		e.schedule.entries = append(e.schedule.entries, scheduleEntry{times, setting})
	}
}

func (e entry) readControl() {
	s := e.section
	e.hysteresis, e.band = e.readDegrees("hysteresis", defaultHysteresis), e.readDegrees("proportional_band", defaultBand)
	e.cycle, e.integralTime = s.Duration("cycle", 0), s.Duration("integral_time", defaultIntegralTime)
	e.minOn, e.minOff = s.Pause("min_on", 0), s.Pause("min_off", 0)
	switch {
	case e.cycle == 0:
	case s.Has("hysteresis"):
		s.Errorf("cycle", "stands beside `hysteresis`, and they are two ways to control; keep `cycle` for floor heating, and otherwise `hysteresis`")
	case e.cycle < shortestCycle:
		s.Errorf("cycle", "would wear the relay out; write for example 15m")
	case e.minOn+e.minOff > e.cycle:
		s.Warnf("cycle", "is shorter than min_on and min_off together, which will stretch it")
	}
	for _, need := range [][2]string{
		{"proportional_band", "cycle"}, {"integral_time", "cycle"}, {"window_delay", "window"}, {"boiler_delay", "boiler"}, {"exercise_time", "exercise"},
	} {
		if s.Has(need[0]) && !s.Has(need[1]) {
			s.Errorf(need[0], "has no effect without `%s`; add that, or remove this", need[1])
		}
	}
}

func (e entry) readDegrees(key string, fallback float64) float64 {
	degrees := e.section.Float(key, fallback)
	if degrees <= 0 {
		e.section.Errorf(key, "must be above 0; write degrees, such as %v", fallback)
	}
	return degrees
}

func (e entry) readProtection() {
	s := e.section
	e.dutyOnSensorLoss = yamldoc.Get(s, "on_sensor_loss", 0, parseDuty)
	if frost := s.Float("frost", 0); s.String("frost", "") != "" {
		e.frost = &frost
		if e.cools {
			s.Errorf("frost", "needs a heater, and this thermostat has a cooler; remove it")
		} else if frost >= e.max {
			s.Errorf("frost", "is not below max, %v; write the temperature that the room must never fall under, such as 5", e.max)
		}
	}
	e.riseWithin = s.Pause("rise_within", defaultRiseWithin)
	e.windowDelay, e.boilerDelay = s.Pause("window_delay", defaultWindowDelay), s.Pause("boiler_delay", 0)
	e.exercise, e.exerciseTime = s.Duration("exercise", 0), s.Duration("exercise_time", defaultExerciseTime)
	pulse := max(time.Duration(e.dutyOnSensorLoss*float64(cmp.Or(e.cycle, cycleWithoutSensor))), e.minOn)
	if e.dutyOnSensorLoss > 0 && e.dutyOnSensorLoss < 1 && pulse <= e.boilerDelay {
		s.Warnf("on_sensor_loss", "opens the valve for %s at a time, which ends before the boiler starts; raise it, or make min_on longer than boiler_delay", spell(pulse))
	}
}

func parseDuty(text string) (float64, error) {
	if strings.EqualFold(text, off) || text == "0" {
		return 0, nil
	}
	digits, isPercent := strings.CutSuffix(text, "%")
	percent, err := strconv.ParseFloat(strings.TrimSpace(digits), 64)
	if inRange := 0 <= percent && percent <= 100; !isPercent || err != nil || !inRange {
		return 0, fmt.Errorf("%q is not a duty; write off, or a share of the time from 0%% to 100%%, such as 10%%", text)
	}
	return percent / 100, nil
}

// Bind resolves each thermostat's sensor, relays and window.
func (s *Settings) Bind(catalog hub.Catalog, claim func(hub.Claim) error) {
	for _, e := range s.entries {
		e.bindSensor(catalog)
		e.bindRelays(catalog, claim)
		e.window = e.resolve(catalog, "window", "a contact", func(p hub.Point) bool { return p.Kind == hub.Binary })
	}
	s.catalog, s.entries = catalog, nil
}

func (e entry) bindSensor(catalog hub.Catalog) {
	if !e.section.IsSection("sensor") {
		e.section.Require("sensor", "living_air/temperature")
		e.sensor = e.resolve(catalog, "sensor", "a temperature", func(p hub.Point) bool { return p.Kind == hub.Number })
		return
	}
	s := e.section.Section("sensor")
	s.Require("topic", "zigbee2mqtt/living")
	e.topic = feed.Read(s)
	e.topic.MaxAge = cmp.Or(e.topic.MaxAge, defaultMaxAge)
}

func (e entry) bindRelays(catalog hub.Catalog, claim func(hub.Claim) error) {
	own := func(key, role string) hub.Ref {
		ref := e.resolve(catalog, key, "a relay", hub.Point.IsRelay)
		if ref == (hub.Ref{}) {
			return ref
		}
		if err := claim(hub.Claim{Ref: ref, Owner: e.owner(), Exclusive: true, Role: role, Hides: true, Holds: true}); err != nil {
			e.section.Errorf(key, "%v", err)
		}
		return ref
	}
	if e.section.String("cooler", "") != "" && !e.cools {
		e.section.Errorf("cooler", "stands beside `heater`; a thermostat does one or the other, so make a second one for cooling")
	}
	e.section.Require(e.words().key, "hall/out3")
	e.relay, e.boiler = own(e.words().key, ""), own("boiler", "boiler")
}

// resolve reads the point under key, or gives the zero Ref.
func (e entry) resolve(catalog hub.Catalog, key, what string, fits func(hub.Point) bool) hub.Ref {
	return yamldoc.Get(e.section, key, hub.Ref{}, func(text string) (hub.Ref, error) {
		ref, candidates, err := catalog.Resolve(text)
		switch {
		case ref.Device == e.id:
			err = fmt.Errorf("%s is the thermostat itself; name a point of another device", ref.Device)
		case err == nil && candidates != nil && !slices.ContainsFunc(candidates, fits):
			err = fmt.Errorf("%s is not %s; name a point that is", ref, what)
		}
		return ref, err
	})
}
