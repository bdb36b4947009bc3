//go:build unix

package e2e

import (
	"path/filepath"
	"testing"

	"iogateway/internal/driver/sim"
	"iogateway/internal/testutil/testbed"
)

func TestAMMIFromScanToRelay(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		flag  string
		serve func(t *testing.T, board sim.Board) (sim.Server, error)
	}{
		"tcp": {"--hang-up", func(_ *testing.T, b sim.Board) (sim.Server, error) {
			return sim.ListenTCP("127.0.0.1:0", b)
		}},
		"udp": {"--echo", func(_ *testing.T, b sim.Board) (sim.Server, error) {
			return sim.ListenUDP("127.0.0.1:0", b)
		}},
		"serial": {"--echo", func(t *testing.T, b sim.Board) (sim.Server, error) {
			return sim.ListenPTY(filepath.Join(t.TempDir(), "port"), b)
		}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			board := testbed.StartSim(t, "ammi", "--address=3", c.flag)
			server, err := c.serve(t, board.Board)
			if err != nil {
				t.Fatal(err)
			}
			t.Cleanup(server.Unplug)
			board.Do("adc1 512")
			gateway, probe := runScanned(t, "    trace: true\n    points: {adc1: {scale: 0.5}}\n", "ammi", server.Link(), "--addresses=2-3")
			probe.Await("house/ammi/adc1", "256")
			probe.Await("house/ammi/status", "online")
			if result := probe.Command("house/ammi/out9", "ON"); !result.OK || board.Moves.String() != "+out9" {
				t.Errorf("got %v, and the relays did %q", result, board.Moves)
			}
			gateway.AwaitLog("04 03 C3 02 00")
			gateway.AwaitLog("outputs on: 9")
		})
	}
}

func TestSendAMMI(t *testing.T) {
	t.Parallel()
	at := "ammi " + testbed.StartSim(t, "ammi", "--ascii", "--echo").Link()
	expectSend(t, at+" outputs", 1, "left in ASCII mode")
	expectSend(t, at+" ascii off", 0, "sent   03 01 01 00  ascii off")
	expectSend(t, at+" bitmap 0x32E6", 0, "heard  04 01 C3 32 E6  echo")
	expectSend(t, at+" outputs", 0, "heard  04 01 C3 32 E6  outputs on: 1 2 5 6 7 9 12 13")
	expectSend(t, at+" baud", 0, "04 01 90 00 60  baud 9600")
	expectSend(t, at+" adc 0", 1, "error FDh: it does not accept the value")
	expectSend(t, at+" --address=2 on 1", 1, "only the board at address 1 answers")
	expectSend(t, at+" sequence get", 0, "02 01 45")
	expectSend(t, at+" on 16", 2, "0 to 15")
}
