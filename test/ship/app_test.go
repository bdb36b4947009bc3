//go:build linux

package ship

import (
	"fmt"
	"maps"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"go.yaml.in/yaml/v3"

	"iogateway/internal/testutil/testbed"
)

// The Supervisor drops a key that it does not know without a word, and its linter refuses one at its default.
func TestTheAppsManifest(t *testing.T) {
	var manifest map[string]any
	must(t, yaml.Unmarshal([]byte(read(t, "deploy/homeassistant/config.yaml")), &manifest))
	known := strings.Fields("arch description gpio ingress map name panel_icon panel_title ports ports_description services slug startup timeout uart version")
	if got := slices.Sorted(maps.Keys(manifest)); !slices.Equal(got, known) {
		t.Errorf("got the keys %q; check a new one against the Supervisor's schema, and add it here", got)
	}
	const defaultIngressPort = "8099"
	find(t, read(t, "deploy/homeassistant/Dockerfile"), `(IOGATEWAY_HTTP__LISTEN=0\.0\.0\.0:`+defaultIngressPort+`) `)
}

func TestTheAppWaitsForTheSupervisorsBrokerAndTrustsOnlyItsIngress(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	must(t, os.Chmod(filepath.Dir(dir), 0o755))
	must(t, os.Chmod(dir, 0o755))
	logins := filepath.Join(dir, "logins")
	testbed.Output(t, exec.Command(testbed.Need(t, "mosquitto_passwd"), "-c", "-b", logins, "addons", "hunter2"))
	must(t, os.Chmod(logins, 0o644))
	broker := testbed.StartMosquitto(t, "allow_anonymous false", "password_file "+logins)

	var hasBroker atomic.Bool
	supervisor := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch {
		case r.URL.Path != "/services/mqtt" || r.Header.Get("Authorization") != "Bearer token":
			w.WriteHeader(http.StatusForbidden)
		case !hasBroker.Load():
			http.Error(w, `{"result":"error","message":"Service not enabled"}`, http.StatusBadRequest)
		default:
			fmt.Fprintf(w, `{"result":"ok","data":{"host":"127.0.0.1","port":%d,"ssl":false,"protocol":"3.1.1","username":"addons","password":"hunter2"}}`, broker.Port)
		}
	}))
	t.Cleanup(supervisor.Close)

	console, configPath := testbed.Loopback(testbed.Port(t)), filepath.Join(dir, "config.yaml")
	cmd := exec.Command(testbed.Binary(t), "homeassistant-app", "-c", configPath, "--supervisor", supervisor.URL, "--ingress", "127.0.0.2")
	cmd.Env = []string{"SUPERVISOR_TOKEN=token", "IOGATEWAY_HTTP__LISTEN=" + console, "IOGATEWAY_HTTP__PASSWORD=other"}
	app := testbed.Start(t, cmd)
	app.AwaitLog("install and start the Mosquitto app")
	app.AwaitLog("the console is open")

	for peer, want := range map[string]string{"127.0.0.2": "200 frame-ancestors 'self'", "127.0.0.1": "401 frame-ancestors 'none'"} {
		dialer := net.Dialer{LocalAddr: &net.TCPAddr{IP: net.ParseIP(peer)}}
		request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, "http://"+console+"/api/v1/config", nil)
		must(t, err)
		request.Header = http.Header{"X-Forwarded-For": {"127.0.0.2"}, "X-Hass-Source": {"core.ingress"}, "X-Ingress-Path": {"/api/hassio_ingress/abc"}}
		response, err := (&http.Transport{DialContext: dialer.DialContext, DisableKeepAlives: true}).RoundTrip(request)
		must(t, err)
		response.Body.Close()
		if got := fmt.Sprint(response.StatusCode, " ", find(t, response.Header.Get("Content-Security-Policy"), `(frame-ancestors '\w+')`)[0]); got != want {
			t.Errorf("from %s: got %s", peer, got)
		}
	}

	// Relays and programs do not wait for the broker.
	board := testbed.StartSim(t, "ganitor")
	testbed.WriteFile(t, configPath, read(t, configPath)+"devices: {hall: {type: ganitor, link: '"+board.Link()+"'}}\nido: {lamp: {program: out.1 = 1, io: hall}}\n")
	if !board.Moves.Reach("+out1") {
		t.Errorf("the relays did %q", board.Moves)
	}
	hasBroker.Store(true)
	testbed.Listen(t, "mqtt://addons:hunter2@"+testbed.Loopback(broker.Port), "iogateway/#").Await("iogateway/hall/out1", "ON")
	if status := app.Stop(); status != 0 || strings.Contains(app.Stderr.String(), "hunter2") {
		t.Errorf("it ended with %d, and logged\n%s", status, app.Stderr.String())
	}
}
