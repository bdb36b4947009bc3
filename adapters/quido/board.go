package quido

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"iogateway/adapters/internal/spinel"
	"iogateway/internal/driver"
	"iogateway/internal/driver/link"
	"iogateway/internal/hub"
	"iogateway/internal/store"
)

const (
	quickPoll = 200 * time.Millisecond // when that is how the inputs arrive
	calmPoll  = 2 * time.Second
	// Temperature and counters are read at most this often.
	measureEvery = time.Second
)

// board is one Quido at work, and a driver.Station.
type board struct {
	settings
	driver *linkDriver
	device *driver.Device
	tracer spinel.Tracer
	meters []*meter
	masked store.Table[[]int] // by device: the inputs whose messages the gateway has switched off
	known
}

// known is what has been learnt since a board was last offline.
type known struct {
	identified bool
	is         identity
	answersAs  byte // its real address
	inputWidth int
	notifies   bool // it sends every change of the inputs that are in use

	instructions map[byte]*instruction
	written      map[string]bool // the settings that it has taken since it may have restarted, as requests
	failures     int             // of optional instructions that it does know

	stateDue, tuneDue, measureDue time.Time // zero until first done

	isLost            bool // it has not answered its last try
	commandUnanswered bool
}

func newBoard(d *linkDriver, s settings) *board {
	b := &board{settings: s, driver: d, device: d.host.Device(s.id), masked: store.NewTable[[]int](d.host.Store, "quido_masks")}
	b.tracer = spinel.Tracer{Vocabulary: vocabulary, Device: b.device}
	for _, c := range s.counters {
		b.meters = append(b.meters, newMeter(c, b.device, d.host.Store))
	}
	b.forget()
	return b
}

func (b *board) forget() {
	b.known = known{answersAs: b.address, instructions: map[byte]*instruction{}}
	for _, m := range b.meters {
		m.keep()
	}
}

// Poll implements driver.Station. It does whichever part of a round has been due for longest.
func (b *board) Poll(ctx context.Context) (due time.Time, err error) {
	began := time.Now()
	switch due = b.nextDue(); {
	case !b.identified:
		b.isLost, err = false, b.identify(ctx)
	case due.Equal(b.stateDue):
		err = b.readState(ctx)
		b.stateDue = began.Add(b.pollEvery())
	case due.Equal(b.tuneDue):
		err = b.tune(ctx)
	default:
		b.measureDue = began.Add(max(b.pollEvery(), measureEvery))
		err = b.measure(ctx)
	}
	if due = b.nextDue(); due.IsZero() {
		return began, err
	}
	if err == nil {
		b.device.Online()
	}
	return due, err
}

func (b *board) nextDue() time.Time {
	return slices.MinFunc([]time.Time{b.stateDue, b.tuneDue, b.measureDue}, time.Time.Compare)
}

func (b *board) pollEvery() time.Duration {
	if b.notifies || b.is.inputs == 0 {
		return cmp.Or(b.Timing.Poll, calmPoll)
	}
	return cmp.Or(b.Timing.Poll, quickPoll)
}

// Failed implements driver.Station.
func (b *board) Failed(ctx context.Context, reason error) error {
	d, commandUnanswered := b.driver, b.commandUnanswered
	b.forget()
	b.isLost = errors.Is(reason, spinel.ErrNoAnswer)
	switch {
	case !slices.ContainsFunc(d.boards, func(other *board) bool { return !other.isLost }):
		return reason // the connection itself may be dead
	case commandUnanswered && d.address.Kind == link.TCP:
		// A new connection keeps the command from arriving late, and the other boards online.
		d.line.Close()
		return d.connect(ctx)
	}
	return nil
}

// readState is also what shows that the board lives.
func (b *board) readState(ctx context.Context) error {
	if b.is.outputs > 0 || b.is.inputs == 0 {
		if _, err := b.readOutputs(ctx, time.Time{}); err != nil {
			return err
		}
	}
	return b.readInputs(ctx)
}

// readOutputs returns nil from a board that refuses to tell.
func (b *board) readOutputs(ctx context.Context, giveUp time.Time) (spinel.Bitmap, error) {
	reply, err := b.ask(ctx, attempts, giveUp, readOutputs)
	if err != nil || b.is.outputs == 0 {
		return nil, err
	}
	outputs := b.accepted(readOutputs, reply)
	// Where the board never tells, its acknowledgements are all there is to show.
	if !b.lacks(readOutputs) {
		b.show(outputPoint, b.is.outputs, outputs)
	}
	return outputs, nil
}

func (b *board) readInputs(ctx context.Context) error {
	if b.is.inputs == 0 {
		return nil
	}
	reply, err := b.ask(ctx, attempts, time.Time{}, readInputs)
	if err != nil {
		return err
	}
	inputs := b.accepted(readInputs, reply)
	b.inputWidth = cmp.Or(len(inputs), b.inputWidth)
	b.show(inputPoint, b.is.inputs, inputs)
	return nil
}

// show reports a bitmap. A channel that it lacks is unknown.
func (b *board) show(point func(int) string, count int, channels spinel.Bitmap) {
	samples := channels.Samples(count, point)
	for n := len(samples) + 1; n <= count; n++ {
		samples = append(samples, hub.Sample{Point: point(n)})
	}
	b.device.SetAll(samples)
}
