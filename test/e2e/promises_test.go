//go:build unix

package e2e

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"iogateway/internal/mqtt"
	"iogateway/internal/testutil/record"
	"iogateway/internal/testutil/testbed"
)

func (h *house) expectMoves(t *testing.T, want string) {
	t.Helper()
	if got := h.board.Moves.String(); got != want {
		t.Errorf("the relays did %q, want %q", got, want)
	}
}

func TestStateIsWhatTheDeviceConfirmed(t *testing.T) {
	t.Parallel()
	h := startHouse(t, "")
	h.board.Do("lock on")
	if result := h.probe.Command("house/hall/out1", "ON"); result.OK || result.Error != "outputs are locked" {
		t.Errorf("%+v", result)
	}
	h.probe.AwaitPart("house/hall/event/live", `"event_type":"denied","point":"out1"`)
	if got := h.probe.Payloads("house/hall/out1"); !slices.Equal(got, []string{"OFF"}) {
		t.Errorf("the state was %q", got)
	}
}

func TestARelayMovesOnlyWhenToldToNow(t *testing.T) {
	t.Parallel()
	h := newHouse(t, "")
	h.board.Do("out3 on")
	h.probe.Send(mqtt.Message{Topic: "house/hall/out1/set", Payload: []byte("ON"), Retain: true})
	h.start()
	h.probe.Send(mqtt.Message{Topic: "house/hall/out2/set", Payload: []byte("TOGGLE"), Retain: true})
	h.probe.Await("house/hall/out2", "ON")

	h.gateway.Signal(syscall.SIGHUP)
	h.gateway.AwaitLog("reloaded")
	h.board.Unplug()
	h.probe.Await("house/hall/status", "offline")
	if result := h.probe.Command("house/hall/out1", "ON"); !strings.Contains(result.Error, "offline") {
		t.Errorf("%+v", result)
	}
	h.board.Replug()
	h.probe.Await("house/hall/status", "online")

	for _, end := range []func(){func() { h.gateway.Stop() }, func() { h.gateway.Kill() }} {
		end()
		h.probe.Await("house/status", "offline")
		h.probe.Publish("house/hall/out1/set", "ON")
		h.start()
	}
	// Commands run in order, so any of the others would have come before this one.
	if !record.Poll(func() bool { return h.probe.Command("house/hall/out3", "OFF").OK }) {
		t.Fatal("the board is not back")
	}
	h.expectMoves(t, "+out3 +out2 -out3")
}

func TestEveryCommandGetsAnAnswer(t *testing.T) {
	t.Parallel()
	h := startHouse(t, "")
	h.probe.Publish("house/hall/out1/set", "")
	for _, c := range []struct{ point, payload, want string }{
		{"hall/out1", "maybe", "send ON, OFF or TOGGLE"},
		{"hall/out1", "\xff\x00", "send ON, OFF or TOGGLE"},
		{"hall/out1", strings.Repeat("x", 200_000), "limit of 4 KiB"},
		{"hall/in1", "ON", "read-only"},
		{"hall/out9", "ON", "no point"},
		{"hal/out1", "ON", "did you mean hall?"},
	} {
		if result := h.probe.Command("house/"+c.point, c.payload); result.OK || !strings.Contains(result.Error, c.want) {
			t.Errorf("%.20q for %s: %+v", c.payload, c.point, result)
		}
	}
	if count := len(h.probe.Payloads("house/hall/result")); count != 5 {
		t.Errorf("%d answers; the empty payload should have none", count)
	}

	h.probe.Send(mqtt.Message{Topic: "house/hall/out1/set", Payload: []byte(`{"state":"on","id":"abc"}`), ResponseTopic: "house/replies", Correlation: []byte{1, 2}})
	h.probe.Await("house/replies", `{"point":"out1","ok":true,"id":"abc"}`)
	if !slices.ContainsFunc(h.probe.Messages.All(), func(m mqtt.Message) bool { return m.Topic == "house/replies" && string(m.Correlation) == "\x01\x02" }) {
		t.Error("the correlation data is lost")
	}
	h.expectMoves(t, "+out1")
}

type event struct {
	Point, Value string
	Seq          int
	Replayed     bool
	Time         time.Time
}

// awaitEvents waits for the events up to a number, drops repeats as a reader would, and fails on a gap.
func awaitEvents(t *testing.T, probe *testbed.Probe, topic string, last int) (events []event) {
	t.Helper()
	probe.AwaitPart(topic, fmt.Sprintf(`"seq":%d,`, last))
	for _, payload := range probe.Payloads(topic) {
		var e event
		if err := json.Unmarshal([]byte(payload), &e); err != nil || e.Seq > len(events)+1 {
			t.Fatalf("after %d events came %s: %v", len(events), payload, err)
		}
		if e.Seq > len(events) {
			events = append(events, e)
		}
	}
	return events
}

func TestAFullBacklogArrivesInOrder(t *testing.T) {
	t.Parallel()
	h := newHouse(t, "", "--stored=2000")
	h.start()
	h.board.Do("in1 on")
	events := awaitEvents(t, h.probe, "house/hall/event", 2001)
	if live := slices.IndexFunc(events, func(e event) bool { return !e.Replayed }); live != 2000 {
		t.Errorf("the first live event is number %d", live+1)
	}
	if got := h.probe.Payloads("house/hall/in30"); len(got) != 1 {
		t.Errorf("history moved the state: %q", got)
	}
}

