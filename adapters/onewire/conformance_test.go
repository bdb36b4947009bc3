package onewire

import (
	"testing"

	"iogateway/adapters/onewire/internal/simulator"
	"iogateway/internal/driver/sim"
	"iogateway/internal/testutil/conformance"
)

func TestConformance(t *testing.T) {
	const chip = "path: /29.066418000000/"
	conformance.Run(t, conformance.Subject{
		Type: Type(),
		Board: func() sim.Board {
			server, _ := simulator.New(relays) // the address is sound
			return server
		},
		Keys: func(int) string { return "link: 'tcp://server'" },
		Points: map[string]string{
			"pio0": chip + "PIO.0, direction: output", "pio1": chip + "PIO.1, direction: output", "sensed4": chip + "sensed.4, uncached: true",
		},
		Relays: [2]string{"pio0", "pio1"}, Input: "sensed4",
		SimName: func(point string) string { return "relays/" + point },
	})
}
