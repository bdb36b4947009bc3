//go:build unix

package console

import (
	"encoding/csv"
	"encoding/json"
	"encoding/xml"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/prometheus/common/expfmt"
	"github.com/prometheus/common/model"

	"iogateway/internal/testutil/testbed"
)

func TestCommands(t *testing.T) {
	s := start(t, "")
	s.expect(lampOn, `{"state":"on","id":7}`, 200, `{"ok":true,"id":7}`)
	s.expect("GET /api/v1/devices/hall", "", 200, `"name":"Lamp","named":true,"kind":"binary","control":"switch","writable":true,"value":true`)
	s.expect(lampOn, "maybe", 409, "send ON, OFF or TOGGLE")
	s.expect(lampOn, "", 400, "empty")
	s.expect("POST /api/v1/devices/hall/points/out9", "ON", 404, "no point")
	s.board.Unplug()
	s.await("GET /api/v1/devices/hall", `"online":false`)
	s.expect(lampOn, "OFF", 409, "offline")
}

func TestATestTouchesNothing(t *testing.T) {
	s := start(t, "")
	s.await("GET /api/v1/programs/timer", "Run OK")
	s.expect("POST /api/v1/programs/timer/test", `{"source":"prog(out.2 = 1, twice = twice + 1)"}`, 200, `"name":"twice","kind":"working","value":11`)
	s.expect("POST /api/v1/programs/timer/run", `{"source":"prog(\nout.2 = (1)"}`, 422, "Compile: Unmatched bracket")
	s.expect("GET /api/v1/programs/timer", "", 200, `"name":"twice","kind":"working","value":10`)
	if got := s.board.Moves.String(); got != "" {
		t.Errorf("the relays did %q", got)
	}
}

func TestEverySnippetRuns(t *testing.T) {
	s := start(t, "")
	var reference struct {
		Snippets []struct {
			Title, Source string
			Whole         bool
		}
	}
	must(t, json.Unmarshal([]byte(s.ask("GET /api/v1/reference", "").body), &reference))
	if len(reference.Snippets) < 10 {
		t.Fatalf("there are %d snippets", len(reference.Snippets))
	}
	for _, snippet := range reference.Snippets {
		if !snippet.Whole {
			snippet.Source = "prog(" + snippet.Source + "1)"
		}
		s.expect("POST /api/v1/programs/timer/test", fmt.Sprintf(`{"source":%q}`, snippet.Source), 200, `"state":"Run`)
	}
}

func TestWhatMachinesRead(t *testing.T) {
	const name = `=cmd|' /C calc'!A0 <b>&"`
	odd := testbed.StartSim(t, "ganitor")
	s := start(t, fmt.Sprintf("  odd: {type: ganitor, link: %q, name: %q}\n", odd.Link(), name), "IOGATEWAY_IDO__TIMER__NAME="+name)
	s.await("GET /api/v1/programs/timer", "Run OK")
	odd.Do("in1 on")

	rows, err := csv.NewReader(strings.NewReader(s.await("GET /api/v1/events.csv", "odd"))).ReadAll()
	if err != nil || rows[1][2] != "'"+name || rows[1][6] != "ON" {
		t.Errorf("the CSV is %q (%v)", rows, err)
	}

	type variable struct {
		Name  string `xml:"name,attr"`
		Value string `xml:",chardata"`
	}
	var device struct {
		Program struct {
			Name      string     `xml:"name,attr"`
			Variables []variable `xml:"variable"`
		} `xml:"program"`
	}
	must(t, xml.Unmarshal([]byte(s.ask("GET /cgi-bin/device.xml", "").body), &device))
	if p := device.Program; p.Name != name || len(p.Variables) != 14 || !slices.Equal(p.Variables[:2], []variable{{"usr.Limit", "5"}, {"twice", "10"}}) {
		t.Errorf("the XML holds %+v", p)
	}

	parser := expfmt.NewTextParser(model.LegacyValidation)
	families, err := parser.TextToMetricFamilies(strings.NewReader(s.ask("GET /metrics", "").body))
	must(t, err)
	for _, name := range strings.Fields("device_up device_errors_total device_reconnects_total device_round_trip_seconds " +
		"program_cycles_total program_errors_total program_duration_seconds outbox_depth") {
		if len(families["iogateway_"+name].GetMetric()) == 0 {
			t.Errorf("there is no metric %s", name)
		}
	}
	for _, name := range strings.Fields("go_goroutines go_gc_heap_live_bytes go_memstats_alloc_bytes process_start_time_seconds process_cpu_seconds_total") {
		if families[name] == nil {
			t.Errorf("there is no metric %s", name)
		}
	}
	if cycles := families["iogateway_program_cycles_total"].GetMetric(); cycles[0].GetCounter().GetValue() < 1 {
		t.Errorf("the cycles are %v", cycles)
	}
}
