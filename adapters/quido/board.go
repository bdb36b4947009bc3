package quido

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"iogateway/adapters/internal/spinel"
	"iogateway/internal/driver"
	"iogateway/internal/driver/link"
	"iogateway/internal/hub"
)

const (
	// A frame can be garbled on a link that is sound, so a request is sent twice.
	attempts = 2

	quickPoll = 200 * time.Millisecond // when that is how the inputs arrive
	calmPoll  = 2 * time.Second
	// Temperature and counters are read at most this often.
	measureEvery = time.Second
	// A board can be reset or reconfigured between two polls, so its settings are looked at this often.
	tuneEvery = time.Minute
	// An instruction that a living board leaves unanswered holds up the link, so it gets a rest.
	restUnanswered = 10 * time.Second
)

// board is one Quido at work.
type board struct {
	settings
	driver *linkDriver
	device *driver.Device
	tracer spinel.Tracer
	meters []*meter
	known
}

// known is what has been learnt since a board was last offline.
type known struct {
	identified bool
	is         identity
	answersAs  byte // its real address
	inputWidth int
	notifies   bool // it sends every change of its inputs

	unknown map[byte]bool      // instructions that it does not know
	resting map[byte]time.Time // instructions that it left unanswered

	due, measureDue, tuneDue time.Time
}

func newBoard(d *linkDriver, s settings) *board {
	b := &board{settings: s, driver: d, device: d.host.Device(s.id)}
	b.tracer = spinel.Tracer{Vocabulary: vocabulary, Device: b.device}
	for _, c := range s.counters {
		b.meters = append(b.meters, newMeter(c, b.device, d.host.Store))
	}
	b.forget()
	return b
}

func (b *board) forget() {
	b.known = known{answersAs: b.address, unknown: map[byte]bool{}, resting: map[byte]time.Time{}}
	for _, m := range b.meters {
		m.keep()
	}
}

// visit is one polling round.
func (b *board) visit(ctx context.Context) error {
	began := time.Now()
	if !b.identified {
		if err := b.identify(ctx); err != nil {
			return err
		}
	}
	if err := b.readState(ctx); err != nil {
		return err
	}
	if !began.Before(b.tuneDue) {
		if err := b.tune(ctx); err != nil {
			return err
		}
		b.tuneDue = began.Add(tuneEvery)
	}
	if !began.Before(b.measureDue) {
		b.measureDue = began.Add(measureEvery)
		if err := b.measure(ctx); err != nil {
			return err
		}
	}
	b.device.Online()
	poll := quickPoll
	if b.notifies || b.is.inputs == 0 {
		poll = calmPoll
	}
	b.due = began.Add(cmp.Or(b.Poll, poll))
	return nil
}

func (b *board) identify(ctx context.Context) error {
	reply, err := b.ask(ctx, 1, time.Time{}, identify)
	if err != nil {
		return err
	}
	if reply.Code == spinel.OK {
		b.is, err = decodeIdentity(reply.Data)
	} else {
		b.is, err = b.guessIdentity(ctx)
	}
	if err != nil {
		return err
	}
	b.identified, b.answersAs = true, reply.Address
	b.device.Describe(b.describe(b.is))
	return nil
}

// guessIdentity goes by the width of the replies of a board that will not say what it is.
func (b *board) guessIdentity(ctx context.Context) (identity, error) {
	data := map[byte][]byte{}
	for instruction, argument := range map[byte][]byte{readInputs: nil, readOutputs: nil, readTemperature: {1}} {
		reply, err := b.ask(ctx, attempts, time.Time{}, instruction, argument...)
		if err != nil {
			return identity{}, err
		}
		data[instruction] = reply.Data
	}
	b.device.Log.Warn().Msg("the board does not tell its model, so some of the inputs and outputs shown may not exist")
	return identity{
		inputs: min(8*len(data[readInputs]), maxInputs), outputs: min(8*len(data[readOutputs]), maxOutputs),
		thermometer: len(data[readTemperature]) > 0,
	}, nil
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
	if err != nil {
		return nil, err
	}
	if b.is.outputs == 0 {
		return nil, nil
	}
	outputs := b.accepted(readOutputs, reply)
	// Where the board never tells, its acknowledgements are all there is to show.
	if !b.unknown[readOutputs] {
		show(b.device, outputPoint, b.is.outputs, outputs)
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
	show(b.device, inputPoint, b.is.inputs, inputs)
	return nil
}

// show reports a bitmap. A channel that it lacks is unknown.
func show(device *driver.Device, point func(int) string, count int, channels spinel.Bitmap) {
	for n := 1; n <= count; n++ {
		var value hub.Value
		if on, ok := channels.Channel(n); ok {
			value = hub.Bool(on)
		}
		device.Set(point(n), value)
	}
}

// ask sends a request up to so many times, and not after giveUp unless that is zero.
func (b *board) ask(ctx context.Context, times int, giveUp time.Time, instruction byte, data ...byte) (spinel.Frame, error) {
	if giveUp.IsZero() {
		giveUp = time.Now().Add(time.Duration(times+1) * b.Timeout) // frames that come meanwhile stretch a wait
	}
	b.driver.asking = b
	for {
		asked := time.Now()
		reply, err := b.driver.line.Ask(ctx, spinel.Frame{Address: b.address, Code: instruction, Data: data}, b.Timeout, giveUp)
		switch times--; {
		case err == nil:
			b.device.RoundTrip(time.Since(asked))
			return reply, nil
		case !errors.Is(err, spinel.ErrNoAnswer):
			return reply, link.Lost(err)
		case times == 0 || !time.Now().Before(giveUp):
			return reply, err
		}
		b.device.Fault(err)
	}
}

// try is ask for a feature that the board can do without. It reports whether the board obliged.
func (b *board) try(ctx context.Context, times int, instruction byte, data ...byte) (answer []byte, ok bool, err error) {
	if b.unknown[instruction] || time.Now().Before(b.resting[instruction]) {
		return nil, false, nil
	}
	reply, err := b.ask(ctx, times, time.Time{}, instruction, data...)
	if errors.Is(err, spinel.ErrNoAnswer) {
		b.device.Fault(fmt.Errorf("instruction %02Xh: %w", instruction, err))
		b.resting[instruction] = time.Now().Add(restUnanswered)
		return nil, false, b.readState(ctx)
	}
	if err != nil {
		return nil, false, err
	}
	return b.accepted(instruction, reply), reply.Code == spinel.OK, nil
}

// accepted returns a reply's data, or notes the refusal and returns nil.
func (b *board) accepted(instruction byte, reply spinel.Frame) []byte {
	switch {
	case reply.Code == spinel.OK:
		delete(b.unknown, instruction)
		return reply.Data
	case reply.Code == spinel.Fault && instruction == readTemperature:
		// No sensor is plugged in, which is how most boards are used.
	case reply.Code != spinel.Unknown:
		b.device.Fault(fmt.Errorf("instruction %02Xh: %w", instruction, reply.Err()))
	case !b.unknown[instruction]:
		b.unknown[instruction] = true
		b.device.Log.Warn().Msgf("the board does not know instruction %02Xh; going on without it", instruction)
	}
	return nil
}
