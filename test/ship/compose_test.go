//go:build linux

package ship

import (
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"iogateway/internal/testutil/testbed"
)

func TestComposeRunsWithNoEditing(t *testing.T) {
	t.Parallel()
	testbed.Need(t, "mosquitto")
	testbed.Need(t, "mosquitto_pub")
	testbed.Isolate(t, func() {
		s := newStack(t)
		broker, simulator := s.startHealthy("mosquitto", " running"), s.start("simulator")
		gateway := s.startHealthy("gateway", "connected to the broker")
		password := func(name string) string {
			return strings.TrimSpace(testbed.Output(t, s.exec("mosquitto", "cat", "/passwords/"+name)))
		}
		brokerURL := "mqtt://home:" + password("home") + "@127.0.0.1:1883"
		probe := testbed.Listen(t, brokerURL, "#")
		probe.Await("house/hall/status", "online")

		for _, page := range []string{"README.md", "docs/guides/install.md"} {
			line := find(t, read(t, page), `^docker compose exec mosquitto (mosquitto_pub .*)`)[0]
			testbed.Output(t, s.exec("mosquitto", "sh", "-c", line))
			probe.Await("house/hall/out1", "ON")
			probe.Command("house/hall/out1", "OFF")
			probe.Await("house/hall/out1", "OFF")
		}
		if !simulator.Stdout.Await("out1 ON\nout1 OFF\n", 2) {
			t.Error("the simulator's log does not show the relay move")
		}

		anonymous := exec.Command("mosquitto_pub", "-h", "127.0.0.1", "-t", "house/hall/out1/set", "-m", "ON")
		anonymous.Env = []string{"HOME=" + t.TempDir()}
		if said, _ := anonymous.CombinedOutput(); !strings.Contains(string(said), "not authorised") {
			t.Errorf("a client with no login got %q", said)
		}
		if without, with := consoleStatus(t, ""), consoleStatus(t, password("console")); without != http.StatusUnauthorized || with != http.StatusOK {
			t.Errorf("the console answers %d without its password and %d with it", without, with)
		}

		path := s.onHost(s.Services["gateway"], "/config/config.yaml")
		must(t, os.WriteFile(path+".new", []byte(strings.Replace(read(t, path), "area: Hall", "name: Porch", 1)), 0o644))
		must(t, os.Rename(path+".new", path))
		probe.AwaitPart("house/hall/info", "Porch")

		testbed.Output(t, s.exec("mosquitto", "mosquitto_passwd", "-b", "/mosquitto/data/logins", "guest", "visit"))
		if gateway.Stop() != 0 || broker.Stop() != 0 {
			t.Error("they did not stop cleanly")
		}
		s.startHealthy("mosquitto", " running")
		for _, login := range []string{brokerURL, "mqtt://guest:visit@127.0.0.1:1883"} {
			if held := testbed.Retained(t, login, "house/#"); held["house/hall/out1"] != "OFF" {
				t.Errorf("after a restart the broker holds %v", held)
			}
		}
		if _, err := os.Stat(s.onHost(s.Services["gateway"], "/data/gateway.db")); err != nil {
			t.Errorf("the store is not in the data volume: %v", err)
		}
	})
}

func consoleStatus(t *testing.T, password string) int {
	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, "http://127.0.0.1:8080/api/v1/devices", nil)
	must(t, err)
	if password != "" {
		request.SetBasicAuth("", password)
	}
	response, err := http.DefaultClient.Do(request)
	must(t, err)
	defer response.Body.Close()
	return response.StatusCode
}

func TestTheImageBuilderGetsEveryPackage(t *testing.T) {
	t.Parallel()
	let := find(t, read(t, ".dockerignore"), `^!(.*)`)
	list := exec.Command("go", "list", "-deps", "iogateway/cmd/gateway")
	for _, folder := range find(t, testbed.Output(t, list), `^iogateway/(\w+)`) {
		if !slices.Contains(let, folder) {
			t.Fatalf("the gateway imports from %s, so .dockerignore needs the line !%[1]s", folder)
		}
	}
	for _, path := range let {
		_, err := os.Stat(filepath.Join(repository, path))
		must(t, err)
	}
}
