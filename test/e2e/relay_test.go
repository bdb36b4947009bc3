//go:build unix

package e2e

import (
	"fmt"
	"os/exec"
	"testing"

	"iogateway/internal/testutil/testbed"
)

func TestMosquittoPubMovesARelay(t *testing.T) {
	t.Parallel()
	h := startHouse(t, "")
	pub := exec.Command(testbed.Need(t, "mosquitto_pub"), "-h", "127.0.0.1", "-p", fmt.Sprint(h.broker.Port), "-t", "house/hall/out1/set", "-m", "ON")
	if output, err := pub.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	h.probe.Await("house/hall/out1", "ON")
	h.probe.Await("house/hall/result", `{"point":"out1","ok":true}`)
	h.board.Do("in30 on")
	h.probe.Await("house/hall/in30", "ON")

	if status := h.gateway.Stop(); status != 0 {
		t.Errorf("exit status %d", status)
	}
	h.probe.Await("house/status", "offline")
	h.probe.Await("house/hall/status", "offline")
	if got := h.board.Moves.String(); got != "+out1" {
		t.Errorf("the relays did %q", got)
	}
}
