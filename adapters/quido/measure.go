package quido

import (
	"context"
	"fmt"
	"slices"
	"time"

	"iogateway/internal/hub"
)

// startMark is what the gateway puts in the board's status byte. A reset clears it.
const startMark = 0x01

func (b *board) measure(ctx context.Context) error {
	if err := b.replaceGuess(ctx); err != nil {
		return err
	}
	if b.is.thermometer || !b.is.tellsOfThermometer {
		value, err := b.temperature(ctx)
		if err != nil {
			return err
		}
		if value.Known() && !b.is.thermometer {
			b.is.thermometer = true
			b.become(b.is)
		}
		b.device.Set(hub.Temperature, value)
	}
	return b.readCounters(ctx)
}

// temperature asks for the unit each time, since the board's web page can change it at any moment.
func (b *board) temperature(ctx context.Context) (hub.Value, error) {
	data, ok, err := b.try(ctx, attempts, readTemperature, 1)
	if !ok {
		return hub.Value{}, err
	}
	degrees, misread := decodeTemperature(data)
	u := celsius // on firmware that has no other
	if data, ok, err = b.try(ctx, attempts, readUnit); !ok && !b.lacks(readUnit) {
		return hub.Value{}, err
	}
	if ok && misread == nil {
		u, misread = decodeUnit(data)
	}
	if misread != nil {
		b.device.Fault(misread)
		return hub.Value{}, nil
	}
	return hub.Float(u.toCelsius(degrees)), nil
}

// metersPresent leaves out the counters of inputs that the board does not have.
func (b *board) metersPresent() []*meter {
	if i := slices.IndexFunc(b.meters, func(m *meter) bool { return m.number > b.is.inputs }); i >= 0 {
		return b.meters[:i]
	}
	return b.meters
}

// readCounters reads the status byte behind the counters. If the mark is still there, no reset came before their reading.
func (b *board) readCounters(ctx context.Context) error {
	meters := b.metersPresent()
	if len(meters) == 0 {
		return nil
	}
	readings, err := b.askCounters(ctx, meters)
	if err != nil {
		return err
	}
	status, _, err := b.try(ctx, attempts, readStatus)
	isMarked := len(status) > 0 && status[0] != 0
	switch {
	case err != nil:
		return err
	case len(status) == 0 && !b.lacks(readStatus) && !b.instruction(readStatus).Lasting():
		return nil // the board holds the pulses until the next round
	case len(status) > 0 && !isMarked:
		if isMarked, err = b.markStart(ctx); err == nil {
			readings, err = b.askCounters(ctx, meters)
		}
		if err != nil {
			return err
		}
	}
	for _, m := range meters {
		reading, ok := readings[m]
		if !ok {
			m.hide()
			continue
		}
		if wasReset := m.observe(reading.value, reading.bits, isMarked); wasReset {
			b.noteReset()
		}
		if err := b.makeRoom(ctx, m, reading.bits); err != nil {
			return err
		}
	}
	return nil
}

// markStart is for a board with no mark. If it had one, its counters have started again from zero.
func (b *board) markStart(ctx context.Context) (isMarked bool, err error) {
	for _, m := range b.meters {
		if m.Marked {
			m.restart()
			b.noteReset()
		}
	}
	_, isMarked, err = b.try(ctx, attempts, setStatus, startMark)
	return isMarked, err
}

func (b *board) noteReset() {
	b.device.MayHaveRestarted()
	b.tuneDue = time.Now()
}

type counterReading struct {
	value uint64
	bits  int
}

// askCounters leaves out those that could not be read. It never clears: a lost reply would take the pulses with it.
func (b *board) askCounters(ctx context.Context, all []*meter) (map[*meter]counterReading, error) {
	readings := map[*meter]counterReading{}
	for meters := range slices.Chunk(all, itemsPerFrame) {
		var numbers []byte
		for _, m := range meters {
			numbers = append(numbers, byte(m.number))
		}
		data, ok, err := b.try(ctx, attempts, readCounters, numbers...)
		if err != nil {
			return nil, err
		}
		bits, values, misread := decodeCounters(data)
		if misread == nil && len(values) != len(meters) {
			misread = fmt.Errorf("the board sent %d counters for the %d that were asked", len(values), len(meters))
		}
		if misread == nil {
			for i, m := range meters {
				readings[m] = counterReading{values[i], bits}
			}
		} else if ok {
			b.device.Fault(misread)
		}
	}
	return readings, nil
}

// makeRoom keeps a counter far from its end. A subtraction is sent once; if
// its reply is lost, the next reading tells whether it happened.
func (b *board) makeRoom(ctx context.Context, m *meter, bits int) error {
	if !b.instruction(subtractCounters).Due() {
		return nil
	}
	amount := m.readyToTake(bits)
	if amount == 0 {
		return nil
	}
	_, ok, err := b.try(ctx, 1, subtractCounters, encodeSubtraction(m.number, amount)...)
	if ok || b.lacks(subtractCounters) {
		m.settle(ok)
	}
	return err
}
