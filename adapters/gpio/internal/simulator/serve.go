package simulator

import (
	"bufio"
	"encoding/json"
	"io"

	"iogateway/adapters/gpio/internal/chip"
)

// client is one program that has the chip open.
type client struct{ encoder *json.Encoder }

func (c *client) send(a answer) {
	_ = c.encoder.Encode(a) // reading fails too, and that ends the client
}

// Serve implements sim.Board. The end of the connection releases its lines, as the end of a process does.
func (c *Chip) Serve(wire io.ReadWriteCloser) {
	from := &client{json.NewEncoder(wire)}
	for calls := bufio.NewScanner(wire); calls.Scan(); {
		var asked call
		if json.Unmarshal(calls.Bytes(), &asked) != nil {
			break
		}
		c.mu.Lock()
		from.send(c.answer(from, asked))
		c.mu.Unlock()
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	for offset := range c.lines {
		if c.lines[offset].owner == from {
			c.drive(offset, c.release)
		}
	}
}

func (c *Chip) answer(from *client, asked call) answer {
	if asked.Offset < 0 || asked.Offset >= lineCount {
		return answer{Error: "invalid offset"}
	}
	switch l := &c.lines[asked.Offset]; {
	case asked.Op == opInfo:
		return answer{Info: chip.Info{Name: "simulator", Label: "gateway sim gpio", Lines: lineCount}}
	case asked.Op == opLine:
		return answer{Line: chip.LineInfo{Name: names[asked.Offset], Used: l.holder != "", Holder: l.holder, Output: l.output}}
	case asked.Op == opRequest && l.holder != "":
		return answer{Error: "device or resource busy"}
	case asked.Op == opRequest:
		c.drive(asked.Offset, func(l *line) { l.take(from, asked.Request) })
	case l.owner != from:
		return answer{Error: "the line is not requested"}
	case asked.Op == opGet:
		return answer{High: l.output && l.high() || !l.output && l.reported}
	case asked.Op == opSet && l.output:
		c.drive(asked.Offset, func(l *line) { l.driven = asked.High })
	case asked.Op == opRelease:
		c.drive(asked.Offset, c.release)
	default:
		return answer{Error: "operation not permitted"}
	}
	return answer{}
}

func (l *line) take(by *client, r chip.Request) {
	if r.Output && !l.output {
		l.driven = r.RestsHigh
	}
	if !r.Output && r.Bias != chip.AsIs {
		l.bias = r.Bias
	}
	l.owner, l.holder, l.output, l.debounce = by, r.Holder, r.Output, r.Debounce
	l.reported = l.high()
}

func (c *Chip) release(l *line) {
	if l.settling != nil {
		l.settling.Stop()
	}
	l.owner, l.holder, l.debounce = nil, "", 0
	l.output = l.output && !c.options.Strict
}
