package gpio

import (
	"testing"

	"iogateway/adapters/gpio/internal/simulator"
	"iogateway/internal/driver/sim"
	"iogateway/internal/testutil/conformance"
)

func TestConformance(t *testing.T) {
	conformance.Run(t, conformance.Subject{
		Type: Type(), Board: func() sim.Board { return simulator.New(simulator.Options{}) },
		Keys:   func(int) string { return "chip: 'tcp://board:1'" },
		Points: map[string]string{"out1": "line: 27, direction: output", "out2": "line: 26, direction: output", "in1": "line: 17"},
		Relays: [2]string{"out1", "out2"}, Input: "in1",
	})
}
