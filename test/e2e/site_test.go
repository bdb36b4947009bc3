//go:build unix

package e2e

import (
	"fmt"
	"testing"

	"iogateway/internal/testutil/testbed"
)

// house is a gateway with one Ganitor, hall, on mosquitto.
type house struct {
	broker  *testbed.Mosquitto
	board   *testbed.Sim
	gateway *testbed.Gateway
	probe   *testbed.Probe
}

// newHouse prepares all but starting the gateway. more continues the config inside the device.
func newHouse(t *testing.T, more string, simFlags ...string) *house {
	t.Helper()
	h := &house{broker: testbed.StartMosquitto(t), board: testbed.StartSim(t, "ganitor", simFlags...)}
	h.gateway = testbed.NewGateway(t, h.config(more))
	h.probe = testbed.Listen(t, h.broker.URL(), "house/#")
	return h
}

func startHouse(t *testing.T, more string) *house {
	t.Helper()
	h := newHouse(t, more)
	h.start()
	return h
}

func (h *house) config(more string) string {
	return fmt.Sprintf("name: house\nmqtt: {url: %q}\ndevices:\n  hall:\n    type: ganitor\n    link: %s\n%s", h.broker.URL(), h.board.Link(), more)
}

func (h *house) start() {
	h.gateway.Start()
	h.gateway.AwaitLog("connected to the broker")
	h.probe.Await("house/status", "online")
	h.probe.Await("house/hall/status", "online")
}
