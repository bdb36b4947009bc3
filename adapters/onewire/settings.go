package onewire

import (
	"cmp"
	"slices"
	"time"

	"iogateway/adapters/onewire/internal/rom"
	"iogateway/internal/driver"
	"iogateway/internal/driver/link"
	"iogateway/internal/hub"
)

const (
	defaultTimeout = 5 * time.Second
	defaultRetries = 3
	numberPoll     = 10 * time.Second
	binaryPoll     = time.Second
)

// bus is the settings of a link.
type bus struct {
	id   string
	link link.Address
	// Poll is 0 where each kind of point keeps its default.
	driver.Timing
	scan, alarmPoll    time.Duration
	retries, maxAlarms int

	chips  []chipSettings
	paths  []source
	alarms map[rom.ID]alarmProcedure
}

// chipSettings is a chip as a device.
type chipSettings struct {
	rom         rom.ID
	description hub.Description
	sources     []source
	limits      limits
}

// source is a file, and the points that it feeds.
type source struct {
	path string
	chip rom.ID // the first one that the path names, or zero
	file string // the rest of the path
	poll time.Duration

	feeds                    []feed
	output, writeOnly, alarm bool
	// converts marks a thermometer's own reading, which waits for the conversion of all at once.
	converts bool
}

// feed is one point's share of a file.
type feed struct {
	point  string
	format format
	// bit is the point's channel in the chip's registers, or 0.
	bit uint64
}

func (b *bus) Add(e *driver.Entry) {
	if b.id != "" {
		e.Errorf("link", "leads to %s already; list all the chips of a bus under one device", b.id)
		e.Skip()
		return
	}
	b.id, b.Timing, b.alarms = e.ID, e.Timing(driver.Timing{Timeout: defaultTimeout}), map[rom.ID]alarmProcedure{}
	b.scan, b.alarmPoll = e.Duration("scan", 12*time.Second), e.Duration("alarm_poll", 100*time.Millisecond)
	b.retries, b.maxAlarms = e.Int("retries", defaultRetries, 0, 100), e.Int("max_alarms", 5, 1, 1000)

	chips := e.Section.Section("chips")
	ids := chips.IDs()
	named := ids[:0]
	for _, id := range ids {
		if b.readChip(id, chips.Section(id)) {
			named = append(named, id)
		}
	}
	description := hub.Description{ID: e.ID, Model: "1-Wire bus", Points: b.readPaths(e.Section.Section("points"))}
	if slices.ContainsFunc(b.paths, func(s source) bool { return s.emitsAlarms() }) {
		description.Events = []hub.EventType{hub.AlarmEvent}
	}
	e.Declare(hub.Plan{Description: description, Discovers: true}, e.Section)
	for i, id := range named {
		e.Declare(hub.Plan{Description: b.chips[i].description}, chips.Section(id))
	}
}

func (b *bus) named(id rom.ID) *chipSettings {
	if i := slices.IndexFunc(b.chips, func(c chipSettings) bool { return c.rom == id }); i >= 0 {
		return &b.chips[i]
	}
	return nil
}

// unnamed is the id of a chip that the config does not name.
func (b *bus) unnamed(id rom.ID) string { return b.id + "_" + id.Slug() }

func (b *bus) pollFor(kind hub.Kind) time.Duration {
	if kind == hub.Binary {
		return cmp.Or(b.Poll, binaryPoll)
	}
	return cmp.Or(b.Poll, numberPoll)
}
