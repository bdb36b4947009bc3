package quido

import (
	"bytes"
	"cmp"
	"context"
	"slices"
	"time"

	"iogateway/adapters/internal/spinel"
)

const (
	// A board can be reconfigured between two polls, so its settings are looked at this often.
	tuneEvery = time.Minute
	// retryTuning follows a setting that the board did not take.
	retryTuning = 5 * time.Second
)

// tune brings the board's own settings in line with the config.
func (b *board) tune(ctx context.Context) error {
	if b.device.NeedsSetUp() {
		b.written = map[string]bool{}
		b.device.SetUpDone()
	}
	failures := b.failures
	if err := b.tuneMessages(ctx); err != nil {
		return err
	}
	if err := b.tuneDebounce(ctx); err != nil {
		return err
	}
	for _, m := range b.metersPresent() {
		if err := b.tuneCounter(ctx, m); err != nil {
			return err
		}
	}
	if b.tuneDue = time.Now().Add(tuneEvery); b.failures > failures {
		b.tuneDue = time.Now().Add(retryTuning)
	}
	return nil
}

// writeSetting is for a setting that differs, or that could not be read. Settings live in
// the board's EEPROM, so the same one is not written again unless the board has restarted.
func (b *board) writeSetting(ctx context.Context, wasRead bool, code byte, data ...byte) (ok bool, err error) {
	request := string(append([]byte{code}, data...))
	if wasRead || !b.written[request] {
		_, b.written[request], err = b.try(ctx, attempts, code, data...)
	}
	return b.written[request], err
}

// readSetting gives nothing for a setting that the board never tells. After a failure that may pass, it reports false.
func (b *board) readSetting(ctx context.Context, code byte, data ...byte) (present []byte, ok bool, err error) {
	present, ok, err = b.try(ctx, attempts, code, data...)
	return present, err == nil && (ok || b.lacks(code) || b.instruction(code).Lasting()), err
}

func (b *board) tuneMessages(ctx context.Context) error {
	if b.inputWidth == 0 {
		return nil
	}
	present, ok, err := b.readSetting(ctx, readAutomatic)
	if !ok {
		return err
	}
	// On a shared line a message would collide with whatever else is being sent.
	if !b.automatic || b.driver.shared() {
		if len(present) > 0 && present[0] != automaticOff {
			_, err = b.writeSetting(ctx, true, setAutomatic, automaticOff)
		}
		return err
	}
	var stored spinel.Bitmap
	if len(present) > 1 {
		stored = present[1:]
	}
	mask, masked, isComplete := b.chooseMask(stored)
	isOn := len(present) > 0 && present[0] == automaticBinary && bytes.Equal(b.fitMask(stored), mask)
	if !isOn {
		if isOn, err = b.writeSetting(ctx, stored != nil, setAutomatic, append([]byte{1}, mask...)...); isOn {
			b.rememberMasked(masked)
			err = b.readInputs(ctx) // for a change between the last reading and now
		}
	}
	b.notifies = isOn && isComplete
	return err
}

// chooseMask keeps the board's mask, which its owner may have set to silence a fast input. It takes out the inputs
// that the config disables, which it lists as masked, and puts back those that it took out for an earlier config.
func (b *board) chooseMask(stored spinel.Bitmap) (mask spinel.Bitmap, masked []int, isComplete bool) {
	earlier, _ := b.masked.Get(b.id)
	isComplete = true
	mask = spinel.NewBitmap(b.inputWidth, func(n int) bool {
		on, told := stored.Channel(n)
		on = n <= b.is.inputs && (on || !told || slices.Contains(earlier, n))
		isDisabled := slices.Contains(b.disabledInputs, n)
		if on && isDisabled {
			masked = append(masked, n)
		}
		isComplete = isComplete && (on || isDisabled || n > b.is.inputs)
		return on && !isDisabled
	})
	return mask, masked, isComplete
}

// fitMask drops the bits of inputs that the board does not have.
func (b *board) fitMask(stored spinel.Bitmap) spinel.Bitmap {
	return spinel.NewBitmap(b.inputWidth, func(n int) bool {
		on, _ := stored.Channel(n)
		return on && n <= b.is.inputs
	})
}

func (b *board) rememberMasked(inputs []int) {
	if earlier, _ := b.masked.Get(b.id); !slices.Equal(earlier, inputs) {
		b.masked.Put(b.id, inputs)
	}
}

func (b *board) tuneDebounce(ctx context.Context) error {
	if b.debounce == 0 {
		return nil
	}
	present, ok, err := b.readSetting(ctx, readDebounce)
	if ok && !bytes.Equal(present, []byte{b.debounce}) {
		_, err = b.writeSetting(ctx, len(present) > 0, setDebounce, b.debounce)
	}
	return err
}

func (b *board) tuneCounter(ctx context.Context, m *meter) error {
	mode, ok, err := b.readSetting(ctx, readCounterModes, byte(m.number))
	var present byte
	if len(mode) > 0 {
		present = mode[0] & bothEdges
	}
	if wanted := cmp.Or(m.edges, present, risingEdge); ok && wanted != present {
		_, err = b.writeSetting(ctx, len(mode) > 0, setCounterModes, wanted|byte(m.number))
	}
	return err
}
