package quido

import (
	"fmt"
	"testing"

	"iogateway/adapters/internal/spinel"
	"iogateway/adapters/quido/internal/simulator"
	"iogateway/internal/driver/sim"
	"iogateway/internal/testutil/conformance"
)

func TestConformance(t *testing.T) {
	for _, code := range []byte{spinel.Failed, spinel.Unknown} {
		conformance.Run(t, conformance.Subject{
			Type:   Type(),
			Board:  func() sim.Board { return boardWith(func(o *simulator.Options) { o.Addresses = []int{1} }) },
			Keys:   func(address int) string { return fmt.Sprint("link: /dev/bus, address: ", address) },
			Points: map[string]string{"counter1": ""},
			Relays: [2]string{"out1", "out2"}, Input: "in1", Shared: true, Stream: true,
			Unasked: spinel.Frame{Address: 1, Signature: 1, Code: 0x0E, Data: []byte{0xFF}}.Bytes(),
			Refuse: func(reply []byte) []byte {
				if reply[codeAt] != spinel.OK {
					return reply
				}
				return spinel.Frame{Address: reply[4], Signature: reply[5], Code: code}.Bytes()
			},
		})
	}
}
