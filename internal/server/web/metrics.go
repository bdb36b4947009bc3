package web

import (
	"net/http"
	"regexp"
	"strings"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"iogateway/internal/hub"
	"iogateway/internal/version"
	"iogateway/internal/virtual/program"
)

// newMetrics is called at the first scrape, so that a gateway that nobody scrapes has no registry.
func (c *Console) newMetrics() http.Handler {
	liveHeap := collectors.GoRuntimeMetricsRule{Matcher: regexp.MustCompile(`^/gc/heap/live:bytes$`)}
	registry := prometheus.NewRegistry()
	registry.MustRegister(
		collectors.NewGoCollector(collectors.WithGoCollectorRuntimeMetrics(liveHeap)),
		collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}),
		collector(c.collectGateway), collector(c.collectDevices), collector(c.collectPrograms),
	)
	// A compressor takes more memory than it saves bytes on a home network.
	return promhttp.HandlerFor(registry, promhttp.HandlerOpts{ErrorHandling: promhttp.ContinueOnError, DisableCompression: true})
}

// collector reads its values at each scrape. It describes none beforehand, since a reload changes them.
type collector func(samples)

func (collector) Describe(chan<- *prometheus.Desc) {}

func (collect collector) Collect(into chan<- prometheus.Metric) { collect(into) }

type samples chan<- prometheus.Metric

// family returns what adds one sample. Names that end in _total are counters.
func (s samples) family(name, help string, labels ...string) func(value float64, labels ...string) {
	description, kind := prometheus.NewDesc(name, help, labels, nil), prometheus.GaugeValue
	if strings.HasSuffix(name, "_total") {
		kind = prometheus.CounterValue
	}
	return func(value float64, labels ...string) {
		s <- prometheus.MustNewConstMetric(description, kind, value, labels...)
	}
}

func (c *Console) collectGateway(s samples) {
	waiting, dropped := c.store.Backlog()
	s.family("iogateway_build_info", "The version, as a label.", "version")(1, version.String())
	s.family("iogateway_broker_up", "Whether the broker is connected.")(hub.Bool(c.options.Broker().Connected).Float())
	s.family("iogateway_config_in_force", "Whether the config file, as last saved, is wholly in force.")(hub.Bool(c.viewGateway().ConfigProblem == "").Float())
	s.family("iogateway_store_up", "Whether the disk takes the store's writes.")(hub.Bool(c.store.Failure() == nil).Float())
	s.family("iogateway_store_damaged", "Whether stored data was found lost within the last day.")(hub.Bool(c.store.Damage() != "").Float())
	s.family("iogateway_outbox_depth", "Events that wait for the broker.")(float64(waiting))
	s.family("iogateway_outbox_dropped_total", "Events dropped at the outbox's limit.")(float64(dropped))
}

func (c *Console) collectDevices(s samples) {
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
		add := s.family("iogateway_device_"+m.name, m.help, "device", "type")
		for _, d := range devices {
			// A round trip that was never made, or is long past, is no measurement.
			if m.name != "round_trip_seconds" || d.Status.Online && d.Status.RoundTrip > 0 {
				add(m.value(d.Status), d.ID, d.Type)
			}
		}
	}
}

func (c *Console) collectPrograms(s samples) {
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
		add := s.family("iogateway_program_"+m.name, m.help, "program")
		for _, status := range programs {
			add(m.value(status), status.ID)
		}
	}
}
