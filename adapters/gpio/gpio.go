// Package gpio drives the lines of a Linux GPIO chip, such as a Raspberry Pi's header.
package gpio

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"iogateway/adapters/gpio/internal/chip"
	"iogateway/adapters/gpio/internal/simulator"
	"iogateway/internal/config/yamldoc"
	"iogateway/internal/driver"
	"iogateway/internal/driver/link"
	"iogateway/internal/hub"
)

// Type is the family.
func Type() *driver.Type {
	return &driver.Type{
		Name: "gpio", Summary: "GPIO lines of a Raspberry Pi or another Linux machine",
		Link:      readChip,
		NewBus:    func(address link.Address) driver.Bus { return &bus{link: address} },
		Simulator: simulator.FromFlags, SimulatorPort: 5027,
		Demo: demo, Scan: scanCommand,
	}
}

const (
	kernelChip link.Kind = "gpio"

	lastOffset      = 1<<16 - 1
	longestDebounce = time.Hour // the kernel counts microseconds in 32 bits
)

var defaultTiming = driver.Timing{Poll: 5 * time.Second, Timeout: 2 * time.Second}

// bus is the settings of one chip, whose lines may be spread over several devices.
type bus struct {
	link link.Address
	pins []pin
	driver.Timing
}

// pin is a point, and the line that it stands for.
type pin struct {
	hub.Ref
	offset int
	chip.Request
}

func readChip(s *yamldoc.Section) (link.Address, bool) {
	if s.Has("link") {
		s.Reject("link", "is called `chip` on a GPIO device; rename the key")
	} else {
		s.Require("chip", "gpiochip0")
	}
	address := yamldoc.Get(s, "chip", link.Address{}, parseChip)
	return address, address.Kind != ""
}

var chipNumber = regexp.MustCompile(`(?i)^(?:(?:/dev/)?gpiochip)?(\d+)$`)

// parseChip reads a chip's label, name, number or path, or the address of a simulator.
func parseChip(text string) (link.Address, error) {
	switch number := chipNumber.FindStringSubmatch(text); {
	case number != nil:
		text = "gpiochip" + number[1]
	case strings.HasPrefix(strings.ToLower(text), "tcp://"):
		return link.Parse(text, 0)
	case text == "" || strings.Contains(text, "://"):
		return link.Address{}, fmt.Errorf("%q is not a chip; write a label or name that `gateway scan gpio` lists, or the tcp:// address of `gateway sim gpio`", text)
	}
	return link.Address{Kind: kernelChip, Target: text}, nil
}

func openChip(ctx context.Context, open link.Opener, address link.Address, timeout time.Duration) (chip.Chip, error) {
	if address.Kind == kernelChip {
		return chip.Open(address.Target)
	}
	conn, err := open(ctx, address)
	if err != nil {
		return nil, err
	}
	return simulator.Attach(conn, timeout)
}

func (b *bus) Add(e *driver.Entry) {
	timing := e.Timing(defaultTiming)
	if b.Poll > 0 {
		timing = driver.Timing{Poll: min(timing.Poll, b.Poll), Timeout: max(timing.Timeout, b.Timeout)}
	}
	b.Timing = timing

	description := hub.Description{ID: e.ID, Model: "GPIO"}
	points := e.Section.Section("points")
	if len(points.Names()) == 0 {
		e.Warnf("points", "names no line, so the device does nothing; write for example `points: {in1: {line: 17, direction: input}}`")
	}
	for _, id := range points.IDs() {
		s := points.Section(id)
		p := readPin(hub.Ref{Device: e.ID, Point: id}, s)
		if i := slices.IndexFunc(b.pins, func(other pin) bool { return other.offset == p.offset }); i >= 0 && p.offset >= 0 {
			s.Errorf("line", "%d belongs to %s already; give each point a line of its own", p.offset, b.pins[i].Ref)
		}
		b.pins = append(b.pins, p)
		description.Points = append(description.Points, hub.Point{ID: id, Name: boxName(id), Kind: hub.Binary, Writable: p.Output, Channel: fmt.Sprint("line ", p.offset)})
	}
	e.Declare(hub.Plan{Description: description}, e.Section)
}

func readPin(ref hub.Ref, s *yamldoc.Section) pin {
	s.Require("line", "17")
	p := pin{Ref: ref, offset: yamldoc.Get(s, "line", -1, parseOffset)}
	p.Holder = "iogateway " + ref.String()
	if p.Output = s.Enum("direction", "input", "input", "output") == "output"; p.Output {
		// The point options do the inverting. The driver only has to know which level is off.
		p.RestsHigh = s.Bool("invert", false)
		if s.Has("bias") {
			s.Reject("bias", "applies only to an input; remove it")
		}
		return p
	}
	p.Bias = chip.Bias(s.Enum("bias", string(chip.AsIs), string(chip.PullUp), string(chip.PullDown), string(chip.NoBias), string(chip.AsIs)))
	s.Claim("debounce")
	if p.Debounce = s.Pause("debounce", 0); p.Debounce > longestDebounce {
		s.Errorf("debounce", "is longer than the kernel can wait; write 1h or less")
	}
	return p
}

// parseOffset also takes GPIO17, as pinouts print it.
func parseOffset(text string) (int, error) {
	offset, err := yamldoc.ParseInt(strings.TrimSpace(strings.TrimPrefix(strings.ToLower(text), "gpio")), 0, lastOffset)
	if err != nil {
		return 0, errors.New("write the line's number on its chip, such as 17; on a Raspberry Pi that is the GPIO number, not the pin of the header")
	}
	return offset, nil
}

var (
	boxPoint = regexp.MustCompile(`^(in|out|dip|led)(\d*)$`)
	boxWords = map[string]string{"in": "Input", "out": "Output", "dip": "DIP switch", "led": "LED"}
)

// boxName spells out the ids that an iDo box has, and gives "" for others.
func boxName(id string) string {
	parts := boxPoint.FindStringSubmatch(id)
	if parts == nil {
		return ""
	}
	return strings.TrimSpace(boxWords[parts[1]] + " " + parts[2])
}
