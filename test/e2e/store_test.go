//go:build unix

package e2e

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"iogateway/internal/testutil/record"
	"iogateway/internal/testutil/testbed"
)

const storedConfig = `    points: {in1: {count: true}}
  shed: {type: quido, link: %q, points: {counter1: {}}}
ido:
  pump: {program: "relay = 1", period: 50ms, variables: {relay: hall/out1}}
  timer: {program_file: timer.ido}
`

// storedHouse has counts, a control and a stopped program in its store, and a console.
type storedHouse struct {
	*house
	t       *testing.T
	console string
}

func startStoredHouse(t *testing.T) storedHouse {
	shed := testbed.StartSim(t, "quido")
	h := storedHouse{newHouse(t, fmt.Sprintf(storedConfig, shed.Link())), t, testbed.Loopback(testbed.Port(t))}
	h.gateway.Env = []string{"IOGATEWAY_HTTP__LISTEN=" + h.console}
	testbed.WriteFile(t, filepath.Join(h.gateway.Dir, "timer.ido"), "usr.Limit := 5")
	h.start()
	h.probe.Await("house/hall/out1", "ON")
	h.probe.Await("house/shed/counter1", "0")
	shed.Do("counter1 +777")
	h.probe.Await("house/shed/counter1", "777")
	for _, command := range [][2]string{{"pump/running", "OFF"}, {"hall/out1", "OFF"}, {"hall/in1_count", "12345"}, {"timer/usr_limit", "8"}} {
		if result := h.probe.Command("house/"+command[0], command[1]); !result.OK {
			t.Fatal(result)
		}
	}
	return h
}

// startAnew starts with a probe that has seen nothing of the run before.
func (h storedHouse) startAnew() {
	h.probe.Await("house/status", "offline")
	for _, topic := range []string{"hall/in1_count", "shed/counter1", "timer/usr_limit", "pump/running"} {
		h.probe.Publish("house/"+topic, "")
		h.probe.Await("house/"+topic, "")
	}
	h.start()
}

func (h storedHouse) expect(count, counter, limit string) {
	h.t.Helper()
	for topic, want := range map[string]string{"hall/in1_count": count, "shed/counter1": counter, "timer/usr_limit": limit, "pump/running": "OFF"} {
		h.probe.Await("house/"+topic, want)
	}
	h.probe.Await("house/shed/status", "online")
	if moves := h.board.Moves.String(); moves != "+out1 -out1" {
		h.t.Errorf("the relays moved: %s", moves)
	}
}

func (h storedHouse) get(path string) (status int, body []byte) {
	h.t.Helper()
	response, err := http.Get("http://" + h.console + path)
	if err == nil {
		defer response.Body.Close()
		body, err = io.ReadAll(response.Body)
	}
	if err != nil {
		h.t.Fatal(err)
	}
	return response.StatusCode, body
}

func (h storedHouse) spoil(pattern string, spoil func([]byte) []byte) {
	files, _ := filepath.Glob(filepath.Join(h.gateway.Dir, "data", pattern))
	for _, file := range files {
		content, _ := os.ReadFile(file)
		testbed.WriteFile(h.t, file, string(spoil(content)))
	}
}

func TestADamagedStoreIsRepairedOrUnknown(t *testing.T) {
	t.Parallel()
	h := startStoredHouse(t)
	flip := func(content []byte) []byte { return bytes.ReplaceAll(content, []byte("12345"), []byte("92345")) }

	h.gateway.Kill()
	h.spoil("tables-a.log", flip)
	h.startAnew()
	h.gateway.AwaitLog("repaired from its copy")
	h.expect("12345", "777", "8")

	h.gateway.Stop()
	h.spoil("tables-?.log", flip)
	h.startAnew()
	h.expect("None", "777", "8")
	h.probe.AwaitPart("house/info", `"store_problem":"the store was damaged`)

	h.gateway.Stop()
	h.spoil("*.*", func([]byte) []byte { return nil })
	h.startAnew()
	h.expect("None", "None", "None")
	if _, metrics := h.get("/metrics"); !bytes.Contains(metrics, []byte("iogateway_store_damaged 1")) {
		t.Error("the metrics do not show it")
	}
	h.probe.Command("house/hall/in1_count", "5")
	h.probe.Await("house/hall/in1_count", "5")
}

