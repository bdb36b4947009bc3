//go:build acceptance && unix

package console

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"iogateway/internal/testutil/testbed"
)

const (
	lamp   = `[data-point="hall/out1"] button`
	source = ".editor textarea"
	state  = `[data-figure="State"]`
)

func TestSwitchingRefusalsAndOutages(t *testing.T) {
	const name = `<img src=x onerror=alert(1)> Brána`
	s := start(t, "", "IOGATEWAY_DEVICES__HALL__NAME="+name)
	b := browse(t, s.url)
	b.see("h3", name)
	b.click(lamp, "")
	b.see(lamp+`[aria-checked="true"]`, "")
	b.do(chromedp.KeyEvent(" "))
	b.see(lamp+`[aria-checked="false"]`, "")
	s.board.Do("in7 on", "lock on")
	b.see(`[data-point="hall/in7"].on`, "")
	b.click(lamp, "")
	b.see(".card [role=alert]", "locked")
	if got := s.board.Moves.String(); got != "+out1 -out1" {
		t.Errorf("the relays did %q", got)
	}

	b.see(".card:first-child [data-point='timer/usr_limit']", "")
	b.write(`[data-point="timer/usr_limit"] input`, "8\r")
	s.await("GET /api/v1/programs/timer", `"value":16`)

	s.board.Unplug()
	b.see(".card .note", "Offline since")
	s.board.Replug()
	s.Kill()
	b.see("#banners", "No connection to the gateway")
	s.board.Do("in7 off", "in8 on")
	s.Start()
	b.see(`[data-point="hall/in8"].on`, "")
	b.until(`!document.querySelector("#banners p")`)

	b.click("nav a", "Events")
	s.board.Do("in9 on")
	b.see("tbody tr:first-child", "Input 9: ON")
	b.click(".tabs a", "Wire")
	b.see("tbody", "2A 61")
}

func TestAProgramFromItsFirstErrorToARestart(t *testing.T) {
	s := start(t, "")
	b := browse(t, s.url+"/#/programs")
	b.click("button", "New program")
	b.write("dialog [name=id]", "porch")
	b.choose("dialog select", "hall")
	b.click("dialog button", "Create")
	b.see(source, "usr.Setting")

	b.write(source, "prog(\rout.2 = 2 $ 3\r)")
	b.click(".toolbar button", "Test")
	b.see(state, "Compile: Unrecognised token")
	b.see(".line:nth-child(2) .error", "$")
	b.click(".faults button", "Line 2:11")
	b.do(chromedp.KeyEvent("<"))
	b.click(".toolbar button", "Test")
	b.see(state, "Run OK")
	b.click(".inspector button", "Sequence")
	b.see(".sequence", "<")
	if got := s.board.Moves.String(); got != "" {
		t.Errorf("a test made the relays do %q", got)
	}

	b.click(".toolbar button", "Run")
	b.see(".toolbar .badge", "not saved")
	if !s.board.Moves.Reach("+out2") {
		t.Fatalf("the relays did %q", s.board.Moves)
	}
	b.click(".toolbar button", "Stop")
	b.see(state, "Stopped")
	b.click(".toolbar button", "Run")
	b.see(state, "Run OK")
	b.click(".toolbar button", "Save")
	b.see(".toolbar .badge", "Saved")
	if config := s.file("config.yaml"); !strings.Contains(config, "out.2 = 2 < 3") || !strings.Contains(config, "# by the stairs") {
		t.Errorf("the config is\n%s", config)
	}

	s.Stop()
	s.board.Do("out2 off")
	s.Start()
	s.AwaitLog("the console is open")
	b.do(chromedp.Reload())
	b.see(source, "out.2 = 2 < 3")
	b.see(state, "Run OK")
	if !s.board.Moves.Reach("+out2 -out2 +out2") {
		t.Errorf("the relays did %q", s.board.Moves)
	}
}

