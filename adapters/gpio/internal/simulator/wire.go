package simulator

import "iogateway/adapters/gpio/internal/chip"

// A real chip has no wire. The simulated one takes the calls of chip.Chip as lines of JSON, and
// answers each in turn. Edges come between the answers.

type operation string

const (
	opInfo    operation = "info"
	opLine    operation = "line"
	opRequest operation = "request"
	opGet     operation = "get"
	opSet     operation = "set"
	opRelease operation = "release"
)

type call struct {
	Op      operation
	Offset  int
	High    bool         `json:",omitzero"`
	Request chip.Request `json:",omitzero"`
}

type answer struct {
	Edge  *chip.Edge    `json:",omitzero"` // set when this answers no call
	Error string        `json:",omitzero"`
	High  bool          `json:",omitzero"`
	Info  chip.Info     `json:",omitzero"`
	Line  chip.LineInfo `json:",omitzero"`
}
