//go:build unix

package e2e

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"iogateway/internal/driver/sim"
	"iogateway/internal/testutil/testbed"
)

// runScanned runs a gateway on mosquitto with the devices that `scan` prints, followed by more.
func runScanned(t *testing.T, more string, scanArgs ...string) (*testbed.Gateway, *testbed.Probe) {
	t.Helper()
	found, progress, status := testbed.Run(t, append([]string{"scan"}, scanArgs...)...)
	if status != 0 {
		t.Fatalf("scan ended with %d: %s", status, progress)
	}
	broker := testbed.StartMosquitto(t)
	probe := testbed.Listen(t, broker.URL(), "house/#")
	gateway := testbed.StartGateway(t, fmt.Sprintf("name: house\nmqtt: {url: %q}\n%s%s", broker.URL(), found, more))
	probe.Await("house/status", "online")
	return gateway, probe
}

// expectSend runs `gateway send` and checks what it prints on either stream.
func expectSend(t *testing.T, line string, wantStatus int, want ...string) {
	t.Helper()
	stdout, stderr, status := testbed.Run(t, strings.Fields("send "+line)...)
	for _, part := range want {
		if status != wantStatus || !strings.Contains(stdout+stderr, part) {
			t.Errorf("send %s: status %d, and no %q in\n%s%s", line, status, part, stdout, stderr)
		}
	}
}

func TestQuidoFromScanToRelay(t *testing.T) {
	t.Parallel()
	board := testbed.StartSim(t, "quido", "--model=ETH 8/8")
	board.Do("unit f")
	gateway, probe := runScanned(t, "    trace: true\n    points: {counter2: {}}\n", "quido", board.Link())
	probe.Await("house/quido/status", "online")
	probe.Await("house/quido/temperature", "21.5")
	probe.AwaitPart("house/quido/info", "Quido ETH 8/8")
	board.Do("in2 on")
	probe.Await("house/quido/in2", "ON")
	probe.Await("house/quido/counter2", "1")

	if result := probe.Command("house/quido/out8", `{"state":"ON","for":"1500ms"}`); !result.OK {
		t.Fatal(result)
	}
	gateway.AwaitLog("23 03 88")
	gateway.AwaitLog("set out8 ON for 1.5s")
	gateway.Kill()
	if !board.Moves.Reach("+out8 -out8") {
		t.Errorf("the relays did %q", board.Moves)
	}
}

func TestQuidosOnASerialLine(t *testing.T) {
	t.Parallel()
	boards := testbed.StartSim(t, "quido", "--model=RS 4/4", "--address=1,3")
	port, err := sim.ListenPTY(filepath.Join(t.TempDir(), "port"), boards.Board)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(port.Unplug)
	expectSend(t, "quido "+port.Link()+" --address=1 set 82", 0, "2A 61 00 06 01 01 20 82 CA 0D  set out2 ON", "2A 61 00 05 01 01 00 6D 0D  done")
	expectSend(t, "quido "+port.Link()+" --address=1 set 85", 1, "the data is invalid")

	_, probe := runScanned(t, "", "quido", port.Link(), "--addresses=1-3", "--timeout=500ms")
	probe.Await("house/quido_01/out2", "ON")
	probe.Await("house/quido_03/status", "online")
	boards.Do("3/in4 on")
	probe.Await("house/quido_03/in4", "ON")
	if result := probe.Command("house/quido_03/out1", "ON"); !result.OK || boards.Moves.String() != "+out2 +3/out1" {
		t.Errorf("got %v, and the relays did %q", result, boards.Moves)
	}
}