func TestAFailingDiskShowsEverywhereUntilItRecovers(t *testing.T) {
	t.Parallel()
	h := startStoredHouse(t)
	testbed.WriteFile(t, filepath.Join(h.gateway.Dir, "health.yaml"), "http: {listen: "+h.console+"}")
	expect := func(up int, said string) {
		t.Helper()
		stdout, stderr, status := testbed.Run(t, "health", "-c", filepath.Join(h.gateway.Dir, "health.yaml"))
		_, metrics := h.get("/metrics")
		if status != 1-up || !strings.Contains(stdout+stderr, said) || !bytes.Contains(metrics, fmt.Append(nil, "iogateway_store_up ", up)) {
			t.Errorf("status %d: %s%s", status, stdout, stderr)
		}
	}
	expect(1, "healthy")
	data := filepath.Join(h.gateway.Dir, "data")
	if err := os.Rename(data, data+".away"); err != nil {
		t.Fatal(err)
	}
	if !record.Poll(func() bool { os.RemoveAll(data); return os.WriteFile(data, nil, 0o600) == nil }) {
		t.Fatal("the folder stays")
	}
	h.probe.Command("house/timer/usr_limit", "9")
	h.probe.AwaitPart("house/info", `"store_problem":"cannot write to the disk`)
	expect(0, "cannot write to the disk")
	if _, stderr, status := testbed.Run(t, "health", "--ignore-disk", "-c", filepath.Join(h.gateway.Dir, "health.yaml")); status != 0 {
		t.Errorf("with --ignore-disk: %s", stderr)
	}

	os.Remove(data)
	h.probe.AwaitPart("house/info", `"store_problem":""`)
	expect(1, "healthy")
	h.gateway.Kill()
	h.startAnew()
	h.expect("12345", "777", "9")
}

func TestABackupRestoresOnAnEmptyMachine(t *testing.T) {
	t.Parallel()
	h := startStoredHouse(t)
	status, archive := h.get("/api/v1/backup")
	if status != http.StatusOK {
		t.Fatalf("%d: %s", status, archive)
	}
	file := filepath.Join(t.TempDir(), "backup.tar.gz")
	testbed.WriteFile(t, file, string(archive))
	if _, stderr, status := testbed.Run(t, "restore", "-c", h.gateway.ConfigPath(), file); status != 1 || !strings.Contains(stderr, "stop it first") {
		t.Errorf("beside a running gateway: status %d: %s", status, stderr)
	}
	h.gateway.Stop()
	h.gateway.Dir = filepath.Join(t.TempDir(), "new")
	if stdout, stderr, status := testbed.Run(t, "restore", "-c", h.gateway.ConfigPath(), file); status != 0 || strings.Contains(stdout, "to do") {
		t.Fatalf("status %d: %s%s", status, stdout, stderr)
	}
	h.startAnew()
	h.expect("12345", "777", "8")
}

func TestActivityAndHistoryOutlastARestart(t *testing.T) {
	t.Parallel()
	h := startStoredHouse(t)
	h.board.Do("out1 on")
	h.probe.Await("house/hall/out1", "ON")
	h.gateway.Stop()
	h.startAnew()
	for path, want := range map[string][]string{
		"activity?device=hall&point=out1":                     {"ON program pump", "OFF mqtt", "ON outside"},
		"activity?device=HALL&point=out1&limit=1":             {"ON outside"},
		"activity?device=timer":                               {"8 mqtt"},
		"devices/hall/points/out1/history?since=1h":           {"OFF", "ON", "OFF", "ON", "None", "ON"},
		"devices/hall/points/in1_count/history?since=100000d": {"0", "12345", "None", "12345"},
	} {
		var entries []struct{ Value, By string }
		_, body := h.get("/api/v1/" + path)
		var got []string
		_ = json.Unmarshal(body, &entries)
		for _, e := range entries {
			got = append(got, strings.TrimSpace(e.Value+" "+e.By))
		}
		if !slices.Equal(got, want) {
			t.Errorf("%s: %s", path, body)
		}
	}
	for path, want := range map[string]string{
		"devices/hall/points/in1_count/history.csv":   ",12345\r\n",
		"devices/hall/points/out1/history?since=soon": "write a span such as",
		"devices/hall/points/out99/history":           "has no point",
		"activity?limit=0":                            "from 1 to 10000",
	} {
		if _, body := h.get("/api/v1/" + path); !bytes.Contains(body, []byte(want)) {
			t.Errorf("%s: %s", path, body)
		}
	}

	h.gateway.Stop()
	h.gateway.Env = append(h.gateway.Env, "IOGATEWAY_HISTORY__ENABLED=false")
	h.startAnew()
	if status, body := h.get("/api/v1/activity"); status != http.StatusNotFound || !bytes.Contains(body, []byte("turned off")) {
		t.Errorf("%d: %s", status, body)
	}
}