func TestVariablesPlotsAndSavesThatFail(t *testing.T) {
	s := start(t, "")
	b := browse(t, s.url+"/#/programs/timer")
	b.click(`[data-variable="twice"] [type=checkbox]`, "")
	b.see(".lane", "twice = 10")
	b.write(`[data-variable="usr.Limit"] .value input`, "7\r")
	b.see(".lane", "10 to 14")

	b.write(source, "twice = 99")
	testbed.WriteFile(t, filepath.Join(s.Dir, "timer.ido"), "twice = 1")
	b.see(".lane", "1 to 14")
	b.click("nav a", "System")
	b.click("nav a", "Programs")
	b.click(".toolbar button", "Run")
	b.see(".toolbar .badge", "not saved")
	b.click(".toolbar button", "Save")
	b.see("dialog textarea", "twice = 99")
	b.click("dialog button", "Save mine anyway")
	b.see(".toolbar .badge", "Saved")

	must(t, os.Chmod(filepath.Join(s.Dir, "timer.ido"), 0o400))
	b.write(source, "twice = 3")
	b.click(".toolbar button", "Save")
	b.see("dialog", "read-only")
	b.see("dialog textarea", "twice = 3")
	b.click("dialog button", "Close")
	b.click(".toolbar button", "Reset")
	b.click("dialog button", "Reset")
	b.see(source, "twice = 99")
}

func TestOwnSavesAreNoConflict(t *testing.T) {
	s := start(t, "")
	b := browse(t, s.url+"/#/programs/timer")
	b.write(".toolbar input", "3s")
	b.click("nav a", "System")
	b.write("[name=url]", "udp://"+testbed.Loopback(testbed.Port(t))+"\r")
	b.see("[role=alert]", "Saved.")
	b.click("nav a", "Programs")
	b.click(".toolbar button", "Save")
	b.see(".toolbar .badge", "Saved")
	s.expect("GET /api/v1/programs/timer", "", 200, `"period":"3s"`)
}

func TestThermometersAndSettingsAreSaved(t *testing.T) {
	bus := testbed.StartSim(t, "onewire", "--chips=28.551DDF030000")
	s := start(t, fmt.Sprintf("  bus: {type: onewire, link: %q}\n", bus.Link()))
	b := browse(t, s.url+"/#/thermometers")
	b.see("tbody", "21.5 °C")
	b.click("tbody button", "Edit")
	b.write("dialog [name=name]", "Ložnice: #1")
	b.write("dialog [name=low]", "30")
	b.write("dialog [name=high]", "20\r")
	b.see("dialog [role=alert]", "is not below")
	b.write("dialog [name=low]", "10\r")
	b.see("tbody", "Ložnice: #1")
	b.see("tbody", "Too warm")

	b.click("nav a", "System")
	b.see(".facts", "Connected since")
	collector := "udp://" + testbed.Loopback(testbed.Port(t))
	b.write("[name=url]", collector+"\r")
	b.see("[role=alert]", "Saved.")
	b.write("[name=name]", "cottage\r")
	b.see("#banners", "name needs a restart")
	if config := s.file("config.yaml"); !strings.Contains(config, collector) || !strings.HasPrefix(config, "# The house.\nname: cottage\n") {
		t.Errorf("the config is\n%s", config)
	}
}

func TestLoggingInBehindAProxyUnderASubPath(t *testing.T) {
	s := start(t, "", "IOGATEWAY_HTTP__PASSWORD=sesame")
	target, err := url.Parse(s.url)
	must(t, err)
	proxy := httptest.NewServer(http.StripPrefix("/site/io", &httputil.ReverseProxy{Rewrite: func(r *httputil.ProxyRequest) { r.SetURL(target) }}))
	t.Cleanup(proxy.Close)
	b := browse(t, proxy.URL+"/site/io/")
	b.write("#password", "guess\r")
	b.see("[role=alert]", "wrong")
	b.write("#password", "sesame\r")
	b.click(lamp, "")
	b.see(lamp+`[aria-checked="true"]`, "")
	b.click("nav a", "System")
	b.click("button", "Log out")
	b.see("#password", "")
}

func TestBehindAProxyThatPassesNoWebSocket(t *testing.T) {
	s := start(t, "")
	target, err := url.Parse(s.url)
	must(t, err)
	proxy := httptest.NewServer(&httputil.ReverseProxy{Rewrite: func(r *httputil.ProxyRequest) {
		r.SetURL(target)
		r.Out.Header.Del("Upgrade")
	}})
	t.Cleanup(proxy.Close)
	b := browse(t, proxy.URL)
	b.click(lamp, "")
	b.see(lamp+`[aria-checked="true"]`, "")
}
