//go:build acceptance && linux

package console

import (
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os/exec"
	"testing"

	"iogateway/internal/testutil/testbed"
)

// The server stands in for Home Assistant's page, its ingress, and a Supervisor that has no broker.
func TestTheConsoleWorksInHomeAssistantsFrame(t *testing.T) {
	t.Parallel()
	const prefix, peer = "/api/hassio_ingress/abc", "127.0.0.2"
	console, board := testbed.Loopback(testbed.Port(t)), testbed.StartSim(t, "ganitor")
	routes := http.NewServeMux()
	routes.HandleFunc("/{$}", func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprintf(w, `<!doctype html><iframe width=1200 height=800 src="%s/"></iframe>`, prefix)
	})
	routes.Handle(prefix+"/", http.StripPrefix(prefix, &httputil.ReverseProxy{
		Transport: &http.Transport{DialContext: (&net.Dialer{LocalAddr: &net.TCPAddr{IP: net.ParseIP(peer)}}).DialContext},
		Rewrite: func(r *httputil.ProxyRequest) {
			r.SetURL(&url.URL{Scheme: "http", Host: console})
			r.SetXForwarded()
			r.Out.Host = r.In.Host
			r.Out.Header.Set("X-Ingress-Path", prefix)
		},
	}))
	home := httptest.NewServer(routes)
	t.Cleanup(home.Close)

	path := testbed.NewGateway(t, "devices: {hall: {type: ganitor, link: '"+board.Link()+"', points: {out1: {name: Lamp}}}}").ConfigPath()
	cmd := exec.Command(testbed.Binary(t), "homeassistant-app", "-c", path, "--supervisor", home.URL, "--ingress", peer)
	cmd.Env = []string{"SUPERVISOR_TOKEN=token", "IOGATEWAY_HTTP__LISTEN=" + console, "IOGATEWAY_HTTP__PASSWORD=other"}
	app := testbed.Start(t, cmd)
	app.AwaitLog("the console is open")
	app.AwaitLog("online device=hall")

	b := browse(t, home.URL)
	const lamp = `frames[0].document.querySelector("[role=switch][aria-label*=Lamp]")`
	b.until(lamp + `.ariaChecked === "false"`)
	b.eval(lamp + ".click()")
	if !board.Moves.Reach("+out1") {
		t.Errorf("the relays did %q", board.Moves)
	}
	b.until(lamp + `.ariaChecked === "true"`)
}
