package modbus

import (
	"fmt"
	"testing"

	"iogateway/adapters/modbus/internal/crc"
	"iogateway/adapters/modbus/internal/simulator"
	"iogateway/internal/driver/sim"
	"iogateway/internal/testutil/conformance"
)

func TestConformance(t *testing.T) {
	refuseRTU := func(reply []byte) []byte { return crc.Append([]byte{reply[0], reply[1] | 0x80, 0x04}) }
	refuseTCP := func(reply []byte) []byte { return append(reply[:5:5], 3, reply[6], reply[7]|0x80, 0x04) }
	for name, transport := range map[string]struct {
		link   string
		refuse func([]byte) []byte
	}{
		"serial":     {"link: /dev/line", refuseRTU},
		"RTUOverTCP": {"link: 'tcp://server', framing: rtu", refuseRTU},
		"TCP":        {"link: 'tcp://server'", refuseTCP},
	} {
		t.Run(name, func(t *testing.T) {
			conformance.Run(t, conformance.Subject{
				Type:  Type(),
				Board: func() sim.Board { return newLineOf(t, simulator.Options{Profiles: []string{"waveshare-relay-8d"}}) },
				Keys: func(address int) string {
					// Without the board's timer, the pulses depend on the driver alone.
					return fmt.Sprintf("%s, address: %d, profile: waveshare-relay-8d, board_timer: false", transport.link, address)
				},
				Relays: [2]string{"out1", "out2"}, Input: "in1",
				Shared: true, Stream: true, Refuse: transport.refuse,
				Unasked: crc.Append([]byte{0x63, 0x01, 0x01, 0xFF}),
			})
		})
	}
}
