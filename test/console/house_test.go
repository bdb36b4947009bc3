//go:build acceptance && unix

package console

import (
	"fmt"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"

	"iogateway/internal/testutil/testbed"
)

const noDialog = `!document.querySelector("dialog")`

func (s *site) expectConfig(parts ...string) {
	s.t.Helper()
	for _, part := range parts {
		if config := s.file("config.yaml"); !strings.Contains(config, part) {
			s.t.Errorf("the config lacks %q:\n%s", part, config)
		}
	}
}

func TestFromAnEmptyConfigToANamedRelayThatSwitches(t *testing.T) {
	for _, screen := range screens {
		t.Run(screen.name, func(t *testing.T) {
			t.Parallel()
			s := &site{t: t, board: testbed.StartSim(t, "quido"), Gateway: testbed.NewGateway(t, "")}
			s.launch()
			b := browse(t, s.url)
			b.use(screen)
			b.see(".welcome", "Broker settings")
			b.inspect("welcome")
			b.click("a", "Add a device")
			b.see(".tile", "Thermostat")
			b.inspect("add")
			b.click(".tile", "type: quido")
			b.write("[name=link]", strings.TrimPrefix(s.board.Link(), "tcp://")+"\r")
			b.write(".found [name=name]", "Kůlna: #1")
			b.write(".found [name=area]", "Garden")
			b.inspect("found")
			b.click(".found button", "Save")

			b.see("h1", "Kůlna: #1")
			b.see(".badge", "Online")
			b.see(`[data-line="out1"]`, "iogateway/kulna_1/out1/set\nswitch.kulna_1_out1")
			b.click(`[data-line="out1"] button`, "Edit")
			b.write("dialog [name=name]", "Pump")
			b.write("dialog [name=max_on]", "20")
			b.click("dialog button", "Save")
			b.see("dialog [role=alert]", "unit")
			b.write("dialog [name=max_on]", "1,5h")
			b.inspect("point")
			b.click("dialog button", "Save")
			b.until(noDialog)

			b.click("nav a", "Overview")
			b.see(".group", "GARDEN")
			b.see(`[data-point="kulna_1/out1"]`, "Pump")
			b.see(".badge", "Online")
			if got := s.board.Moves.String(); got != "" {
				t.Errorf("setting up made the relays do %q", got)
			}
			b.click(`[data-point="kulna_1/out1"] [role=switch]`, "")
			if !s.board.Moves.Reach("+out1") {
				t.Errorf("the relays did %q", s.board.Moves)
			}
			s.expectConfig("type: quido", "name: Pump", "max_on: 1.5h")
		})
	}
}

func TestChipsAreNamedAsTheyAreFoundAndABoardIsAddedByHand(t *testing.T) {
	bus := testbed.StartSim(t, "onewire", "--chips=28.551DDF030000")
	s := start(t, "")
	b := browse(t, s.url+"/#/add/onewire")
	b.write("[name=link]", bus.Link()+"\r")
	b.see(".found .item", "21.5 °C")
	b.write(".found .item [name=name]", "Living room")
	b.write(".found [name=id]", "hall\r")
	b.until(`document.querySelector(".found [name=id]").validationMessage.includes("taken")`)
	b.write(".found [name=id]", "bus\r")
	s.await("GET /api/v1/devices/living_room", `"value":21.5`)

	b.see("h1", "Bus")
	b.open("add/ammi")
	b.write("[name=link]", testbed.StartSim(t, "ammi").Link())
	b.click("button", "Add without a scan")
	b.click(".found button", "Save")
	b.see(".badge", "Online")
	b.click("button", "Add a point")
	b.write("dialog [name=name]", "Fan")
	b.write("dialog [name=id]", "pwm0\r")
	b.see(`[data-point="ammi/pwm0"]`, "Fan")
	b.click("button", "Delete")
	b.click("dialog button", "Delete")
	s.await("GET /api/v1/devices/ammi", "there is no device")
}

func TestACoverIsMadeFromTwoRelays(t *testing.T) {
	s := start(t, "")
	b := browse(t, s.url+"/#/add")
	b.click(".tile", "Cover")
	b.write("dialog [name=name]", "Blind")
	b.choose("dialog [name=up]", "hall/out2")
	b.choose("dialog [name=down]", "hall/out3")
	b.write("dialog [name=up_time]", "24,5s")
	b.write("dialog [name=tilt_time]", "1,5 s")
	b.inspect("cover")
	b.click("dialog button", "Create")
	b.see(`[data-point="blind/tilt"]`, "Tilt")
	b.click(`[data-point="blind/state"] button`, "Open")
	if !s.board.Moves.Reach("+out2") {
		t.Errorf("the relays did %q", s.board.Moves)
	}
	s.expectConfig("up_time: 24.5s", "tilt_time: 1.5 s", "# by the stairs")

	b.do(chromedp.EmulateViewport(320, 700))
	b.click("nav a", "Overview")
	b.see(`[data-point="blind/state"]`, "Opening")
	b.until(`document.querySelector('[data-point="blind/state"] .name span').getClientRects().length === 1`)
	b.inspect("cover-card")
}

