package chip

import (
	"errors"
	"fmt"
	"syscall"
	"time"

	"github.com/warthog618/go-gpiocdev"
)

// kernelBuffer is how many edges of a line the kernel keeps while the process is held up. It allows no more.
const kernelBuffer = 1024

// chargeTime is twice the time constant of a Raspberry Pi's bias, 50 kΩ, and a filter of 100 nF.
const chargeTime = 10 * time.Millisecond

var biases = map[Bias]gpiocdev.LineBias{
	AsIs: gpiocdev.WithBiasAsIs, PullUp: gpiocdev.WithPullUp, PullDown: gpiocdev.WithPullDown, NoBias: gpiocdev.WithBiasDisabled,
}

// kernel is a /dev/gpiochip. Each line is a request of its own, so that it can be released alone.
type kernel struct {
	chip  *gpiocdev.Chip
	lines map[int]*gpiocdev.Line
	edges *Edges
}

func (k *kernel) Info() Info    { return describe(k.chip) }
func (k *kernel) Edges() *Edges { return k.edges }

func (k *kernel) Line(offset int) (LineInfo, error) {
	info, err := k.chip.LineInfo(offset)
	return LineInfo{
		Name: info.Name, Used: info.Used, Holder: info.Consumer, Output: info.Config.Direction == gpiocdev.LineDirectionOutput,
	}, explain(err)
}

func (k *kernel) Request(offset int, r Request) error {
	request := k.requestInput
	if r.Output {
		request = k.requestOutput
	}
	line, err := request(offset, r)
	if err == nil {
		k.lines[offset] = line
	}
	return explain(err)
}

// requestInput lets a bias charge the wire before it watches the line, or the charging would pass for an edge.
func (k *kernel) requestInput(offset int, r Request) (*gpiocdev.Line, error) {
	var last uint32
	line, err := k.chip.RequestLine(offset, gpiocdev.WithConsumer(r.Holder), gpiocdev.AsInput, biases[r.Bias],
		gpiocdev.WithEventBufferSize(kernelBuffer),
		gpiocdev.WithEventHandler(func(event gpiocdev.LineEvent) {
			k.edges.Add(Edge{Offset: offset, High: event.Type == gpiocdev.LineEventRisingEdge}, max(int(int32(event.LineSeqno-last))-1, 0))
			last = event.LineSeqno
		}))
	if err != nil {
		return nil, err
	}
	if r.Bias != AsIs {
		time.Sleep(chargeTime)
	}
	watching := []gpiocdev.LineConfigOption{gpiocdev.WithBothEdges}
	if r.Debounce > 0 {
		watching = append(watching, gpiocdev.WithDebounce(r.Debounce))
	}
	if err = line.Reconfigure(watching...); err == nil {
		return line, nil
	}
	line.Close()
	if errors.Is(err, syscall.ENXIO) {
		err = errors.New("it has no interrupt, which an input needs; use another line, or wire the expander's interrupt pin")
	}
	return nil, err
}

// requestOutput takes the line as it is first, since only then does the kernel ask the hardware for its direction.
func (k *kernel) requestOutput(offset int, r Request) (*gpiocdev.Line, error) {
	line, err := k.chip.RequestLine(offset, gpiocdev.WithConsumer(r.Holder), gpiocdev.AsIs)
	if err != nil {
		return nil, err
	}
	level := number(r.RestsHigh)
	found, err := k.Line(offset)
	if err == nil && found.Output {
		level, err = line.Value()
	}
	if err == nil {
		err = line.Reconfigure(gpiocdev.AsOutput(level))
	}
	if err != nil {
		line.Close()
		return nil, err
	}
	return line, nil
}

func (k *kernel) Get(offset int) (bool, error) {
	level, err := k.lines[offset].Value()
	return level == 1, explain(err)
}

func (k *kernel) Set(offset int, high bool) error {
	return explain(k.lines[offset].SetValue(number(high)))
}

func (k *kernel) Release(offset int) {
	k.lines[offset].Close()
	delete(k.lines, offset)
	k.edges.Drop(offset)
}

func (k *kernel) Close() {
	for offset := range k.lines {
		k.Release(offset)
	}
	k.chip.Close()
}

func number(high bool) int {
	if high {
		return 1
	}
	return 0
}

func explain(err error) error {
	switch {
	case errors.Is(err, syscall.ENODEV):
		return ErrGone
	case errors.Is(err, syscall.EINVAL):
		return fmt.Errorf("the kernel refuses it (%w); GPIO needs Linux 5.10 or later, and a pin that has no other function", err)
	}
	return err
}
