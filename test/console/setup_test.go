//go:build unix

package console

import (
	"fmt"
	"net"
	"strings"
	"testing"

	"iogateway/internal/testutil/testbed"
)

func TestScansFindEveryTypeAndMoveNothing(t *testing.T) {
	s := start(t, "")
	s.expect("GET /api/v1/types", "", 200, `"link_key":"chip"`)
	s.expect("GET /api/v1/serial-ports", "", 200, "[")
	for _, scan := range []struct{ kind, options, want string }{
		{"ganitor", `{}`, `{"path":["model"],"value":"30/3"`},
		{"quido", `{}`, `{"path":["type"],"value":"quido"`},
		{"powerant", `{}`, `{"path":["type"],"value":"powerant"`},
		{"ammi", `{"addresses":"1-2"}`, `{"path":["address"],"value":"1"`},
		{"modbus", `{"addresses":"1"}`, `{"path":["profile"]`},
		{"onewire", `{}`, `"remark":"DS18B20, 21.5 °C"`},
	} {
		board := testbed.StartSim(t, scan.kind)
		s.expect("POST /api/v1/scan", fmt.Sprintf(`{"type":%q,"link":%q,"options":%s}`, scan.kind, board.Link(), scan.options), 202, "")
		if result := s.await("GET /api/v1/scan", `"running":false`); !strings.Contains(result, scan.want) || board.Moves.String() != "" {
			t.Errorf("a scan for %s gave %s, and the relays did %q", scan.kind, result, board.Moves)
		}
	}
}

func TestAScanIsRefusedOrStopped(t *testing.T) {
	s := start(t, "")
	silent := testbed.StartSim(t, "ammi")
	for request, want := range map[string]string{
		fmt.Sprintf(`{"type":"quido","link":%q}`, s.board.Link()):                           "is in use by hall",
		fmt.Sprintf(`{"type":"ammi","link":%q,"options":{"addresses":"x"}}`, silent.Link()): "addresses",
		`{"type":"ammi","link":"--help"}`:                                                   "--help",
		`{"type":"ammi"}`:                                                                   "missing LINK",
		`{"type":"toaster"}`:                                                                "not a type",
	} {
		s.expect("POST /api/v1/scan", request, 202, "")
		if result := s.await("GET /api/v1/scan", `"running":false`); !strings.Contains(result, want) {
			t.Errorf("%s gave %s, want %q", request, result, want)
		}
	}
	slow := fmt.Sprintf(`{"type":"ammi","link":%q,"options":{"timeout":"2s"}}`, silent.Link())
	s.expect("POST /api/v1/scan", slow, 202, "")
	s.await("GET /api/v1/scan", "asking 256 addresses")
	s.expect("POST /api/v1/scan", slow, 409, "under way")
	s.expect("DELETE /api/v1/scan", "", 200, "")
	s.await("GET /api/v1/scan", `"running":false`)
}

func TestARestartAppliesWhatAReloadCannot(t *testing.T) {
	s := start(t, "broker: {listen: '127.0.0.1:0'}\n", "IOGATEWAY_BROKER__LISTEN=")
	config, starts := s.file("config.yaml"), 1
	restart := func() {
		t.Helper()
		s.expect("POST /api/v1/restart", "", 202, "ok")
		if starts++; !s.Stderr.Await("the console is open", starts) {
			t.Fatal("the gateway did not come back")
		}
	}
	s.expect(lampOn, "ON", 200, "ok")
	s.Save(config + "nmae: x\n")
	s.expect("POST /api/v1/restart", "", 422, "would not start")

	config = strings.Replace(config, "name: house", "name: cottage", 1)
	s.Save(config)
	s.await("GET /api/v1/system", "needs a restart")
	restart()
	s.expect("GET /api/v1/devices/hall/details", "", 200, `"topic":"cottage/hall"`)
	s.expect("GET /api/v1/devices/hall/details", "", 200, `"out1":{"entity_id":"switch.hall_out1"`)

	taken := strings.TrimPrefix(s.board.Link(), "tcp://")
	s.Save(strings.Replace(config, "127.0.0.1:0", taken, 1))
	restart()
	s.expect("GET /api/v1/system", "", 200, "the restart failed")
	s.expect("GET /api/v1/log", "", 200, "runs with its earlier settings")
	s.expect("GET /api/v1/log?after=1000000", "", 200, `"lines":[]`)
	s.await("GET /api/v1/devices/hall", `"online":true`)
	if status := s.Stop(); status != 0 || s.board.Moves.String() != "+out1" {
		t.Errorf("the status is %d, and the relays did %q", status, s.board.Moves)
	}
}

func TestARestartIsNoStopToSystemd(t *testing.T) {
	systemd, err := net.ListenPacket("unixgram", t.TempDir()+"/n")
	must(t, err)
	t.Cleanup(func() { systemd.Close() })
	s := start(t, "", "NOTIFY_SOCKET="+systemd.LocalAddr().String())
	expect := func(want string) {
		t.Helper()
		message := make([]byte, 100)
		if n, _, err := systemd.ReadFrom(message); string(message[:n]) != want {
			t.Fatalf("systemd was told %q (%v), want %q", message[:n], err, want)
		}
	}
	expect("READY=1")
	s.expect("POST /api/v1/restart", "", 202, "ok")
	expect("READY=1")
	s.Stop()
	expect("STOPPING=1")
}

func TestAQuidosThermometerIsListed(t *testing.T) {
	shed := testbed.StartSim(t, "quido")
	s := start(t, fmt.Sprintf("  shed: {type: quido, link: %q}\n", shed.Link()))
	s.await("GET /api/v1/thermometers", `"id":"shed","point":"temperature"`)
}