func TestAProgramIsFinishedRenamedAndDeleted(t *testing.T) {
	s := start(t, "")
	b := browse(t, s.url+"/#/programs/timer")
	b.see(source, "twice")
	b.click(".heading button", "Settings")
	for _, section := range []string{"Variables", "Controls", "Failsafe", "Set"} {
		b.click("dialog summary", section)
		if section != "Failsafe" {
			b.click(fmt.Sprintf(`dialog [aria-label="Add to %s"]`, section), "")
		}
	}
	b.write("[name=variables-key]", "twice")
	b.write(".item:has([name=variables-key]) [name=value]", "hall/out2")
	b.write("[name=controls-key]", "usr.Limit")
	b.write("[name=max]", "26,5")
	b.write("[name=set-key]", "twice")
	b.write(".item:has([name=set-key]) [name=value]", "0")
	b.inspect("program-settings")
	b.click("dialog button", "Save")
	b.until(noDialog)
	s.expect("GET /api/v1/devices/timer", "", 200, `"max":26.5`)
	b.click(".toolbar button", "Stop")
	if !s.board.Moves.Reach("+out2 -out2") {
		t.Errorf("the relays did %q", s.board.Moves)
	}

	before := s.file("config.yaml")
	b.click(".heading button", "Settings")
	b.click("dialog button", "Save")
	b.until(noDialog)
	if got := s.file("config.yaml"); got != before {
		t.Errorf("a form that was left alone made the config\n%s", got)
	}

	b.click("button", "Change the id")
	b.write("dialog [name=id]", "clock\r")
	b.see(".tabs [aria-current]", "Clock")
	b.see(source, "twice")
	s.expect("GET /api/v1/programs/clock", "", 200, `"running":false`)
	b.click(".heading button", "Delete")
	b.click("dialog button", "Delete")
	b.see(".empty", "No programs yet")
}

func TestTheConfigIsCheckedAsItIsTypedAndCanBeRestored(t *testing.T) {
	s := start(t, "broker: {password: Sesame123}\n")
	before := s.file("config.yaml")
	b := browse(t, s.url+"/#/config")
	b.see(".faults", "No mistakes")
	b.until(`!document.querySelector("textarea").value.includes("Sesame")`)
	typeAfter := func(old, text string) {
		b.eval(fmt.Sprintf(`(e => (e.focus(), e.selectionStart = e.selectionEnd = e.value.indexOf(%q) + %d))(document.querySelector("textarea"))`, old, len(old)))
		b.do(chromedp.KeyEvent(text))
	}
	typeAfter("name: Lamp", ", pulse: 5")
	b.see(".line:nth-child(8).has-error", "pulse")
	b.see(".faults", "Line 8")
	b.inspect("config-mistake")
	b.click(".toolbar button", "Save")
	b.see("[role=alert]", "Nothing was saved")
	typeAfter("pulse: 5", "s")
	b.click(".toolbar button", "Save")
	b.see(".toolbar .badge", "Saved")
	s.expectConfig("pulse: 5s", "Sesame123")
	b.click(".toolbar button", "Restore previous")
	b.see("[role=alert]", "previous version is in force")
	if got := s.file("config.yaml"); got != before {
		t.Errorf("the config is\n%s", got)
	}

	// <hidden-1> now stands for another password than when the page got it.
	typeAfter("name: Lamp", "s")
	s.Save("x-old: {password: Other456}\n" + before)
	b.click(".toolbar button", "Save")
	b.see("[role=alert]", "passwords have changed meanwhile")
	s.Save("# By hand.\n" + before)
	b.click(".toolbar button", "Save")
	b.click("dialog button", "Save mine anyway")
	b.see(".toolbar .badge", "Saved")
	s.expectConfig("name: Lamps", "broker: {password: Sesame123}")
}

func TestTheBrokerIsSetAndTheGatewayRestarted(t *testing.T) {
	other := start(t, "", "IOGATEWAY_NAME=other")
	var system struct{ Broker struct{ URL string } }
	other.read("/api/v1/system", &system)
	s := &site{t: t, Gateway: testbed.NewGateway(t, "# Nothing yet.\n")}
	s.launch()
	b := browse(t, s.url)
	b.click("button", "Broker settings")
	b.write("dialog [name=url]", system.Broker.URL)
	b.write("dialog [name=username]", "gateway")
	b.write("dialog [name=password]", "#Secret, 1\r")
	b.click("#banners button", "Restart")
	b.click("dialog button", "Restart")
	b.until(noDialog + ` && !document.querySelector("#banners p")`)
	b.click("nav a", "System")
	b.see(".facts", system.Broker.URL+"\nState\nConnected")
	s.expectConfig("# Nothing yet.", `"#Secret, 1"`)
	b.click("nav a", "Events")
	b.click(".tabs a", "Log")
	b.see("tbody", "connected to the broker")
	if keys := s.ask("GET /api/v1/config/keys/mqtt", "").body; strings.Contains(keys, "Secret") {
		t.Errorf("the browser gets %s", keys)
	}
}

func TestWithEditingOffThePagesOfferNone(t *testing.T) {
	s := start(t, "", "IOGATEWAY_HTTP__EDIT=false")
	b := browse(t, s.url+"/#/device/hall")
	b.click(lamp, "")
	b.see(lamp+`[aria-checked="true"]`, "")
	b.until("!" + find("button", "Edit") + " && !" + find("button", "Settings"))
	for _, line := range []string{"PATCH /api/v1/config/keys", "POST /api/v1/scan", "POST /api/v1/restart"} {
		s.expect(line, "{}", 403, "http.edit")
	}
}
