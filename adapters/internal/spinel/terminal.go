package spinel

import (
	"fmt"
	"io"
	"strings"

	"iogateway/internal/driver"
)

// Vocabulary is a board family's reading of frames.
type Vocabulary struct {
	// Instructions names the codes, for the command line.
	Instructions map[string]byte
	// Explain says what a request or an automatic message means.
	Explain func(Frame) string
	// ExplainReply says what a reply means.
	ExplainReply func(request, reply Frame) string
}

// ParseRequest reads an instruction, by name or in hex, and its data in hex.
func (v Vocabulary) ParseRequest(words []string) (Frame, error) {
	var wire []byte
	for i, word := range words {
		if code, ok := v.Instructions[strings.ToLower(word)]; ok && i == 0 {
			wire = append(wire, code)
			continue
		}
		decoded, ok := driver.ParseHex(word)
		if !ok {
			return Frame{}, fmt.Errorf("%q is neither an instruction nor hex; write bytes like 20 82, or see --help", word)
		}
		wire = append(wire, decoded...)
	}
	if len(wire) == 0 || len(wire) > maxLength-minLength {
		return Frame{}, fmt.Errorf("a request is an instruction and at most %d bytes of data", maxLength-minLength)
	}
	return Frame{Code: wire[0], Data: wire[1:]}, nil
}

// Printer is a Listener that prints every frame with its meaning.
type Printer struct {
	Vocabulary
	Out io.Writer
}

// Sent implements Listener.
func (p Printer) Sent(request Frame) { p.print("sent", request.Bytes(), p.Explain(request)) }

// Answered implements Listener.
func (p Printer) Answered(request, reply Frame) {
	p.print("reply", reply.Bytes(), p.ExplainReply(request, reply))
}

// Heard implements Listener.
func (p Printer) Heard(frame Frame) { p.print("heard", frame.Bytes(), p.Explain(frame)) }

// Garbled implements Listener.
func (p Printer) Garbled(garbage []byte) { p.print("heard", garbage, "not a frame") }

func (p Printer) print(what string, wire []byte, meaning string) {
	fmt.Fprintf(p.Out, "%-5s  % X  %s\n", what, wire, meaning)
}