func TestNoEventIsLostToAFrozenBrokerAndAKill(t *testing.T) {
	t.Parallel()
	h := startHouse(t, "    points: {out1: {pulse: 50ms}}\n")
	// The events are written to the frozen broker's socket, and never acknowledged.
	h.broker.Signal(syscall.SIGSTOP)
	h.board.Do("in1 on", "in1 off", "out1 on")
	if !h.board.Moves.Reach("+out1 -out1") {
		t.Fatal("the timer needs the broker")
	}
	awaitWritten := func(seq string) {
		if !record.Poll(func() bool {
			return strings.Contains(stored(h.gateway), `"seq":`+seq+",")
		}) {
			t.Fatal("the events are not on disk")
		}
	}
	awaitWritten("4")
	// Once a later write has begun, that of the fourth is committed.
	h.board.Do("in2 on")
	awaitWritten("5")
	h.gateway.Kill()
	h.broker.Kill()

	h.broker.Start()
	h.probe = testbed.Listen(t, h.broker.URL(), "house/#")
	h.start()
	h.board.Do("in3 on")
	var last event
	if err := json.Unmarshal([]byte(h.probe.AwaitPart("house/hall/event", `"in3"`)), &last); err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, e := range awaitEvents(t, h.probe, "house/hall/event", last.Seq)[:4] {
		got = append(got, e.Point+" "+e.Value)
	}
	if want := []string{"in1 ON", "in1 OFF", "out1 ON", "out1 OFF"}; !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestStaleIsNeverShownAsLive(t *testing.T) {
	t.Parallel()
	h := startHouse(t, "")
	h.gateway.Kill()
	h.probe.Await("house/status", "offline")
	h.board.Unplug()
	before := len(h.probe.Messages.All())
	h.gateway.Start()
	h.probe.Await("house/status", "online")
	if got := h.probe.Last("house/hall/status"); got != "offline" {
		t.Errorf("the gateway is online while its dead device is still %q", got)
	}
	h.board.Do("in1 on")
	h.board.Replug()
	h.probe.Await("house/hall/status", "online")
	since := h.probe.Messages.All()[before:]
	at := func(topic, payload string) int {
		return slices.IndexFunc(since, func(m mqtt.Message) bool { return m.Topic == topic && string(m.Payload) == payload })
	}
	if state := at("house/hall/in1", "ON"); state < 0 || state > at("house/hall/status", "online") {
		t.Error("online came before the state")
	}
}

func TestOneBadThingSpoilsNothingElse(t *testing.T) {
	t.Parallel()
	dead := fmt.Sprintf("  dead: {type: ganitor, link: 'tcp://%s'}\n", testbed.Loopback(testbed.Port(t)))
	h := startHouse(t, dead)
	h.probe.AwaitPart("house/dead/info", "connection refused")
	for text, want := range map[string]string{"": "the file is empty", h.config("    modle: 2/16\n"): "config.yaml:7: devices.hall.modle: unknown key"} {
		h.gateway.Save(text)
		h.probe.AwaitPart("house/info", want)
		h.gateway.AwaitLog(want)
		if result := h.probe.Command("house/hall/out1", "TOGGLE"); !result.OK {
			t.Errorf("%+v", result)
		}
	}
	if got := h.probe.Payloads("house/hall/status"); slices.Index(got, "online") != len(got)-1 {
		t.Errorf("hall was %q", got)
	}
}

func TestNoSecretIsShown(t *testing.T) {
	t.Parallel()
	h := newHouse(t, "")
	h.probe = testbed.Listen(t, h.broker.URL(), "#")
	h.gateway.Env = append(h.gateway.Env, "IOGATEWAY_LOG__LEVEL=debug", "IOGATEWAY_MQTT__URL=mqtt://me:hunter2@"+testbed.Loopback(h.broker.Port))
	h.start()
	h.gateway.Save(h.config("broker: {password:hunter2}\nhttp: {password: !hunter2 }\n"))
	h.probe.AwaitPart("house/info", "put a space after the colon")
	h.gateway.Stop()
	shown := h.gateway.Stderr.String()
	for _, m := range h.probe.Messages.All() {
		shown += m.Topic + string(m.Payload)
	}
	if strings.Contains(shown, "hunter2") {
		t.Error("the password got out")
	}
}

func TestAnIdleGatewayWritesNothing(t *testing.T) {
	t.Parallel()
	h := startHouse(t, "    poll: 10ms\n    trace: true\n    points: {in1: {count: true}, out1: {max_on: 1h, on_start: restore}}\n")
	h.gateway.Stop()
	before := stored(h.gateway)
	h.gateway.Start()
	if !h.gateway.Stderr.Await("read the inputs", 50) {
		t.Fatal("it does not poll")
	}
	h.gateway.Stop()
	if before == "" || stored(h.gateway) != before {
		t.Error("the store changed")
	}
}

// stored gives the content of the store's tables and events.
func stored(g *testbed.Gateway) (all string) {
	files, _ := filepath.Glob(filepath.Join(g.Dir, "data", "*.log"))
	for _, file := range files {
		content, _ := os.ReadFile(file)
		all += string(content)
	}
	return all
}

func TestASecondGatewayOnTheSameDataIsRefused(t *testing.T) {
	t.Parallel()
	h := startHouse(t, "")
	if _, stderr, status := testbed.Run(t, "run", "-c", h.gateway.ConfigPath()); status != 1 || !strings.Contains(stderr, "another gateway is using") {
		t.Errorf("status %d: %s", status, stderr)
	}
}

func TestABrokenDiskStopsNoRelay(t *testing.T) {
	t.Parallel()
	h := startHouse(t, "data_dir: config.yaml/impossible\n")
	h.gateway.AwaitLog("CANNOT WRITE TO DISK")
	if result := h.probe.Command("house/hall/out1", `{"state":"ON","for":"50ms"}`); !result.OK || !strings.Contains(result.Warning, "memory only") {
		t.Errorf("%+v", result)
	}
	awaitEvents(t, h.probe, "house/hall/event", 2)
	h.expectMoves(t, "+out1 -out1")
}
