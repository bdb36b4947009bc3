//go:build unix

package e2e

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"iogateway/internal/testutil/testbed"
)

func TestPowerAntFromScanToRelayAndThroughAReplug(t *testing.T) {
	t.Parallel()
	boards := testbed.StartSim(t, "powerant", "--board=id=1,base=0", "--board=id=2,base=1,via=1,mode=swsw")
	gateway, probe := runScanned(t, "    timeout: 2s\n", "powerant", boards.Link(), "--ids=1-3", "--timeout=1s")
	probe.Await("house/powerant_1/status", "online")
	probe.Await("house/powerant_2/status", "online")
	boards.Do("1/j on")
	probe.Await("house/powerant_1/j", "ON")
	if result := probe.Command("house/powerant_2/n", "ON"); !result.OK || boards.Get("2/n") != "ON" {
		t.Errorf("got %v, and the relays did %q", result, boards.Moves)
	}
	expectSend(t, "powerant "+boards.Link()+" 1??", 1, "another program holds the port")

	boards.Unplug()
	probe.Await("house/powerant_1/status", "offline")
	probe.Await("house/powerant_2/status", "offline")
	gateway.AwaitLog("check the USB adapter")
	boards.Do("1/j off")
	boards.Replug()
	probe.Await("house/powerant_2/status", "online")
	probe.Await("house/powerant_1/j", "OFF")
}

func TestPowerAntBehindSer2net(t *testing.T) {
	t.Parallel()
	ser2net, board, port := testbed.Need(t, "ser2net"), testbed.StartSim(t, "powerant"), testbed.Port(t)
	config := filepath.Join(t.TempDir(), "ser2net.yaml")
	testbed.WriteFile(t, config, fmt.Sprintf("connection: &ant\n  accepter: tcp,127.0.0.1,%d\n  connector: serialdev(nouucplock),%s,9600n81,local\n", port, board.Link()))
	start := func() *testbed.Process { return testbed.Start(t, exec.Command(ser2net, "-n", "-c", config)) }
	server := start()

	broker := testbed.StartMosquitto(t)
	probe := testbed.Listen(t, broker.URL(), "house/#")
	testbed.StartGateway(t, fmt.Sprintf("name: house\nmqtt: {url: %q}\ndevices: {rack: {type: powerant, link: 'tcp://%s', timeout: 2s, points: {k_voltage: {range: 2.56}}}}",
		broker.URL(), testbed.Loopback(port)))
	probe.Await("house/status", "online")
	board.Do("k_voltage 1.28")
	probe.Await("house/rack/k_voltage", "1.28")
	probe.Await("house/rack/status", "online")
	if result := probe.Command("house/rack/c", "ON"); !result.OK {
		t.Error(result)
	}

	server.Kill()
	probe.Await("house/rack/status", "offline")
	if result := probe.Command("house/rack/c", "OFF"); !strings.Contains(result.Error, "offline") {
		t.Error(result)
	}
	start()
	probe.Await("house/rack/status", "online")
	if got := board.Moves.String(); got != "+c" {
		t.Errorf("the relays did %q", got)
	}
}
