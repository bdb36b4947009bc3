package web

import (
	"bytes"
	"fmt"
	"net/http"
	"strconv"
	"strings"

	"iogateway/internal/hub"
	"iogateway/internal/version"
	"iogateway/internal/virtual/program"
)

// exposition is Prometheus's text format. The client library would cost every
// gateway memory from its start, scraped or not; the tests read this with Prometheus's parser.
type exposition struct {
	bytes.Buffer
	name string
}

// metric starts a family. Names that end in _total are counters.
func (e *exposition) metric(name, help string) *exposition {
	kind := "gauge"
	if strings.HasSuffix(name, "_total") {
		kind = "counter"
	}
	e.name = name
	fmt.Fprintf(e, "# HELP %s %s\n# TYPE %[1]s %[3]s\n", name, help, kind)
	return e
}

// sample adds a value to the last family. Labels are ids and versions, which Go quotes as Prometheus does.
func (e *exposition) sample(labels string, value float64) {
	fmt.Fprintf(e, "%s%s %s\n", e.name, labels, strconv.FormatFloat(value, 'f', -1, 64))
}

func (c *Console) getMetrics(w http.ResponseWriter, _ *http.Request) error {
	var e exposition
	exposeRuntime(&e)
	c.exposeGateway(&e)
	c.exposeDevices(&e)
	c.exposePrograms(&e)
	send(w, http.StatusOK, "text/plain; version=0.0.4; charset=utf-8", e.Bytes())
	return nil
}

func (c *Console) exposeGateway(e *exposition) {
	waiting, dropped := c.store.Backlog()
	e.metric("iogateway_build_info", "The version, as a label.").sample(fmt.Sprintf("{version=%q}", version.String()), 1)
	e.metric("iogateway_broker_up", "Whether the broker is connected.").sample("", hub.Bool(c.options.Broker().Connected).Float())
	e.metric("iogateway_config_in_force", "Whether the config file, as last saved, is wholly in force.").
		sample("", hub.Bool(c.viewGateway().ConfigProblem == "").Float())
	e.metric("iogateway_outbox_depth", "Events that wait for the broker.").sample("", float64(waiting))
	e.metric("iogateway_outbox_dropped_total", "Events dropped at the outbox's limit.").sample("", float64(dropped))
	e.metric("process_start_time_seconds", "When the gateway started, in Unix time.").sample("", float64(c.options.Started.Unix()))
	if resident := memory().ResidentBytes; resident > 0 {
		e.metric("process_resident_memory_bytes", "Resident memory.").sample("", float64(resident))
	}
}

func (c *Console) exposeDevices(e *exposition) {
	devices := c.hub.Devices()
	for _, m := range []struct {
		name, help string
		value      func(hub.Status) float64
	}{
		{"up", "Whether the device is online.", func(s hub.Status) float64 { return hub.Bool(s.Online).Float() }},
		{"errors_total", "Failed exchanges.", func(s hub.Status) float64 { return float64(s.Errors) }},
		{"reconnects_total", "Times that the device came back.", func(s hub.Status) float64 { return float64(s.Reconnects) }},
		{"round_trip_seconds", "Duration of the last exchange.", func(s hub.Status) float64 { return s.RoundTrip.Seconds() }},
	} {
		e.metric("iogateway_device_"+m.name, m.help)
		for _, d := range devices {
			// A round trip that was never made, or is long past, is no measurement.
			if m.name != "round_trip_seconds" || d.Status.Online && d.Status.RoundTrip > 0 {
				e.sample(fmt.Sprintf("{device=%q,type=%q}", d.ID, d.Type), m.value(d.Status))
			}
		}
	}
}

func (c *Console) exposePrograms(e *exposition) {
	programs := c.programStatuses()
	for _, m := range []struct {
		name, help string
		value      func(program.Status) float64
	}{
		{"running", "Whether the program runs.", func(s program.Status) float64 { return hub.Bool(s.Running).Float() }},
		{"cycles_total", "Runs, good or not.", func(s program.Status) float64 { return float64(s.Cycles) }},
		{"errors_total", "Runs that ended in an error.", func(s program.Status) float64 { return float64(s.Errors) }},
		{"skipped_total", "Cycles skipped while a point was offline.", func(s program.Status) float64 { return float64(s.Skipped) }},
		{"duration_seconds", "Duration of the last run.", func(s program.Status) float64 { return s.RunTime.Seconds() }},
		{"duration_seconds_total", "Duration of all runs.", func(s program.Status) float64 { return s.TotalRunTime.Seconds() }},
	} {
		e.metric("iogateway_program_"+m.name, m.help)
		for _, s := range programs {
			e.sample(fmt.Sprintf("{program=%q}", s.ID), m.value(s))
		}
	}
}
