package quido

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"iogateway/adapters/internal/spinel"
	"iogateway/internal/hub"
)

// tune brings the board's own settings in line with the config. They live in
// its EEPROM, so one is written only when it differs, or once if it cannot be read.
func (b *board) tune(ctx context.Context) error {
	first := b.tuneDue.IsZero()
	if err := b.tuneMessages(ctx, first); err != nil {
		return err
	}
	for _, m := range b.metersPresent() {
		if err := b.tuneCounter(ctx, m, first); err != nil {
			return err
		}
	}
	return nil
}

func (b *board) tuneMessages(ctx context.Context, first bool) error {
	if b.inputWidth == 0 {
		return nil
	}
	present, _, err := b.try(ctx, attempts, readAutomatic)
	if err != nil || len(present) == 0 && !first {
		return err
	}
	// On a shared line a message would collide with whatever else is being sent.
	if !b.automatic || b.driver.shared() {
		if len(present) > 0 && present[0] != automaticOff {
			_, _, err = b.try(ctx, attempts, setAutomatic, automaticOff)
		}
		return err
	}
	all := spinel.NewBitmap(b.inputWidth, func(n int) bool { return n <= b.is.inputs })
	if len(present) > 0 && present[0] == automaticBinary {
		mask := spinel.Bitmap(present[1:]).Active()
		b.notifies = !slices.ContainsFunc(all.Active(), func(n int) bool { return !slices.Contains(mask, n) }) || b.notifies && !first
		if b.notifies {
			return nil
		}
	}
	if _, b.notifies, err = b.try(ctx, attempts, setAutomatic, append([]byte{1}, all...)...); !b.notifies {
		return err
	}
	return b.readInputs(ctx) // for a change between the last reading and now
}

func (b *board) tuneCounter(ctx context.Context, m *meter, first bool) error {
	mode, _, err := b.try(ctx, attempts, readCounterModes, byte(m.number))
	if err != nil || len(mode) == 0 && !first {
		return err
	}
	var present byte
	if len(mode) > 0 {
		present = mode[0] & bothEdges
	}
	if wanted := cmp.Or(m.edges, present, risingEdge); wanted != present {
		_, _, err = b.try(ctx, attempts, setCounterModes, wanted|byte(m.number))
	}
	return err
}

func (b *board) measure(ctx context.Context) error {
	if b.is.thermometer {
		value, err := b.temperature(ctx)
		if err != nil {
			return err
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
	if data, ok, err = b.try(ctx, attempts, readUnit); !ok && !b.unknown[readUnit] {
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

// readCounters never clears: a lost reply would take the pulses with it.
func (b *board) readCounters(ctx context.Context) error {
	for meters := range slices.Chunk(b.metersPresent(), itemsPerFrame) {
		var numbers []byte
		for _, m := range meters {
			numbers = append(numbers, byte(m.number))
		}
		data, ok, err := b.try(ctx, attempts, readCounters, numbers...)
		if err != nil {
			return err
		}
		bits, values, misread := decodeCounters(data)
		if misread == nil && len(values) != len(meters) {
			misread = fmt.Errorf("the board sent %d counters for the %d that were asked", len(values), len(meters))
		}
		if ok && misread != nil {
			b.device.Fault(misread)
		}
		for i, m := range meters {
			if misread != nil {
				m.hide()
				continue
			}
			if wasReset := m.observe(values[i], bits); wasReset {
				b.tuneDue = time.Time{}
			}
			if err := b.makeRoom(ctx, m, bits); err != nil {
				return err
			}
		}
	}
	return nil
}

// makeRoom keeps a counter far from its end. A subtraction is sent once; if
// its reply is lost, the next reading tells whether it happened.
func (b *board) makeRoom(ctx context.Context, m *meter, bits int) error {
	if b.unknown[subtractCounters] {
		return nil
	}
	amount := m.readyToTake(bits)
	if amount == 0 {
		return nil
	}
	_, ok, err := b.try(ctx, 1, subtractCounters, encodeSubtraction(m.number, amount)...)
	if ok || b.unknown[subtractCounters] {
		m.settle(ok)
	}
	return err
}
