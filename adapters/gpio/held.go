package gpio

import (
	"errors"
	"fmt"
	"slices"

	"iogateway/adapters/gpio/internal/chip"
)

// held is an open chip with the lines that the gateway has on it. It outlives a reload, since a
// line that is released may fall back to an input.
type held struct {
	chip  chip.Chip
	lines map[int]*heldLine
}

type heldLine struct {
	chip.Request
	high bool // as last seen
}

// Close implements io.Closer.
func (h *held) Close() error {
	h.chip.Close()
	return nil
}

// keepOnly releases the lines that pins do not want as they are held.
func (h *held) keepOnly(pins []pin) {
	for offset, line := range h.lines {
		// A new name or `invert` changes what a level means, and not the level.
		if !slices.ContainsFunc(pins, func(p pin) bool {
			return p.offset == offset && p.Output == line.Output && p.Bias == line.Bias && p.Debounce == line.Debounce
		}) {
			h.release(offset)
		}
	}
}

func (h *held) release(offset int) {
	h.chip.Release(offset)
	delete(h.lines, offset)
}

// take requests a line, and reads its first level.
func (h *held) take(p pin) error {
	info := h.chip.Info()
	if p.offset >= info.Lines {
		return fmt.Errorf("%s has no line %d; its lines are 0 to %d", info, p.offset, info.Lines-1)
	}
	if err := h.chip.Request(p.offset, p.Request); err != nil {
		return h.explain(p.offset, err)
	}
	high, err := h.chip.Get(p.offset)
	if err != nil {
		h.chip.Release(p.offset)
		return fmt.Errorf("cannot read line %d: %w", p.offset, err)
	}
	h.lines[p.offset] = &heldLine{Request: p.Request, high: high}
	return nil
}

func (h *held) explain(offset int, refusal error) error {
	if errors.Is(refusal, chip.ErrGone) {
		return refusal
	}
	if line, err := h.chip.Line(offset); err == nil && line.Used {
		return fmt.Errorf("line %d is busy: it is held by %s; stop that, or choose another line", offset, holder(line))
	}
	return fmt.Errorf("cannot take line %d: %w", offset, refusal)
}

func holder(line chip.LineInfo) string {
	if line.Holder == "" {
		return "the kernel"
	}
	return fmt.Sprintf("%q", line.Holder)
}
