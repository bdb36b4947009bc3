package modbus

import (
	"strings"
	"testing"

	"iogateway/adapters/modbus/internal/simulator"
	"iogateway/internal/driver/sim"
)

func TestSendTakesNoEchoForAnAcknowledgement(t *testing.T) {
	t.Parallel()
	server, err := sim.ListenTCP("127.0.0.1:0", newLineOf(t, simulator.Options{Profiles: []string{"waveshare-relay-8"}, Framing: "rtu", Echo: true}))
	if err != nil {
		t.Fatal(err)
	}
	defer server.Unplug()
	for request, isAcknowledged := range map[string]bool{
		"--timeout 30s write coil 0 on":            true,
		"--timeout 30s write coil 99 on":           false,
		"--timeout 1s --address 2 write coil 0 on": false,
	} {
		var out strings.Builder
		cmd := sendCommand()
		cmd.SetOut(&out)
		cmd.SetErr(&strings.Builder{})
		cmd.SetArgs(strings.Fields(server.Link() + " --framing rtu " + request))
		if err := cmd.ExecuteContext(t.Context()); (err == nil) != isAcknowledged || strings.Contains(out.String(), "acknowledged") != isAcknowledged {
			t.Errorf("%s gave %v after\n%s", request, err, &out)
		}
	}
}
